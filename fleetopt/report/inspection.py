"""The answer of `fleetopt inspect`, as data and as text."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from fleetopt.errors import counted, listing
from fleetopt.network.facts import usable_facts
from fleetopt.readers.examination import Reading
from fleetopt.text import ROWS_SHOWN, plain

_FORMAT_VERSION = 1
_FILES_NAMED = 3
_FACTS = (
    *("rows", "trips", "hours", "first_day", "last_day", "dropped", "reading"),
    *("vehicles", "observed_moves", "observed_moves_per_day", "hidden_demand", "logged_only"),
)


def account_of(reading: Reading) -> dict[str, Any]:
    """What `fleetopt inspect --json` prints."""
    account: dict[str, Any] = {
        "format_version": _FORMAT_VERSION,
        "tables": [asdict(table) for table in reading.tables],
    }
    if reading.graph is not None:
        facts = usable_facts(reading.graph.graph)
        account |= {key: facts.get(key) for key in _FACTS}
        account |= reading.totals()
    account["warnings"] = reading.warnings
    return account


def summary(account: dict[str, Any]) -> str:
    lines = list(_table_lines(account["tables"]))
    if "locations" in account:  # A station list alone makes no network.
        lines += _row_lines(account)
        lines += _network_lines(account)
        lines += _operation_lines(account)
    return "\n".join(map(plain, lines))


def _table_lines(tables: list[dict[str, Any]]) -> Iterator[str]:
    """Files that were read alike are shown together."""
    alike: dict[str, list[dict[str, Any]]] = {}
    for table in tables:
        all_but_the_name = repr({**table, "file": None})
        alike.setdefault(all_but_the_name, []).append(table)
    for group in alike.values():
        first = group[0]
        names = listing((table["file"] for table in group), _FILES_NAMED)
        yield f"{names}: {'; '.join([first['kind'], *first['notes']])}"
        for role, header in first["columns"].items():
            yield f"  {role:<18}{header}"
        yield ""


def _row_lines(account: dict[str, Any]) -> Iterator[str]:
    if account["hours"]:
        days = f", {account['first_day']} to {account['last_day']}" if account["first_day"] else ""
        yield f"Period      {account['hours']:,g} hours{days}"
    if account["rows"]:
        yield f"Rows        {account['rows']:,}"
    if account["trips"]:
        yield f"Trips kept  {account['trips']:,}"
    dropped = account["dropped"] or {}
    yield f"Dropped     {sum(dropped.values()):,}"
    for reason, count in dropped.items():
        yield f"{count:>10,}  {reason}"


def _network_lines(account: dict[str, Any]) -> Iterator[str]:
    yield (
        f"Locations   {account['locations']:,} that rent, {account['drop_off_only']:,} drop-off "
        f"only; {account['with_position']:,} have a position"
    )
    yield (
        f"Demand      {account['trips_per_hour']:,.2f} trips an hour over {account['pairs']:,} "
        f"pairs; {account['rental_load']:,.2f} vehicles in use on average"
    )
    if hidden := account["hidden_demand"]:
        covered = f"; the status covers {hidden['covered_share']:.0%} of the period"
        yield (
            f"Hidden      {counted(hidden['trips'], 'trip')} added, "
            f"{hidden['share']:.1%} of that demand{covered if hidden['covered_share'] else ''}"
        )
        for station, trips in list(hidden["stations"].items())[:ROWS_SHOWN]:
            yield f"{trips:>10,}  at {station}"
    if why := account["logged_only"]:
        yield f"Hidden      unknown: the log cannot tell, since {why}"


def _operation_lines(account: dict[str, Any]) -> Iterator[str]:
    """What the log's vehicle ids show, if it has any."""
    if account["vehicles"] is None or account["observed_moves"] is None:
        return
    per_day = account["observed_moves_per_day"]
    a_day = f", {per_day:,.1f} a day" if per_day else ""
    yield f"Vehicles    {account['vehicles']:,} seen; some may have replaced others"
    yield (
        f"Moves       {account['observed_moves']:,} seen{a_day}, where a vehicle starts away "
        "from where it last ended"
    )
    yield "            They include repairs."
