"""The options that `daily`, `frontier` and `year` share: money, crews and floors."""

import inspect
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import fleetopt
from fleetopt.cli.options import (
    CrewCost,
    Depots,
    ShiftHours,
    Speed,
    StopMinutes,
    VanCount,
    VanSize,
    VehicleMinutes,
    floors_given,
    goal_option,
    limit_option,
    option,
    vans_given,
    with_options,
)

# As many trips as the synthetic city's docks can take.
_DEMO_TRIPS = 30_000
_DEMO_DAYS = 28

_crew_option = partial(option, panel="Crews")
_contract_option = partial(option, panel="Availability")


def _planning(
    price: Annotated[
        float | None, goal_option("AMOUNT", "What a rider pays for an hour's rental.")
    ] = None,
    fare: Annotated[float | None, goal_option("AMOUNT", "What a rider pays for each trip.")] = None,
    max_fleet: Annotated[
        int | None, limit_option("N", "The most vehicles. With no goal, the best that they give.")
    ] = None,
    max_moves: Annotated[
        int | None, limit_option("N", "The most vehicles moved in a round.")
    ] = None,
    vehicle_cost: Annotated[
        float | None, option("COST", "Cost of owning one vehicle for an hour. Default: 0.2.")
    ] = None,
    reposition_cost: Annotated[
        float | None,
        option(
            "COST",
            "Cost of moving one vehicle for an hour. Default: 25, but 1 in fleetopt plan and "
            "fleetopt evaluate. It goes up and down with --vehicle-cost.",
        ),
    ] = None,
    speed: Speed = 15.0,
    rounds: Annotated[str, _crew_option("HOURS", "The local hours of the rounds: 4,13:30.")] = "4",
    handling_minutes: Annotated[
        float, _crew_option("MINUTES", "Added to each vehicle moved.")
    ] = 0.0,
    vans: VanCount = None,
    van_size: VanSize = None,
    crew_cost: CrewCost = None,
    depot: Depots = None,
    shift_hours: ShiftHours = None,
    stop_minutes: StopMinutes = None,
    vehicle_minutes: VehicleMinutes = None,
    floor: Annotated[
        list[str] | None,
        _contract_option(
            "[STATION=]LEVEL",
            "The least share of the service hours with a vehicle: at every station, or at an id or "
            "name. May be repeated.",
        ),
    ] = None,
    district_floor: Annotated[
        list[str] | None,
        _contract_option("[NAME=]LEVEL", "The same for the mean of a district's stations."),
    ] = None,
    districts: Annotated[
        str | None,
        _contract_option("FILE|COLUMN", "GeoJSON polygons, or a column of the station list."),
    ] = None,
    district_name: Annotated[
        str | None, _contract_option("PROPERTY", "The property that names the polygons.")
    ] = None,
    service_hours: Annotated[
        str, _contract_option("HOURS", "The local hours in which availability counts.")
    ] = "6-22",
    currency: Annotated[str | None, option("NAME", "What the costs are in: EUR or £.")] = None,
    demand_factor: Annotated[
        float, option("FACTOR", "Plan for this multiple of the demand.")
    ] = 1.0,
    seed: Annotated[int, option("N", "The same seed gives the same plan.")] = 0,
) -> dict[str, Any]:
    """As `plan_daily` takes them."""
    given = dict(locals())
    given["floor"], given["floors"] = floors_given(floor, "--floor", "STATION")
    in_each, named = floors_given(district_floor, "--district-floor", "NAME")
    routing = vans_given(
        None,
        count=given.pop("vans"),
        size=given.pop("van_size"),
        hourly_cost=given.pop("crew_cost"),
        depots=given.pop("depot") or None,
        shift_hours=given.pop("shift_hours"),
        stop_minutes=given.pop("stop_minutes"),
        vehicle_minutes=given.pop("vehicle_minutes"),
    )
    return given | {"vans": routing, "district_floor": in_each, "district_floors": named}


def planning_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add them to a Typer command, whose parameter `planning` receives them."""
    options = inspect.signature(_planning).parameters.values()
    return with_options(command, "planning", options, _planning)


@contextmanager
def trips_from(files: list[str] | None, reading: dict[str, Any]) -> Iterator[Any]:
    """The files, or with none the synthetic city's log, whose stations then join `reading`."""
    if files:
        yield files
        return
    from fleetopt.network.demo import write_city

    with tempfile.TemporaryDirectory() as folder:
        city = fleetopt.synthetic_city()
        log, reading["stations"] = write_city(city, Path(folder), _DEMO_TRIPS, _DEMO_DAYS)
        yield log
