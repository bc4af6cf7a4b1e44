"""Signs that a system, as it was read, will mislead a plan. Each check is a plain function."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fleetopt.errors import Note, counted, listing, option
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.queueing import fleet_size
from fleetopt.readers.places.place import Place, weighted_median
from fleetopt.readers.places.zones import metres_across
from fleetopt.readers.system import ObservedSystem

_SPREADSHEET_ROWS = (65_535, 1_048_575)  # what xls and xlsx hold below a header
_NOT_FOR_RIDERS = re.compile(
    r"\b(?:(?<!home )(?<!union )d[eé]p[oô]t|test(?:ing|station)?|warehouse|workshop|repairs?"
    r"|maintenance|virtual station|werkstatt|verksted|verkstad|atelier|taller|dummy|unknown)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class AdviceParams:
    """When the user is advised to look again.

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
    thin_trips, thin_stations
        Fewer trips a station a day, at this many stations or more, suggest a sample.
    """

    barely_used: float = 0.05
    hours_a_trip: float = 72
    one_off_trips: int = 3
    crowded: float = 10
    few_unplaced: float = 0.2
    far_busier: float = 2
    enough_stations: int = 10
    thin_trips: float = 0.3
    thin_stations: int = 20


ADVICE = AdviceParams()


def cut_off_by_a_spreadsheet(system: ObservedSystem) -> Iterator[Note]:
    if (rows := system.facts.get("rows")) in _SPREADSHEET_ROWS:
        yield Note(
            "cut-off",
            f"The log has exactly {rows:,} rows, a spreadsheet's limit.",
            "If it was cut off there, demand is understated: use the original export.",
        )


def only_a_sample(system: ObservedSystem) -> Iterator[Note]:
    stations = len(system.used)
    if "rows" not in system.facts or system.zone_resolution or stations < ADVICE.thin_stations:
        return
    daily = system.facts["trips"] / stations / (system.facts["hours"] / HOURS_A_DAY)
    if daily < ADVICE.thin_trips:
        yield Note(
            "thin-log",
            f"The log has only {daily:.2g} trips a station a day.",
            "If it is a sample, demand is understated: use the full export.",
        )


def separate_systems(system: ObservedSystem) -> Iterator[Note]:
    """Without positions, a second city in one log shows as stations that share no trip."""
    stations, flows = system.stations, system.flows
    if "rows" not in system.facts or any(stations[n].position for n in system.used):
        return
    shape = (len(stations), len(stations))
    linked = sparse.coo_array((flows.trips, (flows.origin, flows.destination)), shape)
    count, group = sparse.csgraph.connected_components(linked, directed=False)
    trips = np.bincount(group[flows.origin], flows.trips, count)
    sizes = np.bincount(group)
    enough_trips = np.maximum(ADVICE.barely_used * trips.sum(), ADVICE.one_off_trips * sizes)
    is_system = (sizes > 2) & (trips >= enough_trips)
    if is_system.sum() > 1:
        second = np.flatnonzero(group == np.argsort(-trips * is_system, kind="stable")[1])
        yield Note(
            "second-city",
            f"A second city? {counted(len(second), 'station')} "
            f"({listing((stations[n] for n in second), 2)}) share no trips with the rest.",
            f"Plan one city at a time, or use {option('where')} or {option('exclude')}.",
        )


def size_of_zones(system: ObservedSystem) -> Iterator[Note]:
    if not (resolution := system.zone_resolution):
        return
    yield Note(
        "zones",
        f"Trips were gridded into zones {metres_across(resolution):,.0f} m across, and their size "
        "drives the fleet.",
        f"Set {option('zone_size')} to about twice the distance that riders will walk.",
    )
    chosen, coarse, fine = (
        f"{fleet_size(0.9, system.rental_load, zones):,} at {metres_across(each):,.0f} m"
        for each, zones in system.zones_that_rent.items()
    )
    finding = f"In the steady model, 90% service takes about {chosen} across (used here), {coarse}"
    yield Note("steady-fleet", f"{finding} and {fine}.")


def doubtful_stations(system: ObservedSystem) -> Iterator[Note]:
    """Every station that rents holds stock, however few its trips. Say what the odd ones cost."""
    if system.zone_resolution:
        return
    stations, flows, visits = system.stations, system.flows, system.visits
    counts = "hours" in system.facts  # rates cannot show a barely used station
    hours = system.facts.get("hours", 1.0)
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
    yield Note(
        "doubtful-station",
        f"{' '.join(findings)}",
        f"To leave {them} out, give {' and '.join(suggestions)}.",
    )
    if len(renting) > ordinary:
        fleets = fleet_size(0.9, system.rental_load, np.array([len(renting), ordinary]))
        stock = counted(fleets[0] - fleets[1], "vehicle")
        finding = f"In the steady model, stocking {them} takes about {stock} at 90% service."
        yield Note("steady-fleet", finding)


OF_ANY_READ = (cut_off_by_a_spreadsheet, only_a_sample, separate_systems)
FOR_PLANNING = (*OF_ANY_READ, size_of_zones, doubtful_stations)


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
