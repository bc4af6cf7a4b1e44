"""The stock that a round starts from, at the plan's stations and at any that are new."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from fleetopt.array_types import Ints, Mask
from fleetopt.daily.plan import DailyPlan
from fleetopt.demand.stock import Stock
from fleetopt.dispatching.dockless import Standing, in_zones
from fleetopt.dispatching.further_stations import FurtherStation, ServiceArea, with_further_stations
from fleetopt.dispatching.matching import aliases_of, matched, of_type
from fleetopt.errors import InputError, Note, counted, listing
from fleetopt.network.arrays import Network
from fleetopt.network.labels import is_called
from fleetopt.network.positions import great_circle_km
from fleetopt.simulation.docks import dock_counts


@dataclass(frozen=True)
class StockParams:
    """When a stock does not look like the plan's.

    Attributes
    ----------
    most_vehicles, most_fleets
        At one station, a count above the first and above so many times the plan's fleet is a slip.
    most_brought
        To one station in a round. It keeps the model small where docks are not known.
    wider_system
        A feed with this many further stations, for each of the plan's, covers a wider system.
    closed_for_the_night
        With more than this share of the stations not renting, it is the system that is closed.
    other_fleet
        A stock that differs from the plan's fleet by this share is worth a warning.
    """

    most_vehicles: int = 10_000
    most_fleets: int = 5
    most_brought: int = 2000
    wider_system: float = 0.5
    closed_for_the_night: float = 0.75
    other_fleet: float = 0.2


STOCK = StockParams()


@dataclass(frozen=True, eq=False)
class RoundStock:
    """Arrays by station. One that is not `usable` is left alone, and has 0 of `now` and `most`."""

    now: Ints
    most: Ints
    usable: Mask
    not_renting: Mask  # until the next round, so that it gets no vehicle
    broken: Ints
    missing: tuple[Hashable, ...]  # the plan's stations that the stock lacks
    unknown: tuple[str, ...]  # the stock's stations that the plan lacks
    new: tuple[Hashable, ...]  # those that it lacked, and that now have their neighbours' worths
    notes: list[Note]
    standing: Standing = field(default_factory=dict)  # each zone's dockless vehicles

    def with_one_more(self, now: int, most: int) -> Self:
        return replace(
            self,
            now=np.r_[self.now, now],
            most=np.r_[self.most, most],
            usable=np.r_[self.usable, True],
            not_renting=np.r_[self.not_renting, False],
            broken=np.r_[self.broken, 0],
        )


def round_stock(
    plan: DailyPlan,
    given: Mapping[Any, Any],
    exclude: Iterable[Hashable] | str = (),
    vehicle_type: Iterable[str] | str | None = None,
) -> tuple[DailyPlan, RoundStock]:
    """The plan with any further stations that the stock shows, and the stock at all of them."""
    standing: Standing = {}
    if isinstance(given, Stock):
        _require_sane_counts(given, plan)
        given, standing = in_zones(of_type(given, plan.demand, vehicle_type), plan.demand)
    elif vehicle_type:
        raise InputError("`vehicle_type=` needs a stock from read_status(), which has the types.")
    stock, ids = matched(plan, given)
    _require_sane_counts(stock, plan)
    area = ServiceArea.of(plan.demand)
    matched_ids = set(ids.values())
    strangers = [station for station in stock if station not in matched_ids]
    further = _stray_zones(plan, stock, strangers) if standing else _new(area, stock, strangers)
    ids |= {each.node: str(each.node) for each in further}
    unknown = tuple(station for station in strangers if station not in ids)
    plan = with_further_stations(plan, further)
    network = plan.demand

    def among(stations: Iterable[str]) -> Mask:
        chosen = set(stations)
        return np.array([ids.get(node) in chosen for node in network.nodes])

    is_matched = among(stock)
    installed = is_matched & ~among(stock.not_installed)
    if isinstance(given, Stock) and not installed.any():
        raise InputError("The feed says that none of the plan's stations is installed and renting.")
    shut = installed & among(stock.not_renting)
    is_night = shut.sum() > STOCK.closed_for_the_night * installed.sum()
    reopening = shut & (~among(stock.out_of_season) if is_night else among(stock.closed_for_now))
    excluded = _excluded(plan, exclude)
    not_renting = shut & ~reopening | excluded

    # A log of one town shows its riders arriving in the next, but hardly any rentals there.
    out_of_town = np.zeros(network.size, bool)
    if len(unknown) > STOCK.wider_system * area.network.size:
        out_of_town[area.outside(np.flatnonzero(installed[: area.network.size]))] = True
    usable = installed & ~out_of_town
    now, most, broken = _counts(network, stock, ids) * usable
    is_new = among(str(each.node) for each in further if each.like)
    is_stray = among(str(each.node) for each in further if not each.like)

    notes = list(stock.warnings)
    for code, sentence, stations in (
        ("left-alone", "The stock lacks {} of the plan, left alone", ~is_matched),
        ("left-alone", "The feed has {} not installed, left alone", is_matched & ~installed),
        (
            "not-renting",
            "The feed has {} not renting, to which none are brought",
            usable & shut & ~reopening,
        ),
        (
            "closed-for-now",
            "The feed has {} closed for the night, which are stocked for the morning",
            reopening,
        ),
        ("excluded", "As asked, no vehicle goes to {}", excluded),
        (
            "new-stations",
            "The worths of their neighbours are given to {}, new since the log",
            is_new,
        ),
        (
            "left-alone",
            "The log has hardly any rentals at {}, which may serve the feed's wider system, so "
            "they are left alone",
            out_of_town,
        ),
        ("old-counts", "The feed's counts may be old at {}", among(stock.stale)),
    ):
        if stations.any():
            count = counted(stations.sum(), "station")
            where = network.describe(np.flatnonzero(stations))
            notes.append(Note(code, f"{sentence.format(count)}: {where}."))
    if broken.any():
        notes.append(
            Note(
                "broken-vehicles",
                f"The feed shows {counted(broken.sum(), 'broken vehicle')}, which is "
                f"{broken.sum() / (broken + now).sum():.0%} of all at the plan's stations. They "
                "are no part of the stock.",
            )
        )
    return plan, RoundStock(
        now=now,
        most=np.where(not_renting | is_stray, now, most),
        usable=usable,
        not_renting=not_renting,
        broken=broken,
        missing=tuple(node for node in network.nodes if node not in ids),
        unknown=unknown,
        new=tuple(each.node for each in further if each.like),
        notes=notes + _about_unknown(stock, unknown),
        standing=standing,
    )


def note_on_the_fleet(plan: DailyPlan, stock: RoundStock, has_vans: bool) -> list[Note]:
    held = int(stock.now.sum())
    lacking = plan.fleet - held
    if abs(lacking) <= STOCK.other_fleet * plan.fleet:
        return []
    # A surplus serves riders beyond the promise, so nobody is told to withdraw it.
    can_mend = has_vans and lacking > 0
    fix = f"For the vans to make up the difference, give `put_out={lacking}`." if can_mend else ""
    return [
        Note(
            "other-fleet",
            f"The stations hold {counted(held, 'vehicle')}, and the plan's promise is for "
            f"{plan.fleet:,}.",
            fix,
        )
    ]


def _require_sane_counts(stock: Stock, plan: DailyPlan) -> None:
    limit = max(STOCK.most_vehicles, STOCK.most_fleets * plan.fleet)
    for station, vehicles in stock.items():
        if (count := max(vehicles, stock.disabled.get(station, 0))) > limit:
            raise InputError(
                f"The stock of {station!r:.40} is {count:,}, and the plan's whole fleet is "
                f"{plan.fleet:,}. A count may be at most {limit:,}."
            )


def _new(area: ServiceArea, stock: Stock, strangers: list[str]) -> list[FurtherStation]:
    """Those among the plan's own, unless they were left out of the plan on purpose."""
    left_out = area.network.reading.get("exclude", ())
    new = []
    for station in strangers:
        name = stock.names.get(station, station)
        labels = (station, name, *stock.aliases.get(station, ()))
        is_wanted = not any(is_called(labels, pattern) for pattern in left_out)
        is_working = station not in stock.not_installed and station not in area.network.index
        if station in stock.positions and is_wanted and is_working:
            lat, lon = stock.positions[station]
            if like := area.neighbours((lon, lat)):
                new.append(FurtherStation(station, name, (lon, lat), like[0], like))
    return new


