"""`fleetopt size`: the formulas for a balanced network, with no files."""

from typing import Annotated

from fleetopt.cli.options import AsJson, option
from fleetopt.cli.terminal import show
from fleetopt.errors import InputError


def size(
    load: Annotated[
        float,
        option("VEHICLES", "Requests an hour times their mean length in hours."),
    ],
    locations: Annotated[int, option("N", "The number of locations.")],
    service_level: Annotated[
        float | None,
        option("LEVEL", "Find the fleet for this level. Default: 0.9."),
    ] = None,
    fleet: Annotated[int | None, option("N", "Or find the level of this fleet.")] = None,
    price: Annotated[
        float | None,
        option("AMOUNT", "Or find the most profit at this price an hour."),
    ] = None,
    vehicle_cost: Annotated[
        float | None, option("COST", "Cost of a vehicle an hour, with --price.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Size a balanced network from its load and its number of locations alone."""
    from fleetopt import queueing
    from fleetopt.queueing.summary import sizing, summary
    from fleetopt.storage.jsonable import dumps

    if sum(question is not None for question in (service_level, fleet, price)) > 1:
        raise InputError("Give only one of --service-level, --fleet and --price.")
    if (price is None) != (vehicle_cost is None):
        raise InputError("--price and --vehicle-cost go together. Give both, or neither.")
    optimum = None
    if price is not None and vehicle_cost is not None:
        optimum = queueing.optimal_service_level(load, locations, price, vehicle_cost)
        fleet = optimum.fleet
    elif fleet is None:
        service_level = 0.9 if service_level is None else service_level
        fleet = int(queueing.fleet_size(service_level, load, locations))
    answer = sizing(fleet, service_level, load, locations, optimum)
    show(dumps(answer) if as_json else summary(answer))
