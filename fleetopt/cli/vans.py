"""The options about vans, which `fleetopt daily` and `fleetopt dispatch` share."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

from fleetopt.cli.options import only_given, option

if TYPE_CHECKING:
    from fleetopt.network.vans import Vans

van_option = partial(option, panel="Vans")

VanCount = Annotated[int | None, van_option("N", "The most vans. Default: as many as help.")]
VanSize = Annotated[int | None, van_option("N", "The vehicles that a van holds. Default: 20.")]
CrewCost = Annotated[
    float | None,
    van_option(
        "COST", "Of a van with its crew, for an hour. Default: 50, or in step with --vehicle-cost."
    ),
]
Depots = Annotated[
    list[str] | None,
    van_option(
        "PLACE",
        "Where vans start and end: LAT,LON, or a station's id or name. Repeat it for several. "
        "Default: chosen.",
    ),
]
ShiftHours = Annotated[
    float | None, van_option("HOURS", "The longest that a van is out. Default: 8.")
]
StopMinutes = Annotated[float | None, van_option("MINUTES", "For each stop. Default: 3.")]
VehicleMinutes = Annotated[
    float | None, van_option("MINUTES", "To load or unload one vehicle. Default: 0.5.")
]


def vans_given(stored: "Vans | None", **options: object) -> "Vans | None":
    """The stored vans or the default ones, changed by these options. None if there are neither."""
    from fleetopt.network.vans import Vans

    given = only_given(**options)
    return replace(stored or Vans(), **given) if given else stored
