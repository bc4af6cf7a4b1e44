"""OD tables: counts over a period, or rates, for each pair of places."""

from collections import Counter
from pathlib import Path

import numpy as np

from fleetopt.errors import InputError
from fleetopt.readers.columns import durations, patterns
from fleetopt.readers.columns.column import Column
from fleetopt.readers.columns.numbers import number_sql
from fleetopt.readers.columns.roles import Roles
from fleetopt.readers.columns.times import moment_sql
from fleetopt.readers.options import Options
from fleetopt.readers.pairs.matrix import TOTALS
from fleetopt.readers.places.ends import ends_sql
from fleetopt.readers.places.positions import coordinates, km_between
from fleetopt.readers.places.station import Flows, Station
from fleetopt.readers.spans import UNIT_HOURS
from fleetopt.readers.tables.table import Table
from fleetopt.readers.wording import column_option, counted, option, shown
from fleetopt.readers.workspace import Workspace, literal

_RIDING_KMH = 10  # along the straight line, detours and stops included
_HANDLING_HOURS = 3 / 60


def stage_demand(
    table: Table, roles: Roles, options: Options, file: int, order: str | None
) -> tuple[Path, bool, list[str]]:
    """Write the staged file. Also say whether it holds rates, and how it was read.

    Beside both ends, a staged row has `file`, `trips` (or trips an hour), `hours` and `day`.
    """
    amount = roles.get("rate") or roles.get("count")
    per_hours = _rate_hours(table, roles, options)
    trips = f"{number_sql(amount)} / {per_hours or 1}" if amount else "1::DOUBLE"
    notes = ["each row is one trip" if not amount else "counts" if not per_hours else "rates"]
    hours = "NULL::DOUBLE"
    if column := roles.get("duration"):
        unit = options.duration_unit or column.unit
        if unit is None and column.header == "duration" and amount and amount.header == "rate":
            unit = _graph_unit(column)
        unit = durations.stated_or_guessed_unit(column, unit, "duration_unit")
        hours = durations.hours_sql(column, unit)
        notes += [f"duration in {unit}"] if unit else []
        refuse_bad_numbers(table, roles, column, hours)
        if column.says("total"):
            hours = f"{hours} / nullif({number_sql(amount) if amount else 1}, 0)"
            notes.append("duration is the sum over the pair's trips")
    if amount:
        refuse_bad_numbers(table, roles, amount, trips)
    day = moment_sql(roles["start"], None, order or "dmy").wall if "start" in roles else "NULL"
    cells = ", ".join(column.sql for column in roles.values())
    target = table.space.scratch()
    table.query(
        f"""COPY (
            SELECT {file} AS file, {ends_sql(roles)}, {trips} AS trips, {hours} AS hours,
                ({day})::DATE AS day
            FROM source WHERE trim(concat({cells})) <> '' AND NOT {_is_total(roles)}
        ) TO {literal(target)} (FORMAT parquet, COMPRESSION uncompressed)"""
    )
    return target, per_hours is not None, notes


def refuse_bad_numbers(table: Table, roles: Roles, column: Column, value: str) -> None:
    """In a table of pairs one bad cell may stand for any number of trips, so none is skipped."""
    ends = [roles.get(end) or roles.get(f"{end}_name") for end in ("origin", "destination")]
    origin, destination = (end.sql if end else "'a position'" for end in ends)
    bad = table.query_in_order(
        f"""SELECT {origin}, {destination}, {column.sql} FROM source
        WHERE NOT coalesce(isfinite({value}) AND {value} >= 0, false)
            AND lower(trim({column.sql})) NOT IN ({", ".join(map(literal, sorted(_NOTHING)))})
            AND trim({origin}) <> '' AND trim({destination}) <> ''
            AND {column.sql} <> {literal(column.header)} LIMIT 1"""
    )
    for origin, destination, cell in bad:
        raise InputError(
            f"{table.name} has {shown(cell)} as {shown(column.header)} from {shown(origin)} to "
            f"{shown(destination)}. Make it a number of 0 or more, or leave the cell empty."
        )


