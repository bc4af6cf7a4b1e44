"""Can I reproduce the paper? Prints its tables and error figures, and draws figures 1, 2, 6, 7.

python examples/paper.py [FOLDER_FOR_THE_FIGURES]
"""

import sys
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

import fleetopt as fo
from fleetopt.queueing import single_location_formulas

LEVELS = np.round(0.03 * np.arange(1, 34), 2)
LOADS = np.arange(1, 1001)


def table(title: str, columns: dict[str, Any], decimals: int = 0) -> None:
    print(f"\n{title}\n" + "".join(f"{name:>11}" for name in columns))
    for level, *row in zip(*np.broadcast_arrays(*columns.values()), strict=True):
        print(f"{level:>11g}" + "".join(f"{value:>11.{decimals}f}" for value in row))


def tables() -> None:
    n = np.array([2, 4, 8, 16, 32])
    sweeps: list[tuple[Any, Any, Any]] = [
        (0.9, [1, 10, 100, 200, 1000], 4),
        (0.9, 30, n),
        (0.9, 20 * n, n),
        ([0.03, 0.3, 0.6, 0.9, 0.99], 40, 4),
    ]
    case = np.hstack([np.broadcast_arrays(*sweep) for sweep in sweeps])
    bounds = fo.fleet_bounds(*case)
    columns = dict(zip(("level", "load", "N"), case, strict=True))
    columns |= {"K": fo.fleet_size(*case), "ceil (15)": np.ceil(fo.approximate_fleet_size(*case))}
    table("Table 1", columns | {"ceil L0": np.ceil(bounds.lower), "floor U0": bounds.upper // 1})

    level, load = np.repeat([0.99, 0.999], 5), np.tile(10 ** np.arange(3, 8), 2)
    known = one_location(level, load)
    strict = {"B.621": known["B.621"] // 1 + 1, "B.5": np.ceil(known["B.5"]) - 1}
    rounded = {name: np.ceil(known[name]) for name in ("Exact", "(15)", "(36)")}
    table("Table 2", {"level": level, "load": load} | strict | rounded)

    level = np.array([0.99, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.01])
    for number, each in ((3, 10), (4, 100), (5, 1000)):
        known, names = one_location(level, each), "H.35 Exact H.40 H.39 H.36 (15) (36)"
        columns = {"level": level} | {name: known[name] for name in names.split()}
        table(f"Table {number}: load {each}", columns, decimals=2)


def one_location(level: Any, load: Any) -> dict[str, Any]:
    return single_location_formulas(level, load) | {
        "Exact": fo.fleet_size(level, load, 1, whole=False),
        "(15)": fo.approximate_fleet_size(level, load, 1),
        "(36)": fo.approximate_fleet_size(level, load, 1, corrected=True),
    }


def errors() -> None:
    grid = np.meshgrid(LEVELS, LOADS, np.arange(2, 101), sparse=True)
    exact = fo.fleet_size(*grid)
    short = exact - np.ceil(fo.approximate_fleet_size(*grid))
    print(f"\nSection 5.1: K less ceil (15) in {short.size:,} cases")
    print(f"  from {short.min():.0f} to {short.max():.0f}, mean {short.mean():.4f}")
    print(f"  relative: at most {(short / exact).max():.0%}, mean {(short / exact).mean():.4%}")

    level, load = np.meshgrid(LEVELS, LOADS)
    known, exact = one_location(level, load), fo.fleet_size(level, load, 1)
    print("\nSection 5.2 and appendix D.1: mean absolute and relative error for one location")
    for name in ("(15)", "B.621", "B.5", "H.39", "H.40", "(36)"):
        error = np.abs(known[name] - exact)
        print(f"  {name:6}{error.mean():6.2f}{(error / exact).mean():8.2%}")


def two_locations(gamma: float) -> nx.DiGraph:
    return fo.graph_from_matrices([50, 50], [[gamma, 1 - gamma]] * 2, 1, reposition_times=1 / 1.5)


def figures(folder: Path) -> None:
    pages = {number: Figure((12, 3.4), layout="constrained") for number in (1, 2, 6, 7)}
    level, n, load = np.arange(1, 96) / 100, np.arange(1, 31), np.arange(1, 101)
    sweeps: list[tuple[str, Any, tuple[Any, Any, Any]]] = [
        ("service level (N = 5, load 10)", level, (level, 10, 5)),
        ("N (level 0.6, load 10)", n, (0.6, 10, n)),
        ("N (level 0.6, load 2N)", n, (0.6, 2 * n, n)),
        ("load (level 0.7, N = 5)", load, (0.7, load, 5)),
    ]
    for ax, (label, x, case) in zip(pages[1].subplots(1, 4), sweeps, strict=True):
        terms = fo.fleet_breakdown(*case)
        ax.plot(x, terms.total, label="with roaming")
        ax.plot(x, terms.round_trip_fleet, "--", label="without roaming")
        ax.set(xlabel=label, ylabel="minimal fleet")

    level, fleets = np.arange(1, 48) / 50, range(0, 201, 4)
    axes = zip((0.6, 0.7, 0.9), pages[2].subplots(1, 3), pages[6].subplots(1, 3), strict=True)
    for gamma, sizing, serving in axes:
        graph = two_locations(gamma)
        sizing.plot(
            level, fo.fleet_size(level, 100 + fo.reposition(graph).load, 2), label="with moves"
        )
        unmoved = [fo.evaluate(graph, 0, service_level=a).least_fleet or np.nan for a in level]
        sizing.plot(level, unmoved, "--", label="without moves")
        sizing.set(title=f"γ = {gamma}", xlabel="service level", ylabel="minimal fleet")
        levels = [list(fo.evaluate(graph, fleet).service_levels.values()) for fleet in fleets]
        serving.plot(fleets, levels, label=["location 1", "location 2"])
        serving.set(title=f"γ = {gamma}", xlabel="fleet", ylabel="service level")

    regions: list[tuple[str, Any, Any]] = [
        ("N (load 10)", n, (10, n)),
        ("load (N = 5)", load, (load, 5)),
        ("N (load 10N)", n, (10 * n, n)),
    ]
    for ax, (label, x, case) in zip(pages[7].subplots(1, 3), regions, strict=True):
        cases = np.broadcast(*case)
        best = [fo.optimal_service_level(a, k, price=0.6, vehicle_cost=0.2) for a, k in cases]
        ax.plot(x, [each.approximate.service_level for each in best], label="by (32)")
        ax.plot(x, [each.service_level for each in best], ".", label="exact, whole vehicles")
        ax.set(xlabel=label, ylabel="optimal service level")

    folder.mkdir(parents=True, exist_ok=True)
    for number, page in pages.items():
        page.axes[0].legend()
        page.savefig(folder / f"figure{number}.png")
    print(f"\nFigures 1, 2, 6 and 7 are in {folder}.")


if __name__ == "__main__":
    tables()
    errors()
    figures(Path(sys.argv[1] if sys.argv[1:] else "out/paper"))
