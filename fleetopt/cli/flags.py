"""Messages name arguments as Python spells them. The command line shows its flags instead."""

import ast
import re
import shlex

_ARGUMENT = re.compile(r"`([a-z_]+)=([^`]*)`")
_IRREGULAR_FLAGS = {
    "columns": "--column",
    "floors": "--floor",
    "district_floors": "--district-floor",
    "depots": "--depot",
    "hourly_cost": "--crew-cost",
}
_OPPOSITES = {"per_location": "--one-level"}


def with_flags(message: str) -> str:
    """The message with each `argument=value` as it would be typed in a shell.

    >>> with_flags("Give `max_fleet=`, `date_order='dmy'` or `columns={'start': 'Left at'}`.")
    "Give --max-fleet, --date-order dmy or --column 'start=Left at'."
    >>> with_flags("Try `per_location=False`, `exact_ids=True` or `exclude=['7', '9']`.")
    'Try --one-level, --exact-ids or --exclude 7 --exclude 9.'
    """
    return _ARGUMENT.sub(_as_flags, message)


def flag_for(argument: str) -> str:
    return _IRREGULAR_FLAGS.get(argument, "--" + argument.replace("_", "-"))


def _as_flags(found: re.Match[str]) -> str:
    name, written = found.groups()
    flag = flag_for(name)
    try:
        value: object = ast.literal_eval(written or "True")
    except (ValueError, SyntaxError):
        return found[0]  # it is the user's own text, which happens to hold backticks
    if isinstance(value, bool):
        return flag if value else _OPPOSITES.get(name, flag.replace("--", "--no-", 1))
    if isinstance(value, dict):
        value = [f"{key}={each}" for key, entry in value.items() for each in _listed(entry)]
    return " ".join(f"{flag} {shlex.quote(str(each))}" for each in _listed(value))


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]
