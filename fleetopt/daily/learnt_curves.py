"""The level that a station's morning stock gives it on real days, in any design of the network.

Closing other stations thins a station's requests, and its arrivals too, as does every request that
is lost elsewhere. So the log's days are played in many random designs, each with its own stations,
demand and stocks. Each station's levels in them are fitted by a concave `DailyCurve`.
"""

from dataclasses import dataclass

import numpy as np

from fleetopt.array_types import Floats, Indices, Ints, Mask
from fleetopt.compiled import compiled
from fleetopt.daily.station_simulation import stock_needed
from fleetopt.demand.days import Days
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.network.daily_service import DailyCurve
from fleetopt.simulation.cycle import Cycle


@dataclass(frozen=True)
class CurveParams:
    """The random designs, and the parts from which a curve is made.

    Attributes
    ----------
    designs
        That are played. More change no figure by a point.
    open
        The range of the share of the stations that are open. They are mostly the busiest.
    stock
        The range of the stocks, as a multiple of what the stations' worst days would need.
    luck, demand_spread
        In logarithms: how far chance moves a station's rank and its stock, and its demand.
    turns, by_arrival
        The rentals that a part may get from a vehicle in a day, and from an arrival.
    extra
        As multiples of a station's most requests.
    """

    designs: int = 400
    open: tuple[float, float] = (0.08, 1.1)
    stock: tuple[float, float] = (0.05, 1.0)
    luck: float = 0.5
    demand_spread: float = 0.25
    turns: tuple[float, ...] = tuple(np.geomspace(0.25, 100, 14))
    by_arrival: tuple[float, ...] = (0, 0.25, 0.5, 1, 2, 4)
    extra: tuple[float, ...] = (0, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


CURVES = CurveParams()


def learnt_curves(
    days: Days, hour: float, docks: Ints, random: np.random.Generator
) -> list[DailyCurve]:
    size = len(docks)
    logged = days.trips
    # Demand above the log's comes from a resampled copy of it.
    trips = logged + days.resampled(np.arange(len(logged)), np.zeros(days.count, int), hour, random)
    is_copy = np.arange(len(trips)) >= len(logged)
    is_one_way = trips.origin != trips.destination
    cycle = Cycle.of(trips, days.hours, days.round_times([hour]))
    edges = cycle.events_before(cycle.round_times)
    events = cycle.events[np.roll(np.arange(len(cycle.events)), -edges[0])]
    edges = np.r_[edges - edges[0], len(events)]

    busy = 1 + np.bincount(logged.origin, minlength=size)
    needed = 1 + stock_needed(days, [hour], size)
    played = np.zeros((CURVES.designs, 4, size))  # stock, requests, arrivals and those served
    for design in played:
        rank = np.argsort(np.argsort(-np.log(busy) - random.gumbel(0, CURVES.luck, size)))
        is_open = rank <= size * random.uniform(*CURVES.open)
        demand = random.lognormal(
            random.normal(0, CURVES.demand_spread), CURVES.demand_spread, size
        )
        kept = (demand * is_open)[trips.origin] * is_open[trips.destination]
        happens = is_copy + random.random(len(trips)) < kept
        asked = np.bincount(trips.origin[happens], minlength=size)
        scale = random.lognormal(random.uniform(*np.log(CURVES.stock)), CURVES.luck, size)
        wanted = scale * needed * np.sqrt(asked / busy) + random.random(size)
        stock = np.minimum(wanted.astype(np.int64), docks)
        served = _served(happens, events.trip, events.station, edges, stock, docks)
        arrived = np.bincount(trips.destination[served & is_one_way], minlength=size)
        design[:] = stock, asked, arrived, np.bincount(trips.origin[served], minlength=size)
    played[:, 1:] /= days.hours
    return [_fitted(*played[played[:, 1, i] > 0, :, i].T) for i in range(size)]


def _fitted(stock: Floats, requests: Floats, arrivals: Floats, served: Floats) -> DailyCurve:
    """By least squares on the level, with no share below 0. That leaves few parts with any."""
    from scipy.optimize import nnls

    if len(served) == 0:  # next to nobody rents here, so one vehicle is enough
        return DailyCurve(1.0, ((1.0, 1.0, 0.0),))
    turns = np.array(CURVES.turns) / HOURS_A_DAY
    by_stock, by_arrival = (each.ravel() for each in np.meshgrid(turns, CURVES.by_arrival))
    supply = np.outer(stock, by_stock) + np.outer(arrivals, by_arrival)
    fits = {
        extra: nnls(np.minimum(supply / (requests + extra)[:, None], 1), served / requests)
        for extra in (requests.max() * np.array(CURVES.extra)).tolist()
    }
    extra = min(fits, key=lambda extra: fits[extra][1])
    shares = fits[extra][0].round(4)
    shares /= min(shares.sum(), 1) or 1  # enough stock serves everyone
    parts = np.c_[shares, by_stock, by_arrival][shares > 0]
    return DailyCurve(extra, tuple(map(tuple, parts.tolist())))


@compiled
def _served(
    happens: Mask, trips: Indices, stations: Indices, edges: Ints, morning: Ints, docks: Ints
) -> Mask:
    """By trip, if each round restores the morning stock. A full station's returns wait for that."""
    served = np.zeros(len(happens), np.bool_)
    for day in range(len(edges) - 1):
        stock = morning.copy()
        for event in range(edges[day], edges[day + 1]):
            trip, i = trips[event], stations[event]
            if trip < 0:
                stock[i] = min(stock[i] + served[trip], docks[i])
            elif happens[trip] and stock[i] > 0:
                stock[i] -= 1
                served[trip] = True
    return served
