"""SQL for when each trip starts, and for the time between its start and its end."""

from zoneinfo import ZoneInfo

from fleetopt.network.clock import DAY_MS, HOUR_MS, MINUTE_MS, clock_changes
from fleetopt.readers.columns.roles import Roles
from fleetopt.readers.columns.times import Moment, has_time_of_day, moment_sql
from fleetopt.readers.database import Database
from fleetopt.readers.options import Options

# Without a time zone, a trip that ends earlier within the small hour in which it began, on a
# Sunday when clocks go back somewhere, ran through the repeated hour.
CLOCKS_WENT_BACK = f"""elapsed < 0 AND elapsed > -{HOUR_MS} AND start_offset IS NULL
    AND dayofweek(start_wall) = 0 AND hour(start_wall) BETWEEN 1 AND 3
    AND hour(start_wall) = hour(end_wall)
    AND (month(start_wall) = 10 AND day(start_wall) >= 25
         OR month(start_wall) IN (4, 11) AND day(start_wall) <= 7)"""


def teach_zone(db: Database, zone: ZoneInfo) -> None:
    """Define the zone's offset in seconds, at a time in UTC and at one on its own clocks."""
    changes, offsets = clock_changes(zone)

    def search(bounds: list[int], values: list[int]) -> str:
        if not bounds:
            return str(values[0])
        half = len(bounds) // 2
        before = search(bounds[:half], values[: half + 1])
        after = search(bounds[half + 1 :], values[half + 1 :])
        return f"if(t < make_timestamp({10**6 * bounds[half]}), {before}, {after})"

    on_clock = [change + offset for change, offset in zip(changes, offsets[1:], strict=True)]
    for name, bounds in (("offset_in_utc", changes), ("offset_on_clock", on_clock)):
        db.execute(f"CREATE MACRO {name}(t) AS {search(bounds, offsets)}")


def timed_sql(
    roles: Roles, options: Options, date_order: str | None, rows: str, swapped: bool = False
) -> str:
    """The `rows` with these columns added. If `swapped`, day and month are turned round.

    - `start_wall` and `end_wall`: the times as written, without their offsets.
    - `start_offset`: the minutes by which the start was marked as ahead of UTC, or NULL.
    - `start`: the start as written, or in the user's time zone if it has an offset.
    - `elapsed`: the milliseconds between the times, allowing for any known change of clocks.
    """
    start = moment_sql(roles["start"], roles.get("start_clock"), date_order)
    end = Moment()
    if has_end_time(roles):
        end = moment_sql(roles.get("end", roles["start"]), roles.get("end_clock"), date_order)
    if swapped:
        start = start.with_day_and_month_swapped()
        end = end.with_day_and_month_swapped()
    wall_ms = "epoch_ms(end_wall) - epoch_ms(start_wall)"
    if "end" not in roles:  # with one date for both times, an earlier end is on the next day
        wall_ms = f"({wall_ms} + {DAY_MS}) % {DAY_MS}"

    # How far the clocks went forward during the trip, by its marks or else by the time zone.
    # An end's offset counts only beside a start's, so an unmarked log is spared looking for it.
    by_marks = (
        f"CASE WHEN start_offset IS NOT NULL THEN ({end.offset} - start_offset) * {MINUTE_MS} END"
    )
    by_zone = "0"
    local_start = "start_wall"
    if options.timezone:
        forward = "1000 * (offset_on_clock(end_wall) - offset_on_clock(start_wall))"
        by_zone = f"CASE WHEN {wall_ms} >= {forward} THEN greatest({forward}, 0) ELSE 0 END"
        in_utc = "start_wall - to_minutes(start_offset)"
        local_start = f"coalesce({in_utc} + to_seconds(offset_in_utc({in_utc})), start_wall)"
    return f"""SELECT *, {local_start} AS start,
            {wall_ms} - coalesce({by_marks}, {by_zone}) AS elapsed
        FROM (SELECT *, {start.wall} AS start_wall, {start.offset} AS start_offset,
            {end.wall} AS end_wall FROM {rows})"""


def as_written_sql(options: Options) -> str:
    """A staged row's `start` as its file has it, before any shift to the user's time zone."""
    if not options.timezone:
        return "start"
    return "coalesce(start + to_seconds(60 * start_offset - offset_on_clock(start)), start)"


def has_end_time(roles: Roles) -> bool:
    return "end_clock" in roles or ("end" in roles and has_time_of_day(roles["end"]))
