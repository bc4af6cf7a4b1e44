"""Leaving stations out, and advice on which ones."""

import math
import re
from dataclasses import dataclass

import numpy as np

from fleetopt.errors import InputError, counted, listing, option, shown
from fleetopt.network.labels import Directory, is_called
from fleetopt.privacy import sealed
from fleetopt.queueing import fleet_size
from fleetopt.readers.options import Options
from fleetopt.readers.places.place import Flows, Place, weighted_median
from fleetopt.readers.workspace import Workspace

_NOT_FOR_RIDERS = re.compile(
    r"\b(?:(?<!home )(?<!union )d[eé]p[oô]t|test(?:ing|station)?|warehouse|workshop|repairs?"
    r"|maintenance|virtual station|werkstatt|verksted|verkstad|atelier|taller|dummy|unknown)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class AdviceParams:
    """Which stations the user is advised to look at.

    Attributes
    ----------
    barely_used, hours_a_trip
        A station is barely used with under this share of the typical station's trips, and under
        one trip in so many hours.
    one_off_trips, crowded
        Most "stations" are one-offs, such as addresses, if the median one has no more trips than
        this, while the station of the median trip has `crowded` times as many.
    few_unplaced
        Of the stations. If more have no position, it is the positions that are patchy.
    far_busier, enough_stations
        A name stands out with this many times the next station's trips, among so many stations
        or more. A main railway station leads by less.
    """

    barely_used: float = 0.05
    hours_a_trip: float = 72
    one_off_trips: int = 3
    crowded: float = 10
    few_unplaced: float = 0.2
    far_busier: float = 2
    enough_stations: int = 10


ADVICE = AdviceParams()


def left_out(
    space: Workspace, stations: list[Place], flows: Flows, options: Options, quietly: bool
) -> list[int]:
    """The stations that the options remove. `quietly` is for a month that may lack some."""
    visits = flows.visits(len(stations))
    chosen = set(np.flatnonzero((visits > 0) & (visits < options.min_trips)).tolist())
    ids = Directory(station.id for station in stations)
    by_fingerprint = {sealed(station.id): station.id for station in stations if options.exclude}
    unmatched = []
    for pattern in options.exclude:
        index = ids.find(by_fingerprint.get(pattern, pattern.strip()))
        matches = [index] if index is not None else _named(stations, pattern)
        chosen.update(matches)
        if not matches:
            unmatched.append(shown(pattern))
    if unmatched and not quietly:
        finding = "A station to leave out matches no id or name."
        space.warn("value-not-found", finding, f"Check {option('exclude')}.", listing(unmatched))
    if not len(flows.without(list(chosen)).trips):
        raise InputError(f"No trips are left. Ease {option('exclude')} or {option('min_trips')}.")
    return sorted(chosen)


def advise(
    space: Workspace, stations: list[Place], flows: Flows, hours: float, counts: bool
) -> None:
    """Every station that rents holds stock, however few its trips. Say what the odd ones cost.

    `counts` says whether the flows are counts of trips. Rates cannot show a barely used station.
    """
    visits = flows.visits(len(stations))
    renting = np.flatnonzero(flows.departures(len(stations))).tolist()
    least = _least_trips(visits[renting], hours)
    quietest_first = sorted(renting, key=lambda n: visits[n])
    quiet = [n for n in quietest_first if counts and visits[n] < least]
    depots = [n for n in np.flatnonzero(visits).tolist() if _sounds_like_a_depot(stations[n])]
    catch_alls = _catch_alls(stations, visits)
    odd = {*quiet, *depots, *catch_alls}
    ordinary = len(set(renting) - odd)
    if not odd or not ordinary:
        return

    findings = [
        f"{finding}: {listing((stations[n] for n in found), most)}."
        for finding, found, most in (
            ("Possible depots or test stations", depots, 3),
            ("Busy but with no position, so perhaps a name for no station at all", catch_alls, 3),
            (f"Barely used, with under {least} trips", quiet, 2),
        )
        if found
    ]
    them = "it" if len(odd) == 1 else "them"
    suggestions = []
    ids = [stations[n].id for n in dict.fromkeys([*depots, *catch_alls])]
    if ids:
        suggestions.append(option("exclude", ids if len(ids) > 1 else ids[0]))
    if quiet:
        suggestions.append(option("min_trips", least))
    space.warn(
        "doubtful-station",
        f"{' '.join(findings)}",
        f"To leave {them} out, give {' and '.join(suggestions)}.",
    )
    if len(renting) > ordinary:
        load = float(flows.trips @ flows.duration) / hours
        fleets = fleet_size(0.9, load=load, locations=np.array([len(renting), ordinary]))
        stock = counted(fleets[0] - fleets[1], "vehicle")
        finding = f"In the steady model, stocking {them} takes about {stock} at 90% service."
        space.warn("steady-fleet", finding)


def _sounds_like_a_depot(station: Place) -> bool:
    return bool(_NOT_FOR_RIDERS.search(str(station).replace("_", " ")))


def _least_trips(visits: np.ndarray, hours: float) -> int:
    """A station with fewer is barely used."""
    typical = float(np.median(visits))
    at_median_trip = weighted_median(visits)
    most = math.ceil(hours / ADVICE.hours_a_trip)
    if at_median_trip >= ADVICE.crowded * typical and typical <= ADVICE.one_off_trips:
        # The one-offs must not set the standard, and are themselves barely used.
        least = min(math.ceil(ADVICE.barely_used * at_median_trip), most)
        return max(least, math.floor(typical) + 1)
    if typical < ADVICE.barely_used * at_median_trip:  # the median station is barely used itself
        typical = at_median_trip
    return min(math.ceil(ADVICE.barely_used * typical), most)


def _catch_alls(stations: list[Place], visits: np.ndarray) -> list[int]:
    """A word for "no station" that we do not know shows as a busy name that is nowhere."""
    busiest_first = sorted(np.flatnonzero(visits).tolist(), key=lambda n: -visits[n])
    unplaced = [n for n in busiest_first if stations[n].position is None]
    words = [n for n in unplaced if not re.search(r"\d", stations[n].id)]
    if len(unplaced) <= ADVICE.few_unplaced * len(busiest_first):
        return [n for n in words if visits[n] >= np.median(visits[busiest_first])]
    # Where positions are patchy, only its use can set it apart.
    if len(busiest_first) < ADVICE.enough_stations:
        return []
    first, second = busiest_first[:2]
    return [first] if first in words and visits[first] > ADVICE.far_busier * visits[second] else []


def _named(stations: list[Place], pattern: str) -> list[int]:
    return [
        n for n, s in enumerate(stations) if is_called((s.id, s.name or "", *s.former_ids), pattern)
    ]
