"""Choose the offsets that put snapshots on the log's clock, and warn where they are a guess.

Those that the files or options state are used, unless others clearly fit the trips better. Where
none are stated and the trips are too few to show any, the stations' position gives the time zone.
"""

from zoneinfo import ZoneInfo

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.demand.hidden.clock_offset import CLOCKS_CHANGE_AT, ClockFit, fit_clock, shifted
from fleetopt.demand.hidden.movements import Movements, Snapshots
from fleetopt.errors import InputError, option
from fleetopt.network.clock import DAY_SECONDS, HOUR_SECONDS, utc_offsets, zone_at, zone_named
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn

_UNCONFIRMED = "Too few changes of stock match trips to confirm that the status history is theirs"
_A_ZONE = f"{option('timezone', 'ZONE')}, such as America/New_York"


def on_log_clock(
    db: Database,
    snapshots: Snapshots,
    in_utc: bool,
    moved: Movements,
    zone: str | None,
    lon_lat: Floats,
) -> Snapshots:
    """`in_utc` is of the snapshots' times, and `zone` the one that the log's are in, if known."""
    fit = fit_clock(snapshots, moved)
    if fit is None:
        raise no_overlap(snapshots, moved.ms)
    if fit.is_refuted:
        raise InputError(
            "The stock in the status history does not follow the trips in any time zone, so it is "
            f"another system's history or its ids mean other stations. Change {option('status')}, "
            f"or give with {option('stations')} a list that has both kinds of id."
        )
    # Snapshots with no mark of a zone claim to be on the log's clock already.
    stated = _stated_offsets(db, fit.days, zone) if in_utc else np.zeros_like(fit.days)
    if stated is None:
        return shifted(snapshots, fit.days, _guessed_offsets(fit, lon_lat))
    return shifted(snapshots, fit.days, _checked_offsets(fit, stated))


def no_overlap(snapshots: Snapshots, log_ms: Ints) -> InputError:
    def span(seconds: Ints) -> str:
        first, last = seconds.min() // DAY_SECONDS, seconds.max() // DAY_SECONDS
        return f"from {_date(first)} to {_date(last)}"

    return InputError(
        f"The status history covers none of the log's time: it runs {span(snapshots.seconds)}, "
        f"and the trips {span(log_ms // 1000)}. Give {option('status')} snapshots of the same days "
        "and hours."
    )


def _stated_offsets(db: Database, days: Ints, zone: str | None) -> Ints | None:
    """The seconds by which the log is ahead of UTC each day, by its zone or by its own marks."""
    if zone:
        return _offsets_in(zone_named(zone), days)
    marked_days, minutes = db.arrays(
        f"""SELECT (epoch_ms(start) // 1000 - {CLOCKS_CHANGE_AT}) // {DAY_SECONDS},
            mode(start_offset)
        FROM staged WHERE start IS NOT NULL AND start_offset IS NOT NULL GROUP BY 1 ORDER BY 1"""
    )
    if len(marked_days) == 0:
        return None
    # A day without marks takes the next marked day's offset, or else the last one's.
    marked = np.minimum(np.searchsorted(marked_days, days), len(marked_days) - 1)
    return 60 * minutes[marked].astype(np.int64)


def _offsets_in(zone: ZoneInfo, days: Ints) -> Ints:
    """The zone's offset at local noon of each day, which is well clear of a change of clocks."""
    noon = days.astype("datetime64[D]") + np.timedelta64(12, "h")
    local_noon = noon - utc_offsets(zone, noon).astype("timedelta64[s]")
    return utc_offsets(zone, local_noon)


def _checked_offsets(fit: ClockFit, stated: Ints) -> Ints:
    if not fit.is_confirmed:
        warn("history-clock", f"{_UNCONFIRMED}.")
    elif fit.clearly_beats(stated):
        warn(
            "history-clock",
            "The status history fits the trips with its times shifted by "
            f"{_in_hours(fit.offsets, fit)} hours, not by {_in_hours(stated, fit)} as their time "
            "zones suggest. The shift that fits was used.",
        )
        return fit.offsets
    return stated


def _guessed_offsets(fit: ClockFit, lon_lat: Floats) -> Ints:
    if fit.is_confirmed:
        warn(
            "history-clock",
            f"The log's clock is UTC{_in_hours(fit.offsets, fit)}, judging by how its trips fit "
            "the status history.",
            f"To be exact, give {_A_ZONE}.",
        )
        return fit.offsets
    zone = zone_at(lon_lat)
    if zone is None:
        raise InputError(f"{_UNCONFIRMED}, or to show the log's time zone. Give {_A_ZONE}.")
    offsets = _offsets_in(zone, fit.days)
    warn(
        "history-clock",
        f"{_UNCONFIRMED}. By the stations' position, the log's clock is that of {zone.key}, "
        f"UTC{_in_hours(offsets, fit)}.",
        f"If that is wrong, give {option('timezone', 'ZONE')}.",
    )
    return offsets


def _in_hours(offsets: Ints, fit: ClockFit) -> str:
    """The offsets on the days that have trips, such as "-5 (-4 from 2024-03-10)"."""
    days = fit.days[fit.sampled_days]
    hours = offsets[fit.sampled_days] / HOUR_SECONDS
    changes = np.flatnonzero(np.diff(hours)) + 1
    later = ", ".join(f"{hours[n]:+g} from {_date(days[n])}" for n in changes)
    return f"{hours[0]:+g} ({later})" if later else f"{hours[0]:+g}"


def _date(days_since_1970: int) -> str:
    return str(np.datetime64(int(days_since_1970), "D"))