def _stray_zones(plan: DailyPlan, stock: Stock, zones: list[str]) -> list[FurtherStation]:
    """The log shows that nobody rents there, so their vehicles may be fetched."""
    assert plan.demand.positions is not None
    strays = []
    for zone in zones:
        lat, lon = stock.positions[zone]
        nearest = int(great_circle_km(plan.demand.positions.coordinates, [(lon, lat)]).argmin())
        strays.append(FurtherStation(zone, stock.names[zone], (lon, lat), nearest))
    return strays


def _excluded(plan: DailyPlan, patterns: Iterable[Hashable] | str) -> Mask:
    network = plan.demand
    aliases = aliases_of(plan)
    excluded = np.zeros(network.size, bool)
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        called = [
            i
            for i, (node, name) in enumerate(zip(network.nodes, network.names, strict=True))
            if is_called((str(node), name, *aliases.get(node, ())), str(pattern))
        ]
        if not called and pattern not in network.index:
            raise InputError(f"`exclude=` matches no id or name of the plan: {pattern!r:.40}.")
        excluded[[network.index[pattern]] if pattern in network.index else called] = True
    return excluded


def _counts(network: Network, stock: Stock, ids: dict[Hashable, str]) -> Ints:
    """Three rows: what each station holds, the most that it may after the round, and the broken."""
    counts = np.zeros((3, network.size), np.int64)
    # The plan's allowance for other types gives way to a count of them.
    docks = dock_counts(replace(network, facts={}) if stock.by_type else network).tolist()
    for node, station in ids.items():
        i = network.index[node]
        now = stock[station]
        broken = stock.disabled.get(station, 0)
        docked = now + broken + stock.blocked.get(station, 0)
        room = stock.room.get(station, docks[i] - docked)  # the feed knows better than the plan
        counts[:, i] = now, now + min(max(room, 0), STOCK.most_brought), broken
    return counts


def _about_unknown(stock: Stock, unknown: tuple[str, ...]) -> list[Note]:
    if not unknown:
        return []
    names = listing((stock.names.get(station, station) for station in unknown), 3)
    note = f"The plan does not know {counted(len(unknown), 'station')} of the stock: {names}."
    fix = "For new ones to be stocked, give the feed's `stations=`."
    return [Note("unknown-stations", note, "" if stock.positions else fix)]
