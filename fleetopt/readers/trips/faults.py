"""The rules that a usable trip keeps, and what to tell the user when many rows break them."""

from collections import Counter
from dataclasses import dataclass

from fleetopt.errors import InputError, column_option, counted, listing, option, shown
from fleetopt.network.clock import HOUR_MS, HOURS_A_DAY
from fleetopt.readers.columns.selection import NOT_SELECTED
from fleetopt.readers.database import Database
from fleetopt.readers.notes import notes_so_far, warn
from fleetopt.readers.options import Options
from fleetopt.readers.trips.rentals import LATER_LEG, NO_RENTAL, warn_of_no_rentals

NO_FAULT = 0  # the faults are numbered from 1
_TOLERATED_SHARE = 0.05  # of the rows may be lost without a warning
_REPEAT = "repeat of another row"
_LONGEST_HIRE_HOURS = 30 * HOURS_A_DAY
_USUAL_SHARE = 0.01  # of rentals over a day; in twelve logs of bikes and scooters, 0.3% at most
_USUAL_ROWS = 10
_NO_LOSS = (_REPEAT, NOT_SELECTED, NO_RENTAL, LATER_LEG)  # such rows understate no demand


@dataclass(frozen=True)
class Fault:
    reason: str
    test: str  # SQL that is true of a row with this fault
    option_to_check: str = ""


Faults = dict[int, Fault]  # by the number that `JUDGED_TRIPS` holds


def faults_for(db: Database, options: Options, zoned: bool) -> Faults:
    """In order: a row is counted under the first that it has."""
    longest = options.max_duration or _longest_rental(db)
    if zoned:
        place = "position"
        origin = column_option("origin_lat", "origin_lon")
        destination = column_option("destination_lat", "destination_lon")
    else:
        place = "station"
        origin = column_option("origin")
        destination = column_option("destination")
    too_short = f"shorter than {counted(options.min_duration * 3600, 'second')}"
    too_long = f"longer than {longest:g} hours"
    faults = [
        Fault(NOT_SELECTED, "NOT selected"),
        Fault(NO_RENTAL, "no_rental IS NOT NULL"),
        Fault("no readable start time", "start IS NULL", column_option("start")),
        Fault(f"no start {place}", "origin IS NULL", origin),
        Fault(f"no end {place}", "destination IS NULL", destination),
        Fault("no readable end time or duration", "ms IS NULL", column_option("end")),
        Fault("ends before it starts", "ms < 0", column_option("start", "end")),
        Fault(too_short, f"ms < {round(options.min_duration * HOUR_MS)}", option("min_duration")),
        Fault(too_long, f"ms > {round(longest * HOUR_MS)}", option("max_duration")),
        Fault(_REPEAT, "is_repeat"),
    ]
    return dict(enumerate(faults, start=NO_FAULT + 1))


def _longest_rental(db: Database) -> float:
    """In hours. A bike that is out for days is lost, but cars are rented for days on end."""
    day, longest = HOURS_A_DAY * HOUR_MS, _LONGEST_HIRE_HOURS * HOUR_MS
    ((rows, long),) = db.rows(
        f"SELECT count(ms), count(*) FILTER (ms > {day} AND ms <= {longest}) FROM staged"
    )
    if long < max(_USUAL_SHARE * rows, _USUAL_ROWS):
        return HOURS_A_DAY
    warn(
        "long-rentals",
        f"Rentals of over 24 hours are {long / rows:.1%} of this log, so their vehicles count as "
        f"in use for up to {_LONGEST_HIRE_HOURS // HOURS_A_DAY} days.",
        f"If they are errors, give {option('max_duration', '24h')}.",
    )
    return _LONGEST_HIRE_HOURS


def report_faults(db: Database, faults: Faults, dropped: Counter[str], rows: int) -> None:
    """Refuse a log with no usable trip, and warn of one that lost many."""
    if rows == 0:
        raise InputError("The trip log has a header but no rows. Give a file with trips in it.")
    selected = rows - dropped[NOT_SELECTED]
    if selected == 0:
        raise InputError(f"No row is selected. Ease {option('where')} or {option('where_not')}.")
    if dropped[NO_RENTAL]:
        warn_of_no_rentals(db)
        selected -= dropped[NO_RENTAL]
        if selected == 0:
            raise InputError(f"No row is left. {notes_so_far()[-1]}")
    lost = Counter({reason: n for reason, n in dropped.items() if reason not in _NO_LOSS})
    if lost.total() <= _TOLERATED_SHARE * selected:
        return
    ((reason, count),) = lost.most_common(1)
    detail, fix = _detail_and_fix(db, faults, reason)
    cause = f"{reason} ({count:,})"
    if lost.total() == selected:
        raise InputError(
            f"None of the {selected:,} rows is a usable trip; mostly {cause}"
            f"{detail and ': '}{detail}. {fix}"
        )
    warn(
        "dropped-rows",
        f"{lost.total() / selected:.0%} of the rows were dropped, so demand is understated; "
        f"mostly {cause}.",
        fix,
        detail,
    )


def warn_of_lost_files(faults: Faults, by_file: list[Counter[int]], names: list[str]) -> None:
    """A small file can be lost whole without adding up to many rows."""
    harmless = {NO_FAULT} | {n for n, fault in faults.items() if fault.reason in _NO_LOSS}
    lost = []
    for name, rows_by_fault in zip(names, by_file, strict=True):
        if not rows_by_fault:
            lost.append(f"{name} (no whole row)")
        elif harmless.isdisjoint(rows_by_fault):
            ((commonest, _),) = rows_by_fault.most_common(1)
            lost.append(f"{name} ({faults[commonest].reason})")
    if lost:
        warn("skipped-file", f"No row is a usable trip in {listing(lost, 3)}.")


def _detail_and_fix(db: Database, faults: Faults, reason: str) -> tuple[str, str]:
    """More about the rows dropped for this reason, and a suggested fix."""
    number = next((n for n, fault in faults.items() if fault.reason == reason), None)
    if number is None:  # the rows were too damaged to be staged
        return "", "Check the file's header, quotes and separators."
    to_check = faults[number].option_to_check
    if reason.startswith("no readable"):
        ((header, blank, example),) = db.rows(
            f"""SELECT unread_in, unread = '', min(unread) FROM judged WHERE fault = {number}
            GROUP BY ALL ORDER BY count(*) DESC, 1, 2 LIMIT 1"""
        )
        if blank:
            return f"column {shown(header)} is blank", "Export the log with it filled in."
        return f"one is {shown(example)} in column {shown(header)}", f"Check {to_check}."
    if reason.endswith("station"):
        has_positions = db.rows(
            """FROM placed WHERE (origin + destination) IS NULL
            AND origin_lat + destination_lat IS NOT NULL LIMIT 1"""
        )
        if has_positions:
            return "", (
                "To keep trips away from stations, use zones and no station list: "
                f"{option('zone_size', 400)}."
            )
        return "", f"If another column holds their stations, name it with {to_check}."
    return "", f"Check {to_check}."
