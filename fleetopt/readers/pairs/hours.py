"""An OD table's hours of the day: how each pair's trips are spread over them."""

import re

import numpy as np

from fleetopt.errors import counted, listing, shown
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.places.place import MOST_LOCATIONS, Flows

# 8, 08:00, 8h or 5:30 pm. Groups: hour, minute, and a or p.
_TIME = r"(\d\d?)(?:[:h.]?([0-5]\d)(?::\d\d)?|[.,]0|h)?\s*(?:([ap])\.?m\.?)?"
# A band is one time or two, perhaps with a name before it: "am peak (7-10)".
_BAND = re.compile(rf"(?:[a-z ]*[\[(]|[a-z ]+ )?{_TIME}(?:\s*(?:[-–—]|to|, )\s*{_TIME})?[)\]]?")
_MIN_EVEN_STARTS = 4  # fewer times, such as 8 and 20, may be evenly spaced by chance


def shares_by_hour(db: Database, flows: Flows) -> np.ndarray | None:
    """A row of 24 shares for each pair. None if the table has no hours that can be read."""
    rows = "(SELECT *, coalesce(band, '') AS text FROM judged WHERE fault IS NULL AND trips > 0)"
    rows_by_text = dict(db.rows(f"SELECT text, count(*) FROM {rows} GROUP BY 1 ORDER BY 1"))
    texts = list(rows_by_text)
    if texts == [""]:
        return None
    shares_by_text = _shares_of_bands(texts)
    if unread := [text for text in texts if text not in shares_by_text]:
        unread_rows = sum(rows_by_text[text] for text in unread)
        effect = "were spread over the whole day" if shares_by_text else "give no rates by hour"
        warn(
            "unreadable-hour",
            f"The trips of {counted(unread_rows, 'row')} {effect}, as the hour is not written "
            "like 8, 08:00 or 7-10.",
            quotes=listing(map(shown, unread), 3),
        )
    if not shares_by_text:
        return None
    all_day = np.full(HOURS_A_DAY, 1 / HOURS_A_DAY)
    band_shares = np.array([shares_by_text.get(text, all_day) for text in texts])

    # Each row's band is an index into `texts`.
    origin, destination, band, trips = db.arrays(
        f"""SELECT origin, destination, dense_rank() OVER (ORDER BY text) - 1, trips
        FROM {rows} ORDER BY ALL"""
    )
    pair_keys = _pair_keys(flows.origin, flows.destination)
    row_keys = _pair_keys(origin, destination)
    kept = np.isin(row_keys, pair_keys)  # the others are at stations that were left out
    pair = np.searchsorted(pair_keys, row_keys[kept])
    band = band[kept]
    trips = trips[kept]
    trips_by_hour = np.array(
        [np.bincount(pair, trips * shares[band], len(pair_keys)) for shares in band_shares.T]
    ).T
    return np.asarray(trips_by_hour / trips_by_hour.sum(axis=1, keepdims=True))


def _pair_keys(origin: np.ndarray, destination: np.ndarray) -> np.ndarray:
    """One integer for each pair, which sorts as the pairs do."""
    return np.asarray(origin.astype(np.int64) * MOST_LOCATIONS + destination)


def _shares_of_bands(texts: list[str]) -> dict[str, np.ndarray]:
    """For each text that can be read, the share of its band that lies in each hour."""
    parsed = {text: parse_band(text) for text in texts}
    bands = {text: band for text, band in parsed.items() if band}
    starts = sorted({start for start, _ in bands.values()})
    ends = {end for _, end in bands.values() if end is not None}
    if not ends and HOURS_A_DAY in starts and 0 not in starts:
        warn(
            "hour-24",
            "The OD table has an hour 24 and no hour 0, so 24 was read as 00:00 to 01:00.",
        )
    spacing = _even_spacing(starts)
    # In 0-5, 6-9 and 10-15, each band includes its last hour.
    ends_are_inclusive = ends.isdisjoint(starts) and any(end + 1 in starts for end in ends)
    shares = {}
    for text, (start, end) in bands.items():
        if end is None:
            rest_of_the_hour = 1 - start % 1
            end = start + (spacing or rest_of_the_hour)
        elif ends_are_inclusive:
            end += 1
        shares[text] = _shares_between(start, end)
    return shares


def _even_spacing(starts: list[float]) -> float | None:
    """The step of times such as 0, 3, 6 and so on to 21, which begin bands that fill the day."""
    if len(starts) < _MIN_EVEN_STARTS:
        return None
    steps: set[float] = set(np.diff([*starts, starts[0] + HOURS_A_DAY]).tolist())
    return steps.pop() if len(steps) == 1 else None


def _shares_between(start: float, end: float) -> np.ndarray:
    """The share of a band in each hour of the day. It may run past midnight."""
    if end <= start:
        end += HOURS_A_DAY
    hours_of_two_days = np.arange(2 * HOURS_A_DAY + 1)
    overlap = np.diff(np.clip(hours_of_two_days, start, end))
    by_hour = overlap.reshape(2, HOURS_A_DAY).sum(axis=0)
    return np.asarray(by_hour / by_hour.sum())


def parse_band(text: str) -> tuple[float, float | None] | None:
    """The hours at which a band starts and, if it says so, ends.

    >>> [parse_band(text) for text in ("8", "5:30 pm", "07:00-09:59", "4-7pm", "am peak")]
    [(8.0, None), (17.5, None), (7.0, 10.0), (16.0, 19.0), None]
    """
    match = _BAND.fullmatch(text)
    if not match:
        return None
    hour, minute, am_pm, end_hour, end_minute, end_am_pm = match.groups()
    start = _hour_of_day(hour, minute, am_pm)
    if end_hour is None:
        return (start, None) if start <= HOURS_A_DAY else None
    if end_minute == "59":  # a band up to 09:59 ends at 10:00
        end_minute = "60"
    end = _hour_of_day(end_hour, end_minute, end_am_pm)
    if end_am_pm and not am_pm:  # 4-7pm starts at 4 pm, but 11-2pm at 11 am
        start_in_same_half = _hour_of_day(hour, minute, end_am_pm)
        if start_in_same_half < end:
            start = start_in_same_half
    return (start, end) if max(start, end) <= HOURS_A_DAY else None


def _hour_of_day(hour: str, minute: str | None, am_pm: str | None) -> float:
    hours = int(hour)
    if am_pm:
        hours = hours % 12 + (12 if am_pm == "p" else 0)
    return hours + int(minute or 0) / 60
