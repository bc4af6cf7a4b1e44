"""A dockless feed's vehicles, counted into a plan's zones, and those that a stop collects."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import replace

import h3.api.basic_str as h3
import numpy as np

from fleetopt.demand.stock import FreeVehicle, Stock
from fleetopt.errors import InputError, Note, counted
from fleetopt.network.arrays import Demand
from fleetopt.network.positions import great_circle_km
from fleetopt.vans.routes import Routes

Standing = Mapping[Hashable, tuple[FreeVehicle, ...]]
_STRAY_KM = 3  # from the nearest zone; a vehicle further out is in another town, or misplaced


def in_zones(stock: Stock, demand: Demand) -> tuple[Stock, Standing]:
    """The stock of each of the plan's zones, and of any other near them that holds a vehicle."""
    resolution = demand.reading.get("zone_resolution")
    has_zones = resolution is not None and demand.positions is not None
    vehicles = stock.free_vehicles
    if has_zones and not any(station in demand.index for station in stock):
        if not vehicles and sum(map(bool, stock.values())) == 1 and demand.size > 1:
            raise InputError(
                "The feed has every vehicle at one station, which may stand for the whole town. "
                "Give the system's vehicle_status or free_bike_status."
            )
        vehicles += _at_stations(stock)
    if not vehicles:
        return stock, {}
    count = counted(len(vehicles), "vehicle")
    if not has_zones or demand.positions is None:
        if not len(stock):
            raise InputError(
                "The feed's vehicles stand at no station, and the plan is for stations. Give the "
                "system's station_status, or plan with `zone_size=`."
            )
        note = Note(
            "left-alone", f"The plan has no zones, so it leaves alone {count} at no station."
        )
        return replace(stock, warnings=(*stock.warnings, note)), {}

    by_zone: dict[str, list[FreeVehicle]] = defaultdict(list)
    for vehicle in vehicles:
        by_zone[h3.latlng_to_cell(vehicle.lat, vehicle.lon, resolution)].append(vehicle)
    centres = {zone: h3.cell_to_latlng(zone) for zone in by_zone}
    coordinates = demand.positions.coordinates
    near = [
        zone
        for zone, (lat, lon) in centres.items()
        if great_circle_km(coordinates, [(lon, lat)]).min() <= _STRAY_KM
    ]
    if not near:
        raise InputError(
            f"None of the feed's {count} is near the plan's zones. It is another city's."
        )

    notes = list(stock.warnings)
    if far := sum(len(by_zone[zone]) for zone in by_zone.keys() - near):
        notes.append(
            Note(
                "left-alone",
                f"Left alone, over {_STRAY_KM} km from any zone: {counted(far, 'vehicle')}.",
            )
        )
    if at_stations := sum(stock[each] for each in stock if each not in stock.positions):
        notes.append(
            Note(
                "left-alone",
                f"Left alone, at stations with no position: {counted(at_stations, 'vehicle')}.",
            )
        )
    broken = {zone: sum(each.disabled for each in by_zone[zone]) for zone in near}
    usable = {zone: len(by_zone[zone]) - broken[zone] for zone in near}
    zoned = Stock(
        vehicles=dict.fromkeys(map(str, demand.nodes), 0) | usable,
        names={zone: "Zone {:.4f}, {:.4f}".format(*centres[zone]) for zone in near},
        positions={zone: centres[zone] for zone in near},
        time=stock.time,
        warnings=tuple(notes),
        disabled=broken,
    )
    return zoned, {zone: _gathered(by_zone[zone]) for zone in near}


def to_collect(standing: Standing, changes: Mapping[Hashable, int]) -> Standing:
    """The usable vehicles to take from each zone that gives some."""
    return {
        zone: tuple(each for each in standing[zone] if not each.disabled)[:-change]
        for zone, change in changes.items()
        if change < 0 and zone in standing
    }


def with_vehicles(routes: Routes, standing: Standing) -> Routes:
    """The routes with the very vehicles that each stop takes. No two stops get the same one."""
    if not standing:
        return routes
    left = {zone: list(vehicles) for zone, vehicles in standing.items()}

    def taken(zone: Hashable, count: int, disabled: bool) -> list[FreeVehicle]:
        chosen = [each for each in left.get(zone, ()) if each.disabled == disabled][: max(count, 0)]
        for vehicle in chosen:
            left[zone].remove(vehicle)
        return chosen

    vans = []
    for van in routes.routes:
        stops = zip(van.stops, van.broken or [0] * len(van.stops), strict=True)
        vehicles = [
            (*taken(zone, -change, disabled=False), *taken(zone, broken, disabled=True))
            for (zone, change), broken in stops
        ]
        vans.append(replace(van, to_collect=tuple(vehicles)))
    return replace(routes, routes=tuple(vans))


def _at_stations(stock: Stock) -> tuple[FreeVehicle, ...]:
    """To a plan of zones, a station is only a place where vehicles stand."""
    return tuple(
        FreeVehicle(f"@{station}", *position, disabled=disabled)
        for station, position in stock.positions.items()
        for disabled, counts in ((False, stock.vehicles), (True, stock.disabled))
        for _ in range(counts.get(station, 0))
    )


def _gathered(vehicles: list[FreeVehicle]) -> tuple[FreeVehicle, ...]:
    """From the middle of the crowd outwards, so that the first few stand close together."""
    points = np.array([(each.lon, each.lat) for each in vehicles])
    middle = points[great_circle_km(points, [np.median(points, axis=0)]).argmin()]
    return tuple(vehicles[k] for k in np.argsort(great_circle_km(points, [middle]), kind="stable"))
