"""The stations that the user's options leave out."""

import numpy as np

from fleetopt.errors import InputError, listing, option, shown
from fleetopt.network.labels import Directory, is_called
from fleetopt.privacy import sealed
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.places.place import Flows, Place


def left_out(stations: list[Place], flows: Flows, options: Options, quietly: bool) -> list[int]:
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
        warn("value-not-found", finding, f"Check {option('exclude')}.", listing(unmatched))
    if not len(flows.without(list(chosen)).trips):
        raise InputError(f"No trips are left. Ease {option('exclude')} or {option('min_trips')}.")
    return sorted(chosen)


def _named(stations: list[Place], pattern: str) -> list[int]:
    return [
        n for n, s in enumerate(stations) if is_called((s.id, s.name or "", *s.former_ids), pattern)
    ]
