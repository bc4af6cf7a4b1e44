"""Which of the ids and names in a log's files are one station."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fleetopt.network.labels import best_spelling, plain_form
from fleetopt.network.positions import LonLat, Positions, great_circle_km

_KM_A_DEGREE = 111  # of latitude


@dataclass(frozen=True)
class IdentityParams:
    """When two labels are one station.

    Attributes
    ----------
    same_spot_km
        Two labels this close are a station that was renamed, not neighbours.
    most_at_a_spot
        A position that more stations share is a stand-in, such as the city's centre.
    elsewhere_km
        Two labels this far apart are two stations, whatever their names.
    least_trips
        At each label. With fewer, one may follow the other by chance.
    overlap_share
        Of the shorter label's time. Trips that are under way at a change may have either.
    """

    same_spot_km: float = 0.03
    most_at_a_spot: int = 4
    elsewhere_km: float = 0.3
    least_trips: int = 5
    overlap_share: float = 0.05


IDENTITY = IdentityParams()


@dataclass(frozen=True)
class EndLabel:
    """An id and a name as they appear together at the ends of trips."""

    id: str | None
    name: str | None
    trips: int
    files: frozenset[int]
    position: LonLat | None
    vehicle: str | None = None  # if only one was ever seen here
    among_ids: bool = False  # whether other ends in its columns have ids
    in_use: tuple[int, int] | None = None  # the starts of its first and last trip, in milliseconds

    @property
    def texts(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.id, self.name)))


LabelsByStation = dict[str, list[EndLabel]]


def identify(labels: list[EndLabel], exact_ids: bool) -> tuple[LabelsByStation, dict[str, str]]:
    """The labels of each station by its latest id, and that id for each earlier one."""
    groups: LabelsByStation = defaultdict(list)
    for label in sorted(labels, key=lambda one: (-one.trips, one.id or "", one.name or "")):
        groups[label.id or ""].append(label)
    without_id = groups.pop("", [])
    if not exact_ids:
        groups = _join_spellings(groups)
    _place_by_name(groups, without_id)
    successors = {} if exact_ids else _successors(groups)
    for old, latest in successors.items():
        groups[latest] += groups.pop(old)
    return dict(sorted(groups.items())), dict(sorted(successors.items()))


def usual_name(labels: list[EndLabel]) -> str | None:
    trips: Counter[str] = Counter()
    for label in labels:
        if label.name:
            trips[label.name] += label.trips
    return max(sorted(trips), key=lambda name: trips[name], default=None)


def _join_spellings(groups: LabelsByStation) -> LabelsByStation:
    """Join a spreadsheet's spellings of one id, unless names or positions show two stations."""
    alike: dict[str, list[list[str]]] = defaultdict(list)  # the spellings of each station
    for spelling, labels in groups.items():
        stations = alike[plain_form(spelling)]
        for spellings in stations:
            if not _are_two_stations(groups[spellings[0]], labels):
                spellings.append(spelling)
                break
        else:
            stations.append([spelling])

    joined = {}
    for stations in alike.values():
        for spellings in stations:
            # Where look-alikes are two stations, each keeps its busiest spelling as it is.
            station = best_spelling(spellings) if len(stations) == 1 else spellings[0]
            joined[station] = [label for spelling in spellings for label in groups[spelling]]
    return joined


def _successors(groups: LabelsByStation) -> dict[str, str]:
    """The latest id of each station that went on under another, with its name or at its spot."""
    # A bare name may stand for any of a station's ids, so it says nothing of their order.
    own = {key: [x for x in labels if x.id] or labels for key, labels in groups.items()}
    latest_first = sorted(
        own, key=lambda key: (_in_use(own[key])[1], max(_files(own[key]))), reverse=True
    )
    alike = _alike_stations(own)
    successors: dict[str, str] = {}
    seen: dict[str, list[EndLabel]] = {}  # the labels so far, by latest id
    for station in latest_first:
        later = {successors.get(other, other) for other in alike[station]} & seen.keys()
        heirs = [other for other in later if _goes_on_as(own[station], seen[other])]
        if len(heirs) == 1:
            successors[station] = heirs[0]
            seen[heirs[0]] += own[station]
        else:
            seen[station] = list(own[station])
    return successors


