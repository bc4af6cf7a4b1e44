"""plan.json: a plan written whole, and read back. docs/outputs.md describes the format."""

import json
from os import PathLike
from pathlib import Path

from fleetopt.daily.plan import DailyPlan
from fleetopt.errors import InputError, as_notes, parts_of
from fleetopt.own_files import write_file
from fleetopt.steady.plan import Plan
from fleetopt.storage.daily import daily_document, daily_plan_in
from fleetopt.storage.jsonable import dumps
from fleetopt.storage.steady import steady_document, steady_plan_in
from fleetopt.storage.structuring import text

# By kind, the versions that are read. The last is written. A file with no kind is a steady plan.
_VERSIONS = {"steady": (1,), "daily": (2, 3)}


def save_plan(plan: Plan | DailyPlan, path: str | PathLike[str]) -> None:
    """Write a plan as JSON, with all that `simulate`, `replay`, `dispatch` and the reports need.

    Parameters
    ----------
    plan : Plan or DailyPlan
        What to write.
    path : path
        The file. A plan that is there is replaced only once the new one is complete.

    Returns
    -------
    None

    Raises
    ------
    InputError
        If the file cannot be written, or is one that fleetopt did not save.

    Examples
    --------
    >>> import tempfile
    >>> import fleetopt as fo
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_plan(fo.plan(fo.synthetic_city(4)), folder + "/plan.json")

    Notes
    -----
    The manual's page on outputs describes the format.
    """
    write_file(Path(path), plan_json(plan), "plan")


def load_plan(path: str | PathLike[str]) -> Plan | DailyPlan:
    """Open a plan that this release or an earlier one saved.

    Parameters
    ----------
    path : path
        A plan.json, or the folder that holds one.

    Returns
    -------
    Plan or DailyPlan
        Equal to the plan that was saved.

    Raises
    ------
    InputError
        If the file is no plan, is damaged, or is from a later release.

    Examples
    --------
    >>> import tempfile
    >>> import fleetopt as fo
    >>> plan = fo.plan(fo.synthetic_city(4))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_plan(plan, folder + "/plan.json")
    ...     load_plan(folder) == plan
    True

    Notes
    -----
    The manual's page on outputs describes the format.
    """
    path = Path(path) / "plan.json" if Path(path).is_dir() else Path(path)
    fix = "Make one with: fleetopt plan FILE --out DIR, or with fleetopt daily."
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not a plan: it is not complete JSON in UTF-8. {fix}"
        ) from error
    if not isinstance(document, dict) or not {"format_version", "fleet"} <= document.keys():
        raise InputError(f"{path} is not a plan. {fix}")
    version = document["format_version"]
    kind = document.get("kind", "steady")
    if version not in _VERSIONS.get(str(kind), ()):
        raise InputError(
            f"{path} is a {kind!s:.20} plan of format version {version!r:.20}, which this "
            "fleetopt does not read. Upgrade fleetopt."
        )
    try:
        warnings = map(text, document["warnings"])
        document["warnings"] = as_notes(warnings, document.get("warning_parts"))
        return daily_plan_in(document) if kind == "daily" else steady_plan_in(document)
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks {error}. {fix}") from error
    except (
        TypeError,
        ValueError,
        AttributeError,
        IndexError,
        OverflowError,
        RecursionError,
    ) as error:
        raise InputError(f"{path} is damaged: {str(error).rstrip('.')}. {fix}") from error


def plan_json(plan: Plan | DailyPlan) -> str:
    if isinstance(plan, DailyPlan):
        kind, document = "daily", daily_document(plan)
    elif isinstance(plan, Plan):
        kind, document = "steady", steady_document(plan)
    else:
        raise InputError(f"Expected a plan, not {type(plan).__name__}.")
    document["warning_parts"] = parts_of(plan.warnings)
    return dumps({"format_version": _VERSIONS[kind][-1], "kind": kind, **document})
