"""`fleetopt daily`: the fleet, and a policy for each day's moves."""

import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import fleetopt
from fleetopt.cli.options import (
    AsJson,
    CrewCost,
    Demo,
    Depots,
    Files,
    Price,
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
    require_files_or_demo,
    vans_given,
)
from fleetopt.cli.output import check_folder, deliver, input_names
from fleetopt.cli.reading import reading_options

# As many trips as the synthetic city's docks can take.
_DEMO_TRIPS = 30_000
_DEMO_DAYS = 28

_crew_option = partial(option, panel="Crews")
_contract_option = partial(option, panel="Availability")


@reading_options
def daily(
    files: Files = None,
    demo: Demo = False,
    served_share: Annotated[
        float | None,
        goal_option("SHARE", "This share of all requests, at least cost. Default: 0.9."),
    ] = None,
    price: Price = None,
    max_fleet: Annotated[
        int | None, limit_option("N", "The most vehicles. With no goal: the best that they give.")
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
    previous: Annotated[
        Path | None,
        option("PLAN", "The plan in use: say how it did on the days since, and what changes."),
    ] = None,
    currency: Annotated[str | None, option("NAME", "What the costs are in: EUR or £.")] = None,
    demand_factor: Annotated[
        float, option("FACTOR", "Plan for this multiple of the demand.")
    ] = 1.0,
    seed: Annotated[int, option("N", "The same seed gives the same plan.")] = 0,
    as_json: AsJson = False,
    out: Annotated[
        Path | None,
        option("DIR", "Write plan.json, locations.csv and report.html here."),
    ] = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Choose the fleet and each day's moves, for real rush hours and docks.

    Give any option about vans to plan the crews too.
    """
    from fleetopt.report.folder import DAILY_FILES

    require_files_or_demo(files, demo, reading)
    # The previous plan is not among the inputs: to replace it is the weekly routine.
    check_folder(out, "plan", DAILY_FILES, input_names([*(files or []), districts], reading))
    floor_everywhere, named_floors = floors_given(floor, "--floor", "STATION")
    floor_in_each, district_floors = floors_given(district_floor, "--district-floor", "NAME")
    routing = vans_given(
        None,
        count=vans,
        size=van_size,
        hourly_cost=crew_cost,
        depots=depot or None,
        shift_hours=shift_hours,
        stop_minutes=stop_minutes,
        vehicle_minutes=vehicle_minutes,
    )
    with ExitStack() as stack:
        source: Any = files
        if demo:
            from fleetopt.network.demo import write_city

            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            city = fleetopt.synthetic_city()
            source, reading["stations"] = write_city(city, folder, _DEMO_TRIPS, _DEMO_DAYS)
        result = fleetopt.plan_daily(
            source,
            served_share,
            price=price,
            max_fleet=max_fleet,
            vehicle_cost=vehicle_cost,
            reposition_cost=reposition_cost,
            rounds=rounds,
            max_moves=max_moves,
            handling_minutes=handling_minutes,
            demand_factor=demand_factor,
            speed=speed,
            seed=seed,
            vans=routing,
            floor=floor_everywhere,
            floors=named_floors,
            districts=districts,
            district_name=district_name,
            district_floor=floor_in_each,
            district_floors=district_floors,
            service_hours=service_hours,
            currency=currency,
            previous=previous,
            **reading,
        )
    deliver(result, out, as_json)
