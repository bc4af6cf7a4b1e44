"""The graph attributes that say where a network came from."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from fleetopt.network.vehicle_types import planned_types
from fleetopt.privacy import sealed

_KINDS: dict[str, Any] = {
    **dict.fromkeys(("rows", "trips", "hours", "open_share"), Real),
    **dict.fromkeys(("vehicles", "observed_moves", "observed_moves_per_day"), Real),
    **dict.fromkeys(("first_day", "last_day", "timezone", "logged_only"), str),
    **dict.fromkeys(("warnings", "sources", "duration_quantiles", "closed"), list | tuple),
    **dict.fromkeys(("dropped", "reading", "hidden_demand", "other_types"), dict),
}
_HIDDEN_DEMAND: dict[str, Any] = {
    "trips": Real,
    "share": Real,
    "covered_share": Real,
    "stations": dict,
}
_EMPTY_STATIONS: dict[str, Any] = {  # Stored graphs and plans may lack these.
    **dict.fromkeys(("while_closed", "missed_share", "empty_share"), Real),
    "range": list | tuple,
    "empty": dict,
}


def usable_facts(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy, less any attribute of the user's that has a reader's name but another meaning."""
    facts = {
        key: value
        for key, value in attributes.items()
        if isinstance(value, _KINDS.get(key, object))
    }
    for key in ("dropped", "other_types"):
        if not all(isinstance(count, Real) for count in facts.get(key, {}).values()):
            del facts[key]
    hidden = facts.get("hidden_demand", {})
    kinds = _HIDDEN_DEMAND | (_EMPTY_STATIONS if hidden.keys() & _EMPTY_STATIONS.keys() else {})
    if not all(isinstance(hidden.get(key), kind) for key, kind in kinds.items()):
        facts.pop("hidden_demand", None)
    if not {"first_day", "last_day"} <= facts.keys():
        facts.pop("first_day", None)
        facts.pop("last_day", None)
    return facts


def what_the_log_hides(facts: Mapping[str, Any]) -> list[str]:
    """A sentence if the facts are a log's, and its hidden demand was not estimated."""
    if "hidden_demand" in facts or not facts.get("trips") or "last_day" not in facts:
        return []
    if why := facts.get("logged_only"):
        return [
            f"Shares are of logged trips. The log cannot tell who found no vehicle, since {why}."
        ]
    return ["The log is taken to hold every request."]


def to_pass_on(facts: Mapping[str, Any]) -> dict[str, Any]:
    """The facts as a plan's file may hold them, with the values of any filters sealed."""
    passed_on = dict(facts)
    if isinstance(facts.get("reading"), dict):
        passed_on["reading"] = {key: _sealed(key, each) for key, each in facts["reading"].items()}
    return passed_on


def _sealed(option: str, value: Any) -> Any:
    """A type of vehicle stays readable, since a feed has other words for it."""
    if option in ("exclude", "keep") and isinstance(value, list):
        return [sealed(str(each)) for each in value]
    if option in ("where", "where_not") and isinstance(value, dict):
        return {
            header: cells if planned_types({"where": {header: cells}}) else _sealed("keep", cells)
            for header, cells in value.items()
        }
    return value
