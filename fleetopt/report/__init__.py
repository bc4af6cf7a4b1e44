"""Results as pages, plots and tables. Their sentences are in each result's own `summary` module.

    folder.py      `write_report` and `write_dispatch`, which are what `--out` writes
    pages.py       the web pages, from the Jinja files in templates/
    plots.py       the public `plot_*` functions
    figures/       what is shown: each chart and map as plain data
    drawing/       how any such figure is drawn
    tables/        rows, and their CSV and GeoJSON

docs/extending.md shows how to add a figure.
"""
