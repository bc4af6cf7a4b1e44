"""Choose the arcs and the tangents that the per-location model needs.

Each round solves the LP of NetworkServiceBlock on what it has, prices all other moves, and adds
tangents where stock is underestimated. When neither finds anything, the optimum is proven.
"""

import numpy as np
from scipy import sparse

from fleetopt.checks import Floats, Ints
from fleetopt.network.arrays import Network
from fleetopt.network.moves import Arcs, StraightMoves
from fleetopt.planning.arc_search import starting_arcs
from fleetopt.planning.clock import Clock, OutOfTime
from fleetopt.planning.level_model import Found, Limits, Objective, rate_period, report_gap
from fleetopt.planning.pricing import Weights, underpriced
from fleetopt.planning.program import Program, incidence
from fleetopt.queueing.formulas import stock_tangent

_FIRST_TANGENTS = (0.0, 0.5, 0.75, 0.9, 0.97)
_STOCK_TOLERANCE = 1e-5  # of the fleet


class LevelSearch:
    """Columns are levels, stocks, then arcs. Rows are balances, three limits, then tangents."""

    def __init__(self, network: Network, max_level: float) -> None:
        self.network, self.max_level = network, max_level
        self.stations: Ints = np.flatnonzero(network.requests > 0)
        self.period = rate_period(network)
        self._shares = network.requests[self.stations] / network.requests.sum()
        self._loads = network.loads[self.stations]
        self._arcs = Arcs.none()
        self._tangents: list[tuple[Ints, Floats]] = []

        size, count = network.size, len(self.stations)
        self._program = program = Program(np.zeros(size + 3))
        in_limits = sparse.csc_array(np.array([self._shares * count, self._loads]))
        table = sparse.vstack([network.outflow_table() * self.period, in_limits], "csc")
        program.add_columns(np.zeros(count), table)
        in_fleet = (np.ones(count), (np.full(count, size + 1), np.arange(count)))
        program.add_columns(np.zeros(count), sparse.csc_array(in_fleet))
        self._add_arcs(starting_arcs(network, neighbours=8), Weights(0, 0))
        for level in _FIRST_TANGENTS:
            self._add_tangents(np.arange(count), np.full(count, level))

    def optimise(self, objective: Objective, limits: Limits, clock: Clock) -> Found | None:
        """The optimum, or None if the arcs gathered so far cannot meet the limits."""
        network, program, count = self.network, self._program, len(self.stations)
        weights = Weights(
            objective.repositioning_cost, objective.fleet + objective.repositioning_load
        )
        self._pose(objective, weights, limits)
        found = None
        while True:
            try:
                if not program.solve(clock):
                    return None
            except OutOfTime:
                if found is None:
                    raise
                return found
            levels, stock, flows = np.split(program.values, [count, 2 * count])
            levels = np.clip(levels, 0, self.max_level)
            for_fleet, for_hours = np.maximum(
                -program.duals[network.size + 1 : network.size + 3], 0
            )
            priced = Weights(weights.money, weights.hours + for_fleet + for_hours).over(self.period)
            new, reduced = underpriced(network.moves, priced, program.duals[: network.size])
            unseen = ~np.isin(new.keys, self._arcs.keys)

            missing = np.maximum(levels / (1 - levels) - stock, 0)
            missing *= bool(objective.fleet or np.isfinite(limits.fleet))
            missing[missing * (1 - levels) < 1e-6] = 0  # HiGHS would not notice such a cut
            allowed = _STOCK_TOLERANCE * (self._loads @ levels + stock.sum())
            done = not unseen.any() and missing.sum() <= allowed
            doubt = (objective.fleet + for_fleet) * missing.sum() + self._most_saved(new, reduced)
            gap = 0.0 if done else doubt / max(abs(program.objective), 1e-9)
            found = self._found(levels, flows, gap)
            if done:
                return found
            report_gap(gap)
            self._add_arcs(new[unseen], weights)
            rough = np.flatnonzero(missing > allowed / (2 * count))
            self._add_tangents(rough, levels[rough])

    def tangents_near(self, levels: Floats) -> list[Floats]:
        """For each station the tangents on either side of its level, which hold the optimum."""
        station, point = map(np.concatenate, zip(*self._tangents, strict=True))
        order = np.lexsort((point, station))
        each = np.split(point[order], np.flatnonzero(np.diff(station[order])) + 1)
        places = (np.searchsorted(*both) for both in zip(each, levels[self.stations], strict=True))
        return [points[max(at - 2, 0) : at + 2] for points, at in zip(each, places, strict=True)]

    def _pose(self, objective: Objective, weights: Weights, limits: Limits) -> None:
        highs, size, count = self._program.highs, self.network.size, len(self.stations)
        per_level = (objective.fleet + objective.rental_load) * self._loads
        per_level += objective.served_share * self._shares
        cost = np.r_[
            per_level, np.full(count, objective.fleet), weights.of(self._arcs) / self.period
        ]
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        bounds = limits.floors[self.stations], np.full(count, self.max_level)
        highs.changeColsBounds(count, np.arange(count, dtype=np.int32), *bounds)
        highs.changeRowBounds(size, limits.served_share * count, np.inf)
        highs.changeRowBounds(size + 1, -np.inf, limits.fleet)
        highs.changeRowBounds(size + 2, -np.inf, limits.repositioning_load)

    def _add_arcs(self, arcs: Arcs, weights: Weights) -> None:
        hours = sparse.csc_array(np.outer([0, 1, 1], arcs.time / self.period))
        table = sparse.vstack(
            [incidence(arcs.origin, arcs.destination, self.network.size), hours], "csc"
        )
        self._program.add_columns(weights.of(arcs) / self.period, table)
        self._arcs += arcs

    def _add_tangents(self, stations: Ints, levels: Floats) -> None:
        on_level, on_stock, least = stock_tangent(levels)
        count, rows = len(self.stations), np.tile(np.arange(len(stations)), 2)
        entries = (np.r_[on_level, on_stock], (rows, np.r_[stations, stations + count]))
        table = sparse.csr_array(entries, shape=(len(stations), 2 * count))
        self._program.add_rows(least, np.full(len(least), np.inf), table)
        self._tangents.append((stations, levels))

    def _most_saved(self, arcs: Arcs, reduced: Floats) -> float:
        """A bound on what all underpriced moves could save, by what can leave each location."""
        network, steepest = self.network, np.zeros(self.network.size)
        np.maximum.at(steepest, arcs.origin, -reduced)
        arrivals = network.total(network.destination, network.one_way_rate) * self.period
        direct = isinstance(network.moves, StraightMoves)
        return float(steepest @ arrivals if direct else steepest.sum() * arrivals.sum())

    def _found(self, levels: Floats, flows: Floats, gap: float) -> Found:
        everywhere = np.zeros(self.network.size)
        everywhere[self.stations] = levels
        hours = float(flows @ self._arcs.time) / self.period
        return Found(everywhere, self._arcs[flows > 0], float(self._shares @ levels), hours, gap)
