"""Plain JSON data back into results, unless a value is one that no plan could hold.

A key that a later release adds is passed over, and a field that it adds takes its default. So a
result can grow without a new format version, as long as each new field has a default.
"""

import re
from collections.abc import Hashable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import cattrs

from fleetopt.daily.plan import SteadyRival
from fleetopt.daily.worths import Worths
from fleetopt.demand.day_pattern import DayPattern
from fleetopt.errors import Note
from fleetopt.network.arrays import Demand, Network
from fleetopt.text import public_fields

Result = TypeVar("Result")

LARGEST = 1e30  # far beyond any real figure, and yet products of a few do not overflow
LARGEST_COUNT = 1e15  # floats hold every integer up to 9e15
_ROUNDING = 1e-6  # by which a computed figure may pass the end of its range
_NODE_TYPES = (Hashable, tuple[Hashable, ...])  # a node may be any number, but is no figure
# A figure is 0 or more, unless its field is named here. The fields within one share its range.
_RANGES = {
    **dict.fromkeys(("profit", "price", "demand_change", "stock_changes"), (-LARGEST, LARGEST)),
    **dict.fromkeys(("approximate", "breakdown", "fleet_bounds", "outline"), (-LARGEST, LARGEST)),
    **dict.fromkeys(("served_share", "full_dock_share", "share_held", "interval"), (0, 1)),
    **dict.fromkeys(("service_level", "overflow_risk", "by_hour", "expected", "promised"), (0, 1)),
    **dict.fromkeys(("availability", "with_a_vehicle", "with_a_free_dock"), (0, 1)),
    **dict.fromkeys(("floor", "floors", "district_floor", "district_floors"), (0, 1)),
    **dict.fromkeys(("hour", "hours_a_day"), (0, 24)),
}


def structured(
    data: Any, kind: type[Result], nodes: Mapping[str, Hashable], name: str = ""
) -> Result:
    """`nodes` gives the location that each stored id stands for, and `name` the data's own key."""

    def node(id_: Any, _: object) -> Hashable:
        if not isinstance(id_, str) or id_ not in nodes:
            raise ValueError(f"{id_!r:.40} is none of its stations")
        return nodes[id_]

    if not isinstance(data, Mapping):
        raise ValueError(f"its {name} is {data!r:.40}, but must be an object")
    converter = cattrs.Converter()
    converter.register_structure_hook_func(lambda hint: hint is Hashable, node)
    for ready in (Demand, Network, Worths, DayPattern, SteadyRival):  # the caller has made these
        converter.register_structure_hook(ready, lambda made, _: made)
    for plain in (bool, int, float):
        converter.register_structure_hook(plain, _unchanged)
    # The formulas' results may hold arrays, but those in a plan hold numbers.
    converter.register_structure_hook_func(
        lambda hint: hint is Any, lambda value, _: _unchanged(value, float)
    )
    converter.register_structure_hook(str, lambda value, _: text(value))
    converter.register_structure_hook(Note, lambda note, _: note)
    try:
        return converter.structure(data, kind)
    except cattrs.BaseValidationError as error:
        first = cattrs.transform_error(error, name, _cause)[0]
        cause, _, place = first.rpartition(" @ ")
        raise ValueError(f"at {place.lstrip('.')}, {cause}") from error


def text(value: Any) -> str:
    """JSON can spell half of a character, which could be neither printed nor written."""
    if not isinstance(value, str):
        raise ValueError(f"{value!r:.40} stands where text belongs")
    if half := re.search("[\ud800-\udfff]", value):
        raise ValueError(f"{half[0]!r} is only half of a character")
    return value


def check_ranges(value: Any, place: str = "", within: tuple[float, float] = (0, LARGEST)) -> None:
    """Raise `ValueError` for the first figure of a result that is out of its field's range."""
    if isinstance(value, int | float):
        least, most = within
        if not least - _ROUNDING <= value <= most + _ROUNDING:
            wanted = f"{least:g} or more" if value < least else f"from {least:g} to {most:g}"
            raise ValueError(f"{place.lstrip('.')} is {value!r:.40}, but must be {wanted}")
    elif is_dataclass(value):
        of_nodes = [each.name for each in fields(value) if each.type in _NODE_TYPES]
        for name in public_fields(value):
            if name not in of_nodes:
                check_ranges(getattr(value, name), f"{place}.{name}", _RANGES.get(name, within))
    elif isinstance(value, Mapping):
        for key, item in value.items():
            check_ranges(item, f"{place}[{key!r}]", within)
    elif isinstance(value, list | tuple):
        for index, item in enumerate(value):
            check_ranges(item, f"{place}[{index}]", within)


def check_together(**values: object) -> None:
    """Raise `ValueError` if only some of these fields are null, since the reports need all."""
    null = [name for name, value in values.items() if value is None]
    if 0 < len(null) < len(values):
        given = next(name for name in values if name not in null)
        raise ValueError(f"it has {given}, but no {null[0]}")


def _unchanged(value: Any, kind: type) -> Any:
    """The library would round 2.5 to a whole number, and read "no" as true."""
    largest = LARGEST if kind is float else LARGEST_COUNT
    if isinstance(value, int | float) and not abs(value) <= largest:
        raise ValueError(f"{value!r:.40} is not a finite number of at most {largest:g}")
    if not isinstance(value, int | float) or kind(value) != value:
        raise ValueError(f"{value!r:.40} stands where a value of type {kind.__name__} belongs")
    return value


def _cause(error: BaseException, _: object) -> str:
    if isinstance(error, KeyError):
        return f"it lacks {error}"
    return str(error) if isinstance(error, ValueError) else "the value is of the wrong kind"