def _alike_stations(groups: LabelsByStation) -> dict[str, set[str]]:
    """For each station, those with its name or at its spot."""
    namesakes: dict[str, set[str]] = defaultdict(set)
    for station, labels in groups.items():
        if name := usual_name(labels):
            namesakes[plain_form(name)].add(station)
    alike: dict[str, set[str]] = defaultdict(set)
    for stations in namesakes.values():
        alike.update(dict.fromkeys(stations, stations))
    placed = {key: at for key, labels in groups.items() if (at := _position(labels))}
    keys = np.array(list(placed), dtype=object)
    points = np.array(list(placed.values())).reshape(-1, 2)
    by_lat = np.argsort(points[:, 1])
    lats = points[by_lat, 1]
    reach = IDENTITY.same_spot_km / _KM_A_DEGREE
    firsts, ends = np.searchsorted(lats, [points[:, 1] - reach, points[:, 1] + reach])
    in_km = Positions(points, geographic=True).points  # so near, a chord is as long as its arc
    for station, spot, first, end in zip(placed, in_km, firsts, ends, strict=True):
        band = by_lat[first:end]
        if len(band) > 1:
            near = band[np.linalg.norm(in_km[band] - spot, axis=1) <= IDENTITY.same_spot_km]
            if len(near) <= IDENTITY.most_at_a_spot:
                alike[station] = alike[station] | set(keys[near])
    return alike


def _goes_on_as(old: list[EndLabel], new: list[EndLabel]) -> bool:
    """Whether the new labels take over from the old, in time or from one file to the next."""
    if (_km_apart(old, new) or 0) >= IDENTITY.elsewhere_km:
        return False
    if _files(old).isdisjoint(_files(new)) and not _names(old).isdisjoint(_names(new)):
        return True
    old_first, old_last = _in_use(old)
    new_first, new_last = _in_use(new)
    shorter = min(old_last - old_first, new_last - new_first)
    trips = min(sum(label.trips for label in labels) for labels in (old, new))
    return trips >= IDENTITY.least_trips and old_last - new_first < IDENTITY.overlap_share * shorter


def _in_use(labels: list[EndLabel]) -> tuple[int, int]:
    spans = [label.in_use for label in labels if label.in_use] or [(0, 0)]
    return min(first for first, _ in spans), max(last for _, last in spans)


def _place_by_name(groups: LabelsByStation, labels: list[EndLabel]) -> None:
    """Give a bare name to the busiest station called that, else make it a station."""
    owners: dict[str, str] = {}
    for station, known in groups.items():
        for name in _names(known):
            owners.setdefault(name, station)
    for label in labels:
        if label.name:
            owner = owners.setdefault(plain_form(label.name), label.name)
            groups.setdefault(owner, []).append(label)


def _are_two_stations(these: list[EndLabel], those: list[EndLabel]) -> bool:
    """Positions decide where they are clear, and otherwise names."""
    apart = _km_apart(these, those)
    if apart is not None and apart <= IDENTITY.same_spot_km:
        return False
    if apart is not None and apart >= IDENTITY.elsewhere_km:
        return True
    these_names, those_names = _names(these), _names(those)
    return bool(these_names and those_names) and these_names.isdisjoint(those_names)


def _km_apart(these: list[EndLabel], those: list[EndLabel]) -> float | None:
    here, there = _position(these), _position(those)
    return float(great_circle_km(here, there)) if here and there else None


def _position(labels: Iterable[EndLabel]) -> LonLat | None:
    return next((label.position for label in labels if label.position), None)


def _names(labels: Iterable[EndLabel]) -> set[str]:
    return {plain_form(label.name) for label in labels if label.name}


def _files(labels: Iterable[EndLabel]) -> set[int]:
    return {file for label in labels for file in label.files}
