"""One round as it is dispatched: the plan, the stock, the time, and what else the crews must do."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.daily.plan import DailyPlan
from fleetopt.dispatching import dockless
from fleetopt.dispatching.moves import failures_by_stock, worth_on_the_move
from fleetopt.dispatching.stock import RoundStock
from fleetopt.dispatching.time import is_wall_time, local_time, slot_as_on
from fleetopt.dispatching.work import Dispatch, WholeMove
from fleetopt.errors import Note, counted
from fleetopt.network.clock import HOURS_A_DAY, hours_between, period_lengths, round_for
from fleetopt.simulation.docks import dock_counts

_ROUND_HOURS = 3  # that a round is taken to last where no shift says; at most half of its period


@dataclass(frozen=True, eq=False)
class Tonight:
    """A plan with the stock that it starts from, the local time, and the round that applies."""

    plan: DailyPlan
    stock: RoundStock
    at: dt.datetime
    round_at: dt.datetime
    slot: int
    notes: list[Note]
    zone: dt.tzinfo | None
    is_zone_shown: bool  # a time that came without one goes back so, unless the zone was stated

    @classmethod
    def of(
        cls,
        plan: DailyPlan,
        before: RoundStock,
        counted_at: dt.datetime | None,
        at: dt.datetime | str | None,
        timezone: str | None,
        as_day: str | int | None,
        shift: float | None,
    ) -> Self:
        rounds = plan.goal.rounds
        lasts = shift or min(_ROUND_HOURS, period_lengths(rounds).min() / 2)
        when, about_the_time = local_time(
            plan.demand, counted_at, at, timezone, min(lasts, HOURS_A_DAY / 2)
        )
        round_at, slot = round_for(rounds, when, lasts)
        if as_day is not None:
            slot = slot_as_on(as_day, rounds, slot)
        is_stated = bool(timezone or plan.demand.stated_zone)
        notes = [*about_the_time, *before.notes]
        zone = when.tzinfo if isinstance(when.tzinfo, ZoneInfo) else None
        is_shown = is_stated or not is_wall_time(at)
        return cls(plan, before, when, round_at, slot, notes, zone, is_shown)

    def shown(self, time: dt.datetime) -> dt.datetime:
        return time if self.is_zone_shown else time.replace(tzinfo=None)

    @property
    def hours_gone(self) -> float:
        """Since the round began, to the minute. It is below 0 before that."""
        return hours_between(self.round_at, self.at.replace(second=0, microsecond=0))

    @property
    def in_failed_trips(self) -> DailyPlan:
        """The plan without what floors, vans and duties add to its worths, for a result."""
        return replace(self.plan, worths=self.plan.failure_worths or self.plan.worths)

    def work(
        self,
        changes: Ints,
        prevented: Floats,
        moves: tuple[WholeMove, ...],
        hours: float,
        cost: float,
    ) -> Dispatch:
        """These changes, which prevent so many failures at each station."""
        network = self.plan.demand
        stock = self.stock
        is_changed = changes != 0
        by_node = network.by_node(changes, is_changed)
        # The vehicles' worth on the move is credited where they are taken, and charged where left.
        values = prevented - worth_on_the_move(changes, prevented) * changes
        failures = failures_by_stock(self.in_failed_trips, self.slot, stock)
        return Dispatch(
            moved=sum(move.vehicles for move in moves),
            stops=int(is_changed.sum()),
            prevented=float(prevented.sum()),
            hours=hours,
            cost=cost,
            moves=moves,
            changes=by_node,
            stock=network.by_node(stock.now, stock.usable),
            values=network.by_node(values, is_changed),
            undone={},
            undone_prevented=0.0,
            at=self.shown(self.at),
            round_at=self.shown(self.round_at),
            zone=self.zone,
            missing=stock.missing,
            unknown=stock.unknown,
            warnings=tuple(self.notes),
            demand=network,
            failures={network.nodes[i]: failures[i] for i in np.flatnonzero(is_changed)},
            weekday=self.slot // len(self.plan.goal.rounds),
            new_stations=stock.new,
            to_collect=dict(dockless.to_collect(stock.standing, by_node)),
            obstacles=obstacles(self.plan, self.slot, stock, int(changes.clip(0).sum())),
        )


_LITTLE = 0.25  # of the moves of the plan's usual round


def obstacles(plan: DailyPlan, slot: int, stock: RoundStock, moved: int) -> tuple[str, ...]:
    """The stock is compared with the best spread of the same vehicles over all stations."""
    if moved and moved >= _LITTLE * plan.moves_per_day / len(plan.goal.rounds):
        return ()
    network = plan.demand
    held = int(stock.now.sum())
    if held == 0:
        return ("The stations hold no usable vehicle.",)
    # Stations that the stock lacks would have had their share of the fleet.
    fleet = held if stock.usable.all() else max(held, plan.fleet)
    aim = plan.worths.placed(fleet, np.array([slot]), dock_counts(network))
    is_short = stock.now < aim
    is_open = stock.usable & ~stock.not_renting
    found = []
    for sentence, stations in (
        ("Left alone, as missing or not installed: {}", ~stock.usable & (aim > 0)),
        ("Short of vehicles, but closed: {}", is_short & stock.usable & ~is_open),
        (
            "Short of vehicles, but with no free dock: {}",
            is_short & is_open & (stock.most <= stock.now),
        ),
    ):
        if stations.any():
            count = counted(stations.sum(), "station")
            found.append(
                f"{sentence.format(count)} ({network.describe(np.flatnonzero(stations))})."
            )
    misplaced = int(np.maximum(stock.now - aim, 0).sum())
    if misplaced <= moved:
        found.append("No other station has a vehicle to spare.")
    elif moved and not found:
        found.append(
            f"{counted(misplaced - moved, 'more vehicle')} could stand better, but that work would "
            "cost more than it gains, or does not fit the limits."
        )
    return tuple(found)
