"""Where vehicles pile up, where they run short, and the moves between."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from fleetopt.checks import Floats
from fleetopt.network.positions import EARTH_RADIUS_KM, Positions
from fleetopt.planning.results import Plan
from fleetopt.report import narrative
from fleetopt.report.style import DEFICIT, GRID, INK, MUTED, SURPLUS, prepared
from fleetopt.report.tables import location_rows
from fleetopt.report.text import plain

MOST_ARROWS = 200
MOST_LINKED = 3000  # locations with details on hover; more would make the page too heavy
_BARS = 10


def plot_map(plan: Plan, ax: Axes | None = None) -> Axes:
    """A map of surpluses, deficits and the largest moves; without positions, a bar chart."""
    ax, demand = prepared(ax, (8, 7)), plan._demand
    surplus = np.array([row["surplus_per_day"] for row in location_rows(plan)])
    surplus[np.abs(surplus) < 1e-9 * np.abs(surplus).max()] = 0
    colours = np.select([surplus > 0, surplus < 0], [SURPLUS, DEFICIT], MUTED)
    if demand.positions is None:
        return _bars(ax, plan, surplus, colours)

    xy = flattened(demand.positions)
    crowding = float(np.clip(10 / np.sqrt(demand.size), 0.3, 1.2))
    size = np.abs(surplus) / (np.abs(surplus).max() or 1)
    order = np.argsort(-size, kind="stable")  # small dots on top, where they can be reached
    dots = ax.scatter(
        *xy[order].T,
        s=(14 + 330 * size[order]) * crowding,
        c=colours[order],
        alpha=0.85,
        edgecolors="white",
        linewidths=0.5 * crowding,
    )
    dots.set_urls(
        [f"#location-{i}" for i in order[:MOST_LINKED]] + [None] * (demand.size - MOST_LINKED)
    )  # type: ignore[arg-type]
    moves = [move for move in plan.moves[:MOST_ARROWS] if move.move_rate > 0]
    for rank, move in enumerate(moves):
        weight = move.move_rate / moves[0].move_rate
        arrow = FancyArrowPatch(
            *(tuple(xy[demand.index[end]]) for end in (move.origin, move.destination)),
            arrowstyle="-|>",
            mutation_scale=5 + 7 * weight,
            shrinkA=0,
            shrinkB=2,
            linewidth=0.4 + 2.4 * weight * min(crowding * 1.5, 1),
            color=INK,
            alpha=0.3 + 0.45 * weight,
            url=f"#move-{rank}",
            zorder=0.9,
        )
        ax.add_artist(arrow)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.06)
    ax.set_axis_off()
    _name_the_largest(ax, plan, xy, order[size[order] > 0])
    _key(ax, float(np.ptp(xy, axis=0).max()), xy.min(axis=0))
    return ax


def flattened(positions: Positions) -> Floats:
    """Kilometres east and north."""
    if not positions.geographic:
        return positions.coordinates
    lon, lat = np.radians(positions.coordinates).T
    east = ((lon - lon[0] + np.pi) % (2 * np.pi) - np.pi) * np.cos(np.median(lat))
    return EARTH_RADIUS_KM * np.column_stack([east, lat - lat[0]])


def _name_the_largest(ax: Axes, plan: Plan, xy: Floats, order: np.ndarray) -> None:
    """A few names that stay clear of each other give the reader their bearings."""
    span, middle = np.ptp(xy, axis=0).max(), (xy[:, 0].min() + xy[:, 0].max()) / 2
    named: list[int] = []
    for i in order[:60]:
        if len(named) < 7 and all(
            (np.abs(xy[i] - xy[j]) > [0.3 * span, 0.05 * span]).any() for j in named
        ):
            named.append(i)
            side = 1 if xy[i, 0] < middle + 0.2 * span else -1
            ax.annotate(
                _short(plan._demand.names[i]),
                tuple(xy[i]),
                (9 * side, 7),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                fontsize=8.5,
                color=INK,
                parse_math=False,
                bbox={"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.8, "linewidth": 0},
            )


def _key(ax: Axes, span: float, corner: Floats) -> None:
    entries = [
        Line2D(
            [], [], marker="o", linestyle="", color=SURPLUS, label="Surplus: take vehicles away"
        ),
        Line2D([], [], marker="o", linestyle="", color=DEFICIT, label="Deficit: bring vehicles"),
        Line2D([], [], color=INK, alpha=0.6, linewidth=2, label="Move"),
    ]
    ax.legend(handles=entries, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    if span > 0:
        km = 10 ** np.floor(np.log10(span / 3))
        x, y = corner[0], corner[1] - 0.04 * span
        ax.plot([x, x + km], [y, y], color=MUTED, linewidth=2, solid_capstyle="butt")
        ax.annotate(
            f"{km:g} km", (x + km, y), (5, 0), textcoords="offset points", va="center", color=MUTED
        )


def _bars(ax: Axes, plan: Plan, surplus: Floats, colours: np.ndarray) -> Axes:
    order = np.argsort(surplus, kind="stable")
    order = order if len(order) <= 2 * _BARS else np.r_[order[:_BARS], order[-_BARS:]]
    bars = ax.barh(range(len(order)), surplus[order], color=colours[order], height=0.7)
    for bar, i in zip(bars, order, strict=True):
        bar.set_url(f"#location-{i}")
    ax.set_yticks(
        range(len(order)), [_short(plan._demand.names[i]) for i in order], parse_math=False
    )
    ax.set_xlabel(f"Vehicles to bring (−) or take away (+) {narrative.day(plan)}")
    ax.grid(axis="x", color=GRID)
    return ax


def _short(name: str) -> str:
    return plain(name if len(name) <= 32 else name[:31] + "…")
