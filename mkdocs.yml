site_name: fleetopt
site_dir: build/site
use_directory_urls: false  # so that the site opens from a folder, with no server
exclude_docs: |
  site_pages.py
  transcripts.py
  __pycache__/
hooks: [docs/site_pages.py]
theme:
  name: material
  font: false  # the default fonts would come from the network
markdown_extensions: [tables, pymdownx.superfences, {toc: {permalink: true}}]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            heading_level: 2
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
nav:
  - index.md
  - How many vehicles?:
      - walkthrough.md
      - demand.md
      - daily.md
      - vans.md
      - model.md
  - What should service cost?:
      - budget.md
  - What can we promise a city?:
      - availability.md
      - weekly.md
  - What do we move tonight?:
      - dispatch.md
      - feeds.md
      - routes.md
  - How do I put this in my model?:
      - embedding.md
      - design.md
  - Look-up:
      - faq.md
      - glossary.md
      - inputs.md
      - outputs.md
      - reference.md
      - api.md
      - benchmarks.md
      - sources.md
      - CHANGELOG.md
  - For maintainers:
      - contributing.md
      - architecture.md
      - extending.md
