"""Whether a log's times are UTC, judged from every row's own mark."""

from fleetopt.demand.small_hours import sign_of_false_utc
from fleetopt.errors import counted, option
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.trips.timing import as_written_sql

# Britain, Ireland and Portugal are on UTC in winter and an hour ahead of it in summer. The
# dates, as month and day, allow for the weeks in which the clocks may change.
_LOCAL_TIME_NEAR_GREENWICH = """start_offset = 0 AND date_number NOT BETWEEN 401 AND 1024
    OR start_offset = 60 AND date_number BETWEEN 325 AND 1031"""


def is_in_utc(db: Database, options: Options) -> bool:
    """Whether the staged trips' days and hours are those of UTC."""
    if options.timezone or not db.rows("FROM staged WHERE start_offset = 0 LIMIT 1"):
        return False
    return not (_rows_not_in_utc(db) and _is_local_time_near_greenwich(db))


def warn_of_the_clock(db: Database, options: Options) -> None:
    if options.timezone:
        written, shifted, trips = db.arrays(
            f"""SELECT hour({as_written_sql(options)}), hour(start), trips FROM (
                SELECT time_bucket(INTERVAL 15 MINUTE, start) AS start, start_offset,
                    count(*) AS trips
                FROM staged WHERE start_offset = 0 AND start IS NOT NULL GROUP BY 1, 2)"""
        )
        if sign := sign_of_false_utc(written, shifted, trips):
            fix = (
                "If these are local times that are only marked as UTC, give `timezone='UTC'` to "
                "keep them as written, and tell dispatch the local time."
            )
            warn("false-utc", sign, fix)
    elif not is_in_utc(db, options):
        return
    elif others := _rows_not_in_utc(db):
        marked = counted(db.count("staged WHERE start IS NOT NULL") - others, "row")
        warn(
            "partly-utc",
            f"Times are marked as UTC in {marked} but not in the other {others:,}, so days and "
            "hours are on two clocks.",
            f"To put all on the city's, give {option('timezone', 'ZONE')}, such as Europe/Oslo.",
        )
    elif {"hours", "weekdays"} & options.changed().keys():
        warn(
            "utc",
            "The times are in UTC, so the selected hours and days are too.",
            f"For local ones, give {option('timezone')}.",
        )


def _rows_not_in_utc(db: Database) -> int:
    return db.count("staged WHERE start IS NOT NULL AND start_offset IS DISTINCT FROM 0")


def _is_local_time_near_greenwich(db: Database) -> bool:
    exceptions = db.rows(
        f"""FROM (SELECT start_offset, 100 * month(start) + day(start) AS date_number
            FROM staged WHERE start IS NOT NULL)
        WHERE NOT coalesce({_LOCAL_TIME_NEAR_GREENWICH}, false) LIMIT 1"""
    )
    return not exceptions
