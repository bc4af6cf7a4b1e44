"""Stations that open or close within a log. A plan treats all its days as alike."""

from dataclasses import dataclass

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.errors import counted, listing
from fleetopt.readers.options import Options
from fleetopt.readers.places.place import Flows, Place
from fleetopt.readers.wording import option
from fleetopt.readers.workspace import Workspace


@dataclass(frozen=True)
class LifetimeParams:
    """When a station's silence at either end of a log is more than a quiet spell.

    Attributes
    ----------
    least_days
        Longer than a weekend.
    times_any_lull
        It also lasts more than so many times its longest silence in between.
    least_trips
        That it had, and that it would have had meanwhile at its share of the system's. Riders come
        in groups, so this is far more than chance alone would need.
    least_days_in_use
        Fewer show no usual share: one outing may have brought all its trips.
    """

    least_days: int = 3
    times_any_lull: int = 3
    least_trips: int = 20
    least_days_in_use: int = 3


LIFETIME = LifetimeParams()


def warn_of_openings_and_closures(
    space: Workspace, stations: list[Place], flows: Flows, options: Options
) -> None:
    """Only the stations that rent in `flows` are judged, as no others hold stock."""
    place, day, trips = space.arrays(
        """SELECT coalesce(origin, other_end) AS place, day, count(*)
        FROM (SELECT origin, nullif(destination, origin) AS other_end, day FROM kept)
        GROUP BY GROUPING SETS ((origin, day), (other_end, day)) HAVING place IS NOT NULL"""
    )
    days, column = np.unique(day, return_inverse=True)
    dates = days.astype("datetime64[D]")
    visits = np.zeros((len(stations), len(days)))
    np.add.at(visits, (place, column), trips)
    everywhere = visits.sum(axis=0)
    visits[flows.departures(len(stations)) == 0] = 0
    busiest_first = np.argsort(-visits.sum(axis=1), kind="stable").tolist()
    closed = [n for n in busiest_first if _falls_silent(visits[n], everywhere)]
    opened = [n for n in busiest_first if _falls_silent(visits[n, ::-1], everywhere[::-1])]
    opened = [n for n in opened if n not in closed]

    findings = []
    if closed:
        found = (f"{stations[n]} after {dates[visits[n] > 0][-1]}" for n in closed)
        findings.append(
            f"Trips stop at {counted(len(closed), 'station')} before the log ends: "
            f"{listing(found, 3)}. A plan still stocks a station that has closed. To leave such "
            f"stations out, give {option('exclude', [stations[n].id for n in closed])}."
        )
    if opened:
        first = {n: dates[visits[n] > 0][0] for n in opened}
        found = (f"{stations[n]} on {date}" for n, date in first.items())
        since = max(first.values())
        fix = option("last", f"{(dates[-1] - since).astype(int) + 1}d")
        if options.period and options.period.first is None:  # a length rules `last` out
            fix = option("period", f"{since}..{dates[-1]}")
        findings.append(
            f"Trips begin late at {counted(len(opened), 'station')}: {listing(found, 3)}. The "
            "days before a station opened count as days without demand, so it gets too few "
            f"vehicles. To use only the days since, give {fix}."
        )
    if findings:
        space.warn(" ".join(findings))


def _falls_silent(visits: Floats, everywhere: Floats) -> bool:
    """Whether a station's trips stop before the system's do. Both are counts by day."""
    if visits[-LIFETIME.least_days :].any():
        return False
    in_use = np.flatnonzero(visits)
    if len(in_use) < LIFETIME.least_days_in_use or visits.sum() < LIFETIME.least_trips:
        return False
    end = in_use[-1] + 1
    silent_days = len(visits) - end
    longest_lull = np.diff(in_use).max() - 1
    if silent_days <= LIFETIME.times_any_lull * longest_lull:
        return False
    usual_share = visits.sum() / (everywhere - visits)[in_use[0] : end].sum().clip(min=1)
    return bool(usual_share * everywhere[end:].sum() >= LIFETIME.least_trips)
