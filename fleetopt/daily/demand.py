"""The days to plan on: a log's own, or days drawn from the rates of a graph or an OD table."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetopt.array_types import Mask
from fleetopt.daily.goal import DailyGoal
from fleetopt.demand.day_pattern import DayPattern
from fleetopt.demand.days import Days
from fleetopt.demand.drawn_days import draw_days, pattern_of
from fleetopt.demand.observed_availability import ObservedAvailability, observed_availability
from fleetopt.demand.trip_log import TripLog
from fleetopt.errors import InputError, Note, as_notes
from fleetopt.network.arrays import Network
from fleetopt.network.clock import DAYS_A_WEEK
from fleetopt.network.digraph import DiGraph
from fleetopt.network.move_table import stations_only
from fleetopt.network.schema import as_network

_FORTNIGHT = 2 * DAYS_A_WEEK  # a week for each fold


@dataclass(frozen=True)
class DrawingParams:
    """How many days are drawn where there is no log.

    Attributes
    ----------
    enough_trips
        With so many, chance moves the share served by about a quarter of a point.
    fewest_fortnights, most_fortnights
        A busy city still needs several of each weekday, and a quiet one must not take for ever.
    """

    enough_trips: int = 50_000
    fewest_fortnights: int = 2
    most_fortnights: int = 8


DRAWING = DrawingParams()


@dataclass(frozen=True, eq=False)
class DailyDemand:
    """The stations, and their trips with the goal's demand factor applied."""

    network: Network
    days: Days
    pattern: DayPattern
    aliases: dict[Hashable, tuple[str, ...]]
    graph: DiGraph
    drawn: bool
    observed: ObservedAvailability | None
    log: TripLog | None  # only for a previous plan to play, as it takes as much memory as the days
    notes: list[Note]


def daily_demand(
    graph: DiGraph,
    log: TripLog | None,
    goal: DailyGoal,
    speed: float,
    keep_log: bool = False,
    is_open: Callable[[Network], Mask] | None = None,
) -> DailyDemand:
    network = as_network(graph, speed=speed, reposition_cost=goal.reposition_cost)
    network = stations_only(network.among(is_open(network)) if is_open else network)
    network = network.with_rates(network.rate * goal.demand_factor)
    from_reading = as_notes(network.facts.get("warnings", ()))
    notes = [*(note for note in from_reading if note.code != "steady-fleet"), *network.notes]
    random = np.random.default_rng([goal.seed, 0])

    if log is None:
        pattern, by_hour = DayPattern.of_graph(graph, network)
        pattern = pattern.times(goal.demand_factor)
        days = draw_days(network, pattern, _days_to_draw(pattern), "lognormal", random)
        spread = "by hour" if by_hour else "evenly over the hours, with no rush hour"
        notes.append(
            Note(
                "drawn-days",
                f"There is no log of trips with times, so {days.count} days were drawn from the "
                f"rates, {spread}. Real days vary more, and need more vehicles.",
            )
        )
    else:
        days, about_the_clock = Days.of_log(log, network)
        days = days.with_their_types().scaled(goal.demand_factor, goal.rounds[0], random)
        pattern = pattern_of(days, network.size)
        notes += about_the_clock
    if len(days.trips) == 0:
        raise InputError("The rates are so low that no trip came up. Give them as trips an hour.")
    aliases = {node: _aliases(graph.nodes[node]) for node in network.nodes}
    return DailyDemand(
        network=network,
        days=days,
        pattern=pattern,
        aliases=aliases,
        graph=graph,
        drawn=log is None,
        observed=observed_availability(log, network, goal.service_hours),
        log=log if keep_log else None,
        notes=notes,
    )


def _days_to_draw(pattern: DayPattern) -> int:
    trips_a_fortnight = _FORTNIGHT * pattern.departures[0].sum()
    wanted = DRAWING.enough_trips // max(trips_a_fortnight, 1)
    return _FORTNIGHT * int(np.clip(wanted, DRAWING.fewest_fortnights, DRAWING.most_fortnights))


def _aliases(attributes: dict[str, Any]) -> tuple[str, ...]:
    aliases = attributes.get("aliases")
    return tuple(map(str, aliases)) if isinstance(aliases, list | tuple) else ()
