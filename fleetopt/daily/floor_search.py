"""Meet floors by putting a price on each station's empty hours: a Lagrangian relaxation.

A vehicle is then worth the failures that it prevents, plus the empty hours that it prevents at that
station's price. `FirstPrices` gives the first prices and the fleet, and backtests correct them.

The plan without floors shows what its last vehicle is worth. A station is taken to hold every
vehicle that is worth more than that, which gives a first price for each floor, and the fleet.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.daily.availability import MOSTLY_EMPTY
from fleetopt.daily.fleet_search import largest_fleet, least_fleet, vehicles_to_go
from fleetopt.daily.floors import Districts, Floors
from fleetopt.daily.plan import FloorAlternative, Trial
from fleetopt.daily.search import Played, money_lost, search
from fleetopt.progress import progress


@dataclass(frozen=True)
class FloorParams:
    """Each backtest corrects the price of each group once.

    Attributes
    ----------
    free_trials
        The first backtests, after which no price falls.
    most_trials, margin
        Each later one aims further above the floors, by this share of the empty time that they
        allow. Otherwise chance would put another station under each time.
    usual, near_the_floor
        A plan without floors says what this one would cost. Its free trials end once the mean
        shortfall is this small.
    more_effort
        The factor on the failure cost. A quiet station that has lost its only vehicle must get
        another, even from afar.
    first_step, step_for_a_miss
        The logarithm of a price moves by the first, and by the second times a station's miss.
    longer, shorter, longest_step
        The factors on that step after a correction in the same direction, and in the other.
    slack
        A price falls if its station's empty time is under what the floor allows by this share. A
        district's mean is steadier, and gets less.
    lowest_price, highest_price
        As multiples of a group's first price and of the market's unit. A floor that is out of
        reach must not take all.
    least_weight, most_weight, weight_step
        Floors add service, so failures may count for less. At the least share of their first
        weight, it is the floors alone that set the fleet. A trial changes it by at most the factor.
    most_topped_up
        The share by which the fleet may then grow, if that keeps the last floors.
    """

    free_trials: int = 6
    most_trials: int = 20
    margin: float = 0.02
    usual: float = 0.8
    near_the_floor: float = 0.025
    more_effort: float = 1.6
    first_step: float = 0.18
    step_for_a_miss: float = 4.0
    longer: float = 1.5
    shorter: float = 0.5
    longest_step: float = 0.8
    slack: float = 0.3
    lowest_price: float = 0.6
    highest_price: float = 200
    least_weight: float = 0.05
    most_weight: float = 4
    weight_step: float = 2.5
    most_topped_up: float = 0.1


FLOORS = FloorParams()
_HALVINGS = 8  # of the range of weights, which then fixes one to under 1%


def with_floors(plain: Played, floors: Floors) -> Played:
    """The plan for the same goal that keeps the floors, or comes nearest to them."""
    if keeps_floors(plain, floors):
        return plain
    prices = _PriceSearch(plain, floors)
    return prices.best_of([prices.run(), *_from_a_fuller_plan(plain, floors)])


def _from_a_fuller_plan(plain: Played, floors: Floors) -> list[Played]:
    """A plan that serves less than the floors ask is a poor guide to their prices.

    So the search is repeated from one that serves their level.
    """
    goal = plain.backtest.goal
    level = float(floors.levels.mean())
    if not plain.meets_goal or level <= plain.trial.served_share:
        return []
    fuller = search(plain.backtest.with_limits(served_share=level, price=None, fare=0.0))
    if not fuller.meets_goal:
        return []
    return [_PriceSearch(fuller, floors).run().under(goal)]


def floor_on_offer(plain: Played) -> FloorAlternative | None:
    """Roughly the same plan with a usual floor. None if it has no vehicles, or keeps that floor."""
    goal = replace(plain.backtest.goal, floor=FLOORS.usual)
    floors = Floors.of(goal, plain.backtest.operation.network, Districts())
    if plain.trial.fleet == 0 or keeps_floors(plain, floors):
        return None
    progress("Estimating what a floor would cost")
    prices = _PriceSearch(plain, floors)
    prices.attempt()  # the first only sets the weight
    for _ in range(1, FLOORS.free_trials):
        last = prices.attempt()
        offer = alternative_of(last, FLOORS.usual)
        if _shortfalls(last, floors).mean() >= FLOORS.near_the_floor:
            continue
        if prices.target is None:
            return offer
        fleet = prices.fleet_for_share(last.trial)
        if fleet <= largest_fleet(last.backtest):
            cost = max(offer.cost + goal.vehicle_cost * (fleet - offer.fleet), plain.trial.cost)
            return replace(offer, fleet=fleet, served_share=prices.target, cost=cost)
    return replace(
        offer, missed=int(np.count_nonzero(_shortfalls(last, floors))), is_first_try=True
    )


def alternative_of(played: Played, floor: float | None) -> FloorAlternative:
    backtest, trial = played.backtest, played.trial
    people_rent = backtest.operation.network.requests > 0
    mostly_empty = int((backtest.availability(trial)[people_rent] < MOSTLY_EMPTY).sum())
    return FloorAlternative(
        floor, trial.fleet, trial.served_share, trial.cost, trial.profit, mostly_empty
    )


def keeps_floors(played: Played, floors: Floors) -> bool:
    return not _shortfalls(played, floors).any()


def _shortfalls(played: Played, floors: Floors) -> Floats:
    return floors.shortfalls(played.backtest.availability(played.trial))


class _PriceSearch:
    """The prices go for the floors, and the weight of a failure for the share, if there is one."""

    def __init__(self, plain: Played, floors: Floors) -> None:
        self.target = plain.backtest.goal.served_share if plain.meets_goal else None
        self._plain = plain
        self._floors = floors
        self._market = FirstPrices.of(plain)
        self._added = np.zeros(len(floors.levels))  # to the market's price of each group
        self._step = np.zeros(len(floors.levels))  # the last, in that price's logarithm
        self._weight = 1.0

    def run(self) -> Played:
        attempts = [self.attempt() for _ in range(FLOORS.free_trials)]
        while self._shortfall(attempts[-1]) and len(attempts) < FLOORS.most_trials:
            attempts.append(self.attempt(FLOORS.margin * (1 + len(attempts) - FLOORS.free_trials)))
        return self._with_its_fleet(self.best_of(attempts))

    def attempt(self, margin: float = 0) -> Played:
        """Backtest the present prices, and correct them. With a margin, none falls."""
        weight = self._weight
        prices = self._floors.by_station(self._prices(weight))
        backtest = self._plain.backtest.with_empty_hour_costs(prices / weight)
        failure_cost = weight * FLOORS.more_effort * self._plain.trial.failure_cost
        trial = backtest.trial(self._fleet_at(weight), failure_cost)
        self._correct_prices(backtest.availability(trial), margin)
        if self.target is not None:
            self._weight = self._weight_for(self.fleet_for_share(trial))
        return Played(backtest, trial)

    def fleet_for_share(self, trial: Trial) -> int:
        """A vehicle more or less is taken to do what it does without floors."""
        to_go = vehicles_to_go(trial, self.target or 0.0, self._plain.trial.fleet)
        return max(trial.fleet + math.ceil(to_go), 0)

    def best_of(self, attempts: list[Played]) -> Played:
        """The cheapest of those that come nearest to the floors, once it has the share too."""

        def loss(attempt: Played) -> float:
            trial = attempt.trial
            if attempt.backtest.goal.aim == "profit":
                return money_lost(attempt)
            if self.target is None:
                return trial.failed_share
            lacking = max(self.fleet_for_share(trial) - trial.fleet, 0)
            return trial.cost + attempt.backtest.goal.vehicle_cost * lacking

        return min(attempts, key=lambda attempt: (self._shortfall(attempt), loss(attempt)))

    def _with_its_fleet(self, attempt: Played) -> Played:
        """The least that has the share at these prices, or a larger one that keeps more floors."""
        backtest, trial = attempt.backtest, attempt.trial
        if self.target is not None:
            trial = least_fleet(backtest, trial.failure_cost, self.target, trial.fleet) or trial
        least = Played(backtest, trial)
        most = max((1 + FLOORS.most_topped_up) * trial.fleet, attempt.trial.fleet)
        tried = [least, attempt] if attempt.meets_goal else [least]
        added = trial.fleet // 100 + 1
        while self._shortfall(least) and trial.fleet + added <= min(most, largest_fleet(backtest)):
            least = least.with_fleet(trial.fleet + added)
            if not self._shortfall(least) and least.trial.served_share >= trial.served_share:
                tried.append(least)
            added *= 2
        return self.best_of(tried)

    def _shortfall(self, attempt: Played) -> float:
        return float(_shortfalls(attempt, self._floors).mean())

    def _prices(self, weight: float) -> Floats:
        first = self._market.prices_for(self._floors, weight)
        highest = FLOORS.highest_price * self._market.unit
        return np.clip(first + self._added, FLOORS.lowest_price * first, highest)

    def _fleet_at(self, weight: float) -> int:
        return self._market.fleet_at(self._floors.by_station(self._prices(weight)), weight)

    def _correct_prices(self, availability: Floats, margin: float) -> None:
        """A step grows while a price keeps going one way, and shrinks when it turns."""
        floors = self._floors
        miss = floors.levels + margin * (1 - floors.levels) - floors.means @ availability
        slack = FLOORS.slack * (1 - floors.levels) / np.sqrt(floors.sizes)
        direction = (miss > 0) * 1.0 - (miss < -slack) * (margin == 0)
        last = np.abs(self._step)
        length = np.select(
            [direction * self._step > 0, direction * self._step < 0],
            [np.where(direction > 0, FLOORS.longer * last, last), FLOORS.shorter * last],
            FLOORS.first_step,
        )
        self._step = direction * np.minimum(length, FLOORS.longest_step)
        for_the_miss = FLOORS.step_for_a_miss * miss.clip(0) / np.sqrt(floors.sizes)
        corrected = self._prices(self._weight) * np.exp(self._step + for_the_miss)
        self._added = corrected - self._market.prices_for(floors, self._weight)

    def _weight_for(self, fleet: int) -> float:
        """The least at which the stations would hold so many vehicles, within a step."""
        low = max(self._weight / FLOORS.weight_step, FLOORS.least_weight)
        high = min(self._weight * FLOORS.weight_step, FLOORS.most_weight)
        for _ in range(_HALVINGS):
            middle = math.sqrt(low * high)
            if self._fleet_at(middle) >= fleet:
                high = middle
            else:
                low = middle
        return high


@dataclass(frozen=True)
class MarketParams:
    """How a first price is found for each floor.

    Attributes
    ----------
    lowest, highest, steps
        The prices that are tried, as multiples of the market's `unit`.
    stocked_from
        For this, a vehicle counts as held from this multiple of the last one's worth. That errs
        towards low prices, which backtests then raise just where they must.
    least_worth
        In failures. A last vehicle that is worth less gives the prices no scale.
    """

    lowest: float = 0.25
    highest: float = 64
    steps: int = 25
    stocked_from: float = 0.8
    least_worth: float = 0.01


MARKET = MarketParams()


@dataclass(frozen=True, eq=False)
class FirstPrices:
    """Each station's vehicles, on average over the week's rounds, laid out as in `Worths`.

    A `weight` is what a failure counts for, with 1 as in the plan without floors.
    """

    failures: Floats  # that each prevents
    empty_hours: Floats  # likewise
    availability: Floats  # that each adds in its own period
    without_any: Floats  # by station, the availability with no vehicle at the round
    starts: Ints
    last_worth: float
    hours: float  # of service in a period
    fleet: int
    most_vehicles: int

    @classmethod
    def of(cls, plain: Played) -> Self:
        backtest = plain.backtest
        goal = backtest.goal
        simulations = backtest.simulations
        worths = backtest.failures_prevented()
        failures = worths.table.mean(axis=0)
        hours = len(goal.service_hours) / len(goal.rounds)
        by_stock = 1 - simulations.average(np.arange(len(simulations.slots))).empty_hours / hours
        first = simulations.first_column
        parked = min(max(plain.trial.fleet, 1), len(failures))
        docks = backtest.operation.docks.count.astype(float).sum()
        return cls(
            failures=failures,
            empty_hours=backtest.empty_hours_prevented().table.mean(axis=0),
            availability=np.delete(np.diff(by_stock), first[1:-1] - 1),
            without_any=by_stock[first[:-1]],
            starts=worths.starts,
            last_worth=max(float(np.sort(failures)[-parked]), MARKET.least_worth),
            hours=hours,
            fleet=plain.trial.fleet,
            most_vehicles=int(min(docks, math.inf if goal.max_fleet is None else goal.max_fleet)),
        )

    @property
    def unit(self) -> float:
        """The price at which a whole period with a vehicle is worth as much as the last vehicle."""
        return self.last_worth / self.hours

    def prices_for(self, floors: Floors, weight: float) -> Floats:
        """For each group, the least price at which its stations alone would reach its floor."""
        prices = self.unit * np.geomspace(MARKET.lowest, MARKET.highest, MARKET.steps)
        worths = weight * self.failures + prices[:, None] * self.empty_hours
        is_held = worths > MARKET.stocked_from * self.last_worth
        added = np.add.reduceat(is_held * self.availability, self.starts[:-1], axis=1)
        reached = floors.means @ (self.without_any + added).T
        enough = reached >= np.minimum(floors.levels, reached[:, -1])[:, None]
        return np.asarray(prices[enough.argmax(axis=1)])

    def fleet_at(self, prices: Floats, weight: float) -> int:
        """The prices are by station. The fleet grows, so that no floor takes from another place."""
        worths = weight * self.failures + np.repeat(prices, np.diff(self.starts)) * self.empty_hours
        added = (worths > self.last_worth).sum() - (self.failures > self.last_worth).sum()
        return min(max(self.fleet + int(added), 0), self.most_vehicles)
