"""Listed stations with no trips yet: planned for if their rentals are given, and else named."""

from dataclasses import replace

import numpy as np

from fleetopt.demand.new_stations import with_station
from fleetopt.demand.trip_log import TripLog
from fleetopt.errors import InputError, counted, listing, option, shown
from fleetopt.network.labels import is_called
from fleetopt.network.positions import great_circle_km
from fleetopt.readers.hidden_demand import flows_of
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.places.place import Place
from fleetopt.readers.places.positions import points_of
from fleetopt.readers.system import ObservedSystem


def expected_rentals(system: ObservedSystem, options: Options) -> list[tuple[Place, float]]:
    """The new stations, each with its rentals a day. The others without trips get a note."""
    idle = system.without_trips
    expected = {n: each.expected_rentals for n, each in enumerate(idle) if each.expected_rentals}
    for label, rentals in options.expected_rentals.items():
        found = [n for n, each in enumerate(idle) if is_called((each.id, each.name or ""), label)]
        if not found:
            raise InputError(
                f"{option('expected_rentals')} names {shown(label)}, which is no listed station "
                f"without trips. List it, with its position, in {option('stations', 'FILE')}."
            )
        expected |= dict.fromkeys(found, rentals)
    left_out = [each for n, each in enumerate(idle) if n not in expected]
    if left_out:
        centre = points_of([system.stations[int(system.visits.argmax())]])
        nearest_first = np.argsort(great_circle_km(points_of(left_out), centre), kind="stable")
        warn(
            "stations-without-trips",
            f"Left out {counted(len(left_out), 'listed station')} with no trips: "
            f"{listing((left_out[n] for n in nearest_first), 3)}.",
            f"To plan for a new one, give its rentals a day with {option('expected_rentals')}.",
        )
    return [(idle[n], rentals) for n, rentals in sorted(expected.items()) if rentals]


def with_new_stations(
    system: ObservedSystem, log: TripLog | None, expected: list[tuple[Place, float]]
) -> tuple[ObservedSystem, TripLog]:
    if log is None:
        raise InputError("Expected rentals need a trip log with times, to take their riders from.")
    stations, used = list(system.stations), list(system.used)
    logged = points_of([stations[n] for n in used])
    random = np.random.default_rng(0)
    added = won = 0
    for station, a_day in expected:
        km = great_circle_km(logged, points_of([station]))
        if np.isnan(km).all() or station.id in log.ids:
            raise InputError(
                f"The new station {station} needs an id of its own and a position in the station "
                "list, and so do its neighbours."
            )
        rentals = max(round(a_day * len(log.days)), 1)
        unknown = np.full(len(used) - len(logged), np.nan)  # other new ones are no example
        log, from_neighbours = with_station(log, station.id, np.r_[km, unknown], rentals, random)
        used.append(len(stations))
        stations.append(station)
        added += rentals
        won += from_neighbours
    warn(
        "new-stations",
        f"Planned for {counted(len(expected), 'new station')}, with {added / len(log.days):,.0f} "
        f"expected rentals a day. Of those, {won / added:.0%} are won from neighbours.",
    )
    return replace(system, stations=stations, used=used, flows=flows_of(log, used)), log
