"""Which of a stock's stations and vehicles are the plan's. All types of vehicle fill the docks."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fleetopt import checks
from fleetopt.daily.plan import DailyPlan
from fleetopt.demand.stock import Stock
from fleetopt.errors import InputError, Note, counted, listing
from fleetopt.network.arrays import Demand, Network
from fleetopt.network.matching import KnownStations, match_stations
from fleetopt.network.positions import great_circle_km
from fleetopt.network.vehicle_types import matching_types, planned_types

_ANOTHER_CITY_KM = 2  # between where the plan and the feed put the typical station


def matched(plan: DailyPlan, given: Mapping[Any, Any]) -> tuple[Stock, dict[Hashable, str]]:
    """The stock, and the id that each of the plan's stations has in it."""
    network = plan.demand
    if not (hasattr(given, "items") and len(given)):
        raise InputError("The stock is empty. Give the vehicles by station, or use read_status().")
    if isinstance(given, Stock):
        stock = given
    else:
        counts = {
            key: checks.count(f"stock of {key!r}", vehicles) for key, vehicles in given.items()
        }
        # A graph may have both 1 and "1" as nodes, which only repr tells apart.
        spelled = str if len(set(map(str, counts))) == len(counts) else repr
        stock = Stock({spelled(key): count for key, count in counts.items()})
        if all(key in network.index for key in counts):
            return stock, {key: spelled(key) for key in counts}

    ids = _ids_in_stock(plan, stock)
    if 2 * len(ids) < min(network.size, len(stock)):
        few = f"Only {len(ids):,}" if ids else "None"
        raise InputError(
            f"{few} of the plan's {counted(network.size, 'station')} are in the stock, "
            f"so it is another city's, or has other ids. The plan has {listing(network.nodes, 3)}; "
            f"the stock has {listing(stock, 3)}. If it is this city's, give its station list "
            "(`stations=`) when you read it or when you plan."
        )
    _require_same_city(network, stock, ids)
    return stock, ids


def aliases_of(plan: DailyPlan) -> dict[Hashable, tuple[str, ...]]:
    return {node: station.aliases for node, station in plan.stations.items()}


def _ids_in_stock(plan: DailyPlan, stock: Stock) -> dict[Hashable, str]:
    """No two of the plan's stations get the same id, since each has vehicles of its own."""
    nodes = plan.demand.nodes
    aliases = aliases_of(plan)
    planned = KnownStations(
        ids=[(str(node), *map(str, aliases.get(node, ()))) for node in nodes],
        # A station without a name goes by its id, which would confirm nothing.
        names=[
            None if name == str(node) else name
            for node, name in zip(nodes, plan.demand.names, strict=True)
        ],
    )
    stations = list(stock)
    stocked = KnownStations(
        ids=[(station, *stock.aliases.get(station, ())) for station in stations],
        names=[stock.names.get(station) for station in stations],
    )
    return {nodes[row]: stations[to] for row, to in match_stations(planned, stocked).items()}


def _require_same_city(network: Network, stock: Stock, ids: dict[Hashable, str]) -> None:
    """Small numbers are ids in every city, so a match is checked by position where it can be."""
    placed = [node for node, station in ids.items() if station in stock.positions]
    if not (placed and network.positions and network.positions.geographic):
        return
    planned = network.positions.coordinates[network.locate(placed, "the stock")]
    # The public Stock.positions has latitude first.
    reported = [(lon, lat) for lat, lon in (stock.positions[ids[node]] for node in placed)]
    apart = np.median(great_circle_km(planned, reported))
    if apart > _ANOTHER_CITY_KM:
        raise InputError(
            f"The feed's stations lie about {apart:,.0f} km from the plan's that have the same "
            "ids, so it is another city's feed."
        )


def of_type(stock: Stock, demand: Demand, given: Iterable[str] | str | None) -> Stock:
    """The type is the one `given`, or else the one that the plan's log was read for.

    A station whose count of it is unknown is left out, and so left alone.
    """
    wanted = (given,) if isinstance(given, str) else tuple(given or planned_types(demand.reading))
    if not wanted:
        left_out = planned_types({"where": demand.reading.get("where_not")})
        note = (
            f"The plan's log was read without {listing(left_out)}, but every type in the stock is "
            "counted."
        )
        fix = "Name those to count with `vehicle_type=`."
        return _warned(stock, note, fix) if left_out else stock
    offered = {kind for counts in stock.by_type.values() for kind in counts}
    offered |= {vehicle.type for vehicle in stock.free_vehicles if vehicle.type}
    names = {kind: kind if kind in wanted else stock.type_names.get(kind, kind) for kind in offered}
    meant = matching_types(wanted, names.values())
    chosen = sorted(kind for kind, name in names.items() if name in meant)
    if not chosen:
        has = f"its types are {listing(sorted(offered))}" if offered else "it gives no types"
        problem = f"The stock has no count of the vehicle type {listing(wanted)}: {has}."
        if given:
            raise InputError(problem)
        fix = "Name the right one with `vehicle_type=`." if offered else ""
        return _warned(stock, f"{problem} So every vehicle is counted as that type.", fix)

    vehicles = {
        station: sum(stock.by_type.get(station, {}).get(kind, 0) for kind in chosen)
        for station in stock
        if station in stock.by_type or not stock[station]
    }
    room = dict(stock.room)
    for station, docks in stock.room_by_type.items():
        fitting = sum(free for types, free in docks.items() if not set(types).isdisjoint(chosen))
        room[station] = min(fitting, room.get(station, fitting))
    note = f"Only vehicles of the type {listing(chosen)} are counted, and all types fill the docks."
    narrowed = replace(
        stock,
        vehicles=vehicles,
        room=room,
        blocked={s: stock.blocked.get(s, 0) + stock[s] - count for s, count in vehicles.items()},
        free_vehicles=tuple(each for each in stock.free_vehicles if each.type in chosen),
    )
    return _warned(narrowed, note)


def _warned(stock: Stock, finding: str, fix: str = "") -> Stock:
    return replace(stock, warnings=(*stock.warnings, Note("vehicle-types", finding, fix)))
