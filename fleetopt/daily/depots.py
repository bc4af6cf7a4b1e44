"""Where a plan's vans start: at the places that the user names, or at chosen stations."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.errors import InputError, Note, counted
from fleetopt.network.arrays import Network
from fleetopt.network.vans import Vans

Aliases = Mapping[Hashable, tuple[str, ...]]


@dataclass(frozen=True)
class DepotParams:
    """When a town gets a depot of its own.

    Attributes
    ----------
    reach
        A depot serves the stations to which the drive there and back takes at most this share of
        a shift. That leaves the rest for the work.
    least_share
        A town with less than this share of the rentals is not worth a depot.
    """

    reach: float = 0.5
    least_share: float = 0.01


DEPOTS = DepotParams()


def with_depots(
    vans: Vans, network: Network, hours: Floats, aliases: Aliases
) -> tuple[Vans, list[Note]]:
    """The vans with their depots as nodes or positions, and a note if those had to be chosen."""
    if vans.depots is not None:
        named = tuple(depot_called(network, aliases, depot) for depot in vans.depots)
        return replace(vans, depots=named), []
    chosen = chosen_depots(hours, network.requests, vans.shift_hours)
    where = "the station nearest to all rentals"
    if len(chosen) > 1:
        where = f"the middle of each of {counted(len(chosen), 'town')}, which no shift can span"
    note = Note(
        "depot-chosen", f"With no depot given, vans start at {where}: {network.describe(chosen)}."
    )
    return replace(vans, depots=tuple(network.nodes[i] for i in chosen)), [note]


def chosen_depots(hours: Floats, rentals: Floats, shift_hours: float) -> list[int]:
    """Town by town, the station nearest in total to its rentals. The busiest town comes first."""
    round_trip = hours + hours.T
    within_reach = round_trip <= DEPOTS.reach * shift_hours
    unserved = rentals.astype(float)
    chosen: list[int] = []
    while not chosen or unserved.any():
        town = within_reach[(within_reach @ unserved).argmax()]
        if chosen and unserved[town].sum() < DEPOTS.least_share * rentals.sum():
            break
        members = np.flatnonzero(town & (unserved > 0))
        middle = int(
            members[
                (round_trip[np.ix_(members, members)].clip(max=1e9) @ unserved[members]).argmin()
            ]
        )
        chosen.append(middle)
        unserved[within_reach[middle]] = 0
    return chosen


def depot_called(network: Network, aliases: Aliases, given: Hashable) -> Hashable:
    """A station by its id, another of its ids or its name; or else a position, latitude first."""
    if given in network.index or isinstance(given, tuple):
        return given
    text = str(given)
    names = dict(zip(network.nodes, network.names, strict=True))
    by_id = [node for node in names if str(node) == text]
    by_alias = [node for node, others in aliases.items() if text in others]
    by_name = [node for node, name in names.items() if name.casefold() == text.casefold()]
    found = by_id or by_alias or by_name
    if len(found) > 1:
        raise InputError(f"Several stations are called {text!r}. Give `depots=` as an id.")
    if found:
        return found[0]
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        raise InputError(
            f"`depots=` takes LAT,LON, or the id or name of a station of the plan, not {text!r}."
        ) from None
    if network.positions is None:
        raise InputError(
            "The plan has no positions, so a depot cannot be placed by one. Give `depots=` as a "
            "station, or plan again with the station list as `stations=`."
        )
    return lat, lon
