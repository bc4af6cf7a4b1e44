"""The look that all plots share."""

from matplotlib.axes import Axes

INK, MUTED, GRID = "#1c2733", "#66727f", "#e3e7eb"
PLAN, SURPLUS, DEFICIT = "#0b6e75", "#e08a1e", "#2f6fbd"


def prepared(ax: Axes | None, size: tuple[float, float] = (6.4, 3.8)) -> Axes:
    """The given axis, or one on a new figure, with the clutter taken off."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(colors=MUTED, labelcolor=INK)
    ax.set_axisbelow(True)
    return ax
