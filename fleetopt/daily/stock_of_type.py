"""The part of a stock that is of the plan's type of vehicle. All types fill the docks."""

from collections.abc import Iterable
from dataclasses import replace

from fleetopt.errors import InputError, listing
from fleetopt.network.arrays import Demand
from fleetopt.network.vehicle_types import matching_types, planned_types
from fleetopt.results.stock import Stock


def of_type(stock: Stock, demand: Demand, given: Iterable[str] | str | None) -> Stock:
    """The type is the one `given`, or else the one that the plan's log was read for.

    A station whose count of it is unknown is left out, and so left alone.
    """
    wanted = (given,) if isinstance(given, str) else tuple(given or planned_types(demand.reading))
    if not wanted:
        left_out = planned_types({"where": demand.reading.get("where_not")})
        note = (
            f"The plan's log was read without {listing(left_out)}, but every type in the stock is "
            "counted. Name those to count with `vehicle_type=`."
        )
        return _warned(stock, note) if left_out else stock
    offered = {kind for counts in stock.by_type.values() for kind in counts}
    offered |= {vehicle.type for vehicle in stock.free_vehicles if vehicle.type}
    chosen = matching_types(wanted, sorted(offered))
    if not chosen:
        has = f"its types are {listing(sorted(offered))}" if offered else "it gives no types"
        problem = f"The stock has no count of the vehicle type {listing(wanted)}: {has}."
        if given:
            raise InputError(problem)
        fix = " Name the right one with `vehicle_type=`." if offered else ""
        return _warned(stock, f"{problem} So every vehicle is counted as that type.{fix}")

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


def _warned(stock: Stock, note: str) -> Stock:
    return replace(stock, warnings=(*stock.warnings, note))
