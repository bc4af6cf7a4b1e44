"""Whether a log's times are UTC, judged from every row's own mark."""

from fleetopt.demand.small_hours import doubts_about_utc
from fleetopt.errors import counted, option
from fleetopt.readers.options import Options
from fleetopt.readers.trips.timing import as_written_sql
from fleetopt.readers.workspace import Workspace

# Britain, Ireland and Portugal are on UTC in winter and an hour ahead of it in summer. The
# dates, as month and day, allow for the weeks in which the clocks may change.
_LOCAL_TIME_NEAR_GREENWICH = """start_offset = 0 AND date_number NOT BETWEEN 401 AND 1024
    OR start_offset = 60 AND date_number BETWEEN 325 AND 1031"""


def detect_utc(space: Workspace, options: Options) -> None:
    """Set `space.times_in_utc`, and warn where that makes the reading doubtful."""
    if options.timezone:
        written, shifted, trips = space.arrays(
            f"""SELECT hour({as_written_sql(options)}), hour(start), trips FROM (
                SELECT time_bucket(INTERVAL 15 MINUTE, start) AS start, start_offset,
                    count(*) AS trips
                FROM staged WHERE start_offset = 0 AND start IS NOT NULL GROUP BY 1, 2)"""
        )
        space.warnings += doubts_about_utc(written, shifted, trips)
        return
    ((rows, in_utc),) = space.rows(
        "SELECT count(start), count(start) FILTER (start_offset = 0) FROM staged"
    )
    is_mixed = 0 < in_utc < rows
    if is_mixed and _is_local_time_near_greenwich(space):
        return
    space.times_in_utc = in_utc > 0
    if is_mixed:
        space.warn(
            "partly-utc",
            f"Times are marked as UTC in {counted(in_utc, 'row')} but not in the other "
            f"{rows - in_utc:,}, so days and hours are on two clocks.",
            f"To put all on the city's, give {option('timezone', 'ZONE')}, such as Europe/Oslo.",
        )
    elif in_utc and {"hours", "weekdays"} & options.changed().keys():
        space.warn(
            "utc",
            "The times are in UTC, so the selected hours and days are too.",
            f"For local ones, give {option('timezone')}.",
        )


def _is_local_time_near_greenwich(space: Workspace) -> bool:
    exceptions = space.rows(
        f"""FROM (SELECT start_offset, 100 * month(start) + day(start) AS date_number
            FROM staged WHERE start IS NOT NULL)
        WHERE NOT coalesce({_LOCAL_TIME_NEAR_GREENWICH}, false) LIMIT 1"""
    )
    return not exceptions