def sum_demand(
    space: Workspace, options: Options, rates: bool
) -> tuple[Flows, Counter[str], float | None]:
    """The flows, the rows that were dropped, and the hours that counts were made over."""
    where = "true"
    if (period := options.period) and period.first:
        where = f"coalesce(day BETWEEN '{period.first}' AND '{period.last}', true)"
    space.db.execute(
        f"""CREATE VIEW judged AS SELECT *, CASE
            WHEN origin IS NULL THEN 'no origin' WHEN destination IS NULL THEN 'no destination'
            WHEN trips IS NULL OR isnan(trips) THEN 'no {"rate" if rates else "count"}'
            WHEN NOT {where} THEN 'outside the period' END AS fault FROM placed"""
    )
    faults = "SELECT fault, count(*) FROM judged WHERE fault IS NOT NULL GROUP BY 1 ORDER BY 1"
    dropped = Counter(dict(space.rows(faults)))
    origin, destination, trips, hours, entries = space.arrays(
        """SELECT origin, destination, sum(trips ORDER BY trips),
            sum(trips * hours ORDER BY trips, hours) FILTER (isfinite(hours))
                / sum(trips ORDER BY trips) FILTER (isfinite(hours)), count(*)
        FROM judged WHERE fault IS NULL AND trips > 0 GROUP BY ALL ORDER BY origin, destination"""
    )
    if not len(trips):
        raise InputError("The OD table holds no trips. Give one with counts or rates above 0.")
    if rates and (repeated := int((entries > 1).sum())):
        space.warn(
            f"Added up the rates of {counted(repeated, 'pair')} listed more than once. If the rows "
            "are for different times of day, keep one time or give counts."
        )
    flows = Flows(origin, destination, trips, hours)
    return flows, dropped, None if rates else _counted_hours(space, options)


def with_durations(
    space: Workspace, stations: list[Station], flows: Flows, options: Options
) -> Flows:
    """Fill in the durations that the table lacks."""
    missing = np.isnan(flows.duration)
    if not missing.any():
        return flows
    estimate: np.ndarray | float
    if options.mean_duration is not None:
        estimate = options.mean_duration
    elif not missing.all():
        estimate = float(np.average(flows.duration[~missing], weights=flows.trips[~missing]))
        space.warn(
            f"Gave {counted(missing.sum(), 'pair')} without a duration the mean of the others, "
            f"{60 * estimate:.0f} minutes; {option('mean_duration')} sets another."
        )
    else:
        estimate = _from_distances(space, stations, flows)
    duration = np.where(missing, estimate, flows.duration)
    return Flows(flows.origin, flows.destination, flows.trips, duration)


_NOTHING = {blank for blank in patterns.BLANKS if not blank.startswith("#")}


def _from_distances(space: Workspace, stations: list[Station], flows: Flows) -> np.ndarray:
    lat, lon = coordinates(stations)
    km = km_between(
        lat[flows.origin], lon[flows.origin], lat[flows.destination], lon[flows.destination]
    )
    measured = km > 0
    if not measured.any():
        raise InputError(
            f"The OD table has no durations. Name their column with {column_option('duration')}, "
            f"give {option('mean_duration', '15min')}, or give positions to estimate them from "
            f"with {option('stations', 'FILE')}."
        )
    hours = _HANDLING_HOURS + km / _RIDING_KMH
    mean = np.average(hours[measured], weights=flows.trips[measured])
    space.warn(
        f"The table has no durations, so they were estimated as {60 * _HANDLING_HOURS:.0f} minutes "
        f"plus the straight line at {_RIDING_KMH} km/h: {60 * mean:.0f} minutes on average, which "
        f"round trips get too. If you know the mean, give {option('mean_duration')}."
    )
    return np.where(measured, hours, mean)


def _graph_unit(column: Column) -> str | None:
    """Columns named as the graph's attributes are in its unit, unless that is absurd."""
    return "hours" if column.typical < 2 else None


def _is_total(roles: Roles) -> str:
    labels = [
        c.sql for r, c in roles.items() if r.removesuffix("_name") in ("origin", "destination")
    ]
    words = ", ".join(map(literal, sorted(TOTALS)))
    tests = [f"coalesce(lower(trim({label})) IN ({words}), false)" for label in labels]
    return f"({' OR '.join(tests) or 'false'})"


def _rate_hours(table: Table, roles: Roles, options: Options) -> float | None:
    """The hours that one figure is a rate over; None for counts."""
    if rate := roles.get("rate"):
        if rate.unit is None and rate.unknown_words and "rate" not in options.columns:
            raise InputError(
                f"Column {shown(rate.header)} of {table.name} is a rate over an unknown time. "
                f"Name it with {column_option('count')} and give {option('period')}."
            )
        return UNIT_HOURS[rate.unit or "hours"]
    if options.period or "start" in roles:
        return None
    count = roles.get("count")
    if (
        count
        and not count.says("count")
        and count.share(r"^0?[.,]\d*[1-9]|[.,]\d?[1-9]$|[.,]\d{4}")
    ):
        table.space.warn(
            f"The figures in {table.name} were read as trips an hour. "
            f"If they are for another length of time, give {option('period')}."
        )
        return 1.0
    raise InputError(
        f"{table.name} counts trips but does not say over what time. Give "
        f"{option('period', '30d')}, dates such as 2021-06-01..2021-06-30, or 1h for hourly rates."
    )


def _counted_hours(space: Workspace, options: Options) -> float:
    if options.period:
        return options.period.hours
    ((days, span),) = space.rows("SELECT count(DISTINCT day), max(day) - min(day) + 1 FROM judged")
    if days < 2 or span > 3 * days:
        raise InputError(
            "The OD table's dates are not a run of days, so they do not show what time the counts "
            f"cover. Give {option('period', '30d')}."
        )
    return 24.0 * days
