"""Meet floors by putting a price on each station's empty hours: a Lagrangian relaxation.

A vehicle is then worth the failures that it prevents, plus the empty hours that it prevents at that
station's price. `stock_market` gives the first prices and the fleet, and backtests correct them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.daily.backtest import Backtest
from fleetopt.daily.districts import Districts
from fleetopt.daily.fleet_search import FleetSearch, vehicles_to_go
from fleetopt.daily.floors import Floors
from fleetopt.daily.search import SearchResult, money_lost, search
from fleetopt.daily.search_params import params_of
from fleetopt.daily.stock_market import StockMarket
from fleetopt.progress import progress
from fleetopt.results.availability import MOSTLY_EMPTY
from fleetopt.results.daily import FloorAlternative, Trial


@dataclass(frozen=True)
class FloorParams:
    """Each backtest corrects the price of each group once.

    Attributes
    ----------
    free_trials
        The first backtests, after which no price falls.
    patience, nearer, most_trials
        The search ends after so many in a row that do not cut the shortfall to this multiple, or
        so many beyond the most.
    usual, trials_for_an_offer, near_the_floor
        A plan without floors says what this one would cost, by at most so many backtests. They end
        once the mean shortfall is this small.
    nearly_kept
        With vans, a first try at that floor ends once the mean shortfall is this small.
    near_the_share
        The last of those is scaled to the goal's share, by at most this part of its fleet.
    share_above_level
        A plan that keeps a floor everywhere serves about this much more than that level.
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
    trims, top_ups
        The backtests that then seek a smaller fleet, and the shares by which a larger one is tried.
        Beyond the first, those may be at most twice the share of the floors that are missed.
    as_good
        A trial whose mean shortfall is within this of the least is as good, if it costs less.
    """

    free_trials: int = 6
    patience: int = 5
    nearer: float = 0.9
    most_trials: int = 20
    usual: float = 0.8
    trials_for_an_offer: int = 5
    near_the_floor: float = 0.025
    nearly_kept: float = 0.01
    near_the_share: float = 0.1
    share_above_level: float = 0.02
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
    trims: int = 3
    top_ups: tuple[float, ...] = (0.01, 0.04, 0.1)
    as_good: float = 0.0001


FLOORS = FloorParams()
_HALVINGS = 8  # of the range of weights, which then fixes one to under 1%


@dataclass(frozen=True, eq=False)
class _Attempt:
    backtest: Backtest
    trial: Trial

    def shortfall(self, floors: Floors) -> float:
        return float(floors.shortfalls(self.backtest.availability(self.trial)).mean())

    def with_fleet(self, fleet: int) -> "_Attempt":
        return replace(self, trial=self.backtest.trial(fleet, self.trial.failure_cost))

    def as_offer(self, floors: Floors) -> FloorAlternative:
        missed = np.count_nonzero(floors.shortfalls(self.backtest.availability(self.trial)))
        return replace(alternative_of(self.backtest, self.trial, FLOORS.usual), missed=int(missed))


def with_floors(plain: SearchResult, floors: Floors) -> SearchResult:
    """The plan for the same goal that keeps the floors, or comes nearest to them."""
    if not _Attempt(plain.backtest, plain.chosen).shortfall(floors):
        return plain
    prices = _PriceSearch(plain, floors)
    best = prices.best_of([prices.run(), *_from_a_fuller_plan(plain, floors)])
    meets_goal = best.trial.served_share >= (plain.backtest.goal.served_share or 0)
    return SearchResult(best.trial, (best.trial,), meets_goal, best.backtest)


def _from_a_fuller_plan(plain: SearchResult, floors: Floors) -> list[_Attempt]:
    """A plan that serves far less than the floors ask is a poor guide to their prices.

    So the search is repeated from one that serves a share like their level.
    """
    goal = plain.backtest.goal
    level = float(floors.levels.mean())
    share = min(level + FLOORS.share_above_level, (1 + level) / 2)
    if not plain.meets_goal or share <= plain.chosen.served_share:
        return []
    fuller = search(plain.backtest.with_hurdle(0.0).with_limits(served_share=share, price=None))
    if not fuller.meets_goal:
        return []
    found = _PriceSearch(fuller, floors).run()
    for_the_goal = found.backtest.with_limits(served_share=goal.served_share, price=goal.price)
    return [_Attempt(for_the_goal, for_the_goal.trial(found.trial.fleet, found.trial.failure_cost))]


def floor_on_offer(plain: SearchResult) -> FloorAlternative | None:
    """Roughly the same plan with a usual floor. None if it has no vehicles, or keeps that floor."""
    backtest = plain.backtest
    goal = replace(backtest.goal, floor=FLOORS.usual)
    floors = Floors.of(goal, backtest.operation.network, Districts())
    if plain.chosen.fleet == 0 or not _Attempt(backtest, plain.chosen).shortfall(floors):
        return None
    progress("Estimating what a floor would cost")
    # Under a cap, only the whole search shows whether the floor can be had at all.
    is_capped = goal.max_fleet is not None or goal.max_moves is not None
    prices = _PriceSearch(plain, floors)
    if not is_capped and (estimate := _estimate(prices, plain, floors)):
        return estimate
    if backtest.operation.vans:  # that search would take several times as long as the plan
        return replace(_first_try(prices, floors).as_offer(floors), is_first_try=True)
    found = with_floors(plain, floors)
    return _Attempt(found.backtest, found.chosen).as_offer(floors)


def _first_try(prices: "_PriceSearch", floors: Floors) -> _Attempt:
    """The last of a few backtests, counting those that an estimate has made."""
    while len(prices.attempts) < FLOORS.trials_for_an_offer:
        if prices.attempt(may_fall=True).shortfall(floors) < FLOORS.nearly_kept:
            break
    return prices.attempts[-1]


def _estimate(
    prices: "_PriceSearch", plain: SearchResult, floors: Floors
) -> FloorAlternative | None:
    """From a few backtests, if those come near to both the floor and the goal's share."""
    if prices.target is None and plain.chosen.served_share < FLOORS.usual:
        return None
    prices.attempt(may_fall=True)  # the first only sets the weight
    for _ in range(1, FLOORS.trials_for_an_offer):
        last = prices.attempt(may_fall=True)
        if last.shortfall(floors) >= FLOORS.near_the_floor:
            continue
        offer = alternative_of(last.backtest, last.trial, FLOORS.usual)
        if prices.target is None:
            return offer
        added = prices.fleet_for_share(last.trial) - offer.fleet
        if abs(added) <= FLOORS.near_the_share * offer.fleet + 1:
            cost = max(offer.cost + plain.backtest.goal.vehicle_cost * added, plain.chosen.cost)
            return replace(offer, fleet=offer.fleet + added, served_share=prices.target, cost=cost)
    return None


def alternative_of(backtest: Backtest, trial: Trial, floor: float | None) -> FloorAlternative:
    people_rent = backtest.operation.network.requests > 0
    mostly_empty = int((backtest.availability(trial)[people_rent] < MOSTLY_EMPTY).sum())
    return FloorAlternative(
        floor, trial.fleet, trial.served_share, trial.cost, trial.profit, mostly_empty
    )


def _topped_up(attempt: _Attempt, floors: Floors) -> _Attempt:
    """With a few more vehicles, if that keeps the last of the floors and loses no service."""
    missed = np.mean(floors.shortfalls(attempt.backtest.availability(attempt.trial)) > 0)
    if not missed:
        return attempt
    goal = attempt.backtest.goal
    smallest, *larger_ones = FLOORS.top_ups
    for share in (smallest, *(each for each in larger_ones if each <= 2 * missed)):
        fleet = math.ceil((1 + share) * attempt.trial.fleet)
        if goal.max_fleet is not None and fleet > goal.max_fleet:
            break
        larger = attempt.with_fleet(fleet)
        if not larger.shortfall(floors) and larger.trial.served_share >= attempt.trial.served_share:
            return larger
    return attempt


class _PriceSearch:
    """The prices go for the floors, and the weight of a failure for the share, if there is one."""

    def __init__(self, plain: SearchResult, floors: Floors) -> None:
        self.target = plain.backtest.goal.served_share if plain.meets_goal else None
        self.attempts: list[_Attempt] = []
        self._plain = plain
        self._floors = floors
        self._market = StockMarket.of(plain)
        self._added = np.zeros(len(floors.levels))  # to the market's price of each group
        self._step = np.zeros(len(floors.levels))  # the last, in that price's logarithm
        self._weight = 1.0

    def run(self) -> _Attempt:
        """Corrections go on for as long as a floor is missed and they still come nearer."""
        floors = self._floors
        attempts = self.attempts
        for _ in range(FLOORS.free_trials):
            self.attempt(may_fall=True)
        fruitless = 0
        while attempts[-1].shortfall(floors) and fruitless < FLOORS.patience:
            least = min(each.shortfall(floors) for each in attempts)
            is_nearer = self.attempt(may_fall=False).shortfall(floors) < FLOORS.nearer * least
            fruitless = 0 if is_nearer and len(attempts) < FLOORS.most_trials else fruitless + 1
        return _topped_up(self.trimmed(self.best_of(attempts)), floors)

    def attempt(self, may_fall: bool) -> _Attempt:
        """Backtest the present prices, and correct them by the outcome."""
        weight = self._weight
        prices = self._floors.by_station(self._prices(weight))
        backtest = self._plain.backtest.with_empty_hour_costs(prices / weight)
        failure_cost = weight * FLOORS.more_effort * self._plain.chosen.failure_cost
        trial = backtest.trial(self._fleet_at(weight), failure_cost)
        self._correct_prices(backtest.availability(trial), may_fall)
        if self.target is not None:
            self._weight = self._weight_for(self.fleet_for_share(trial))
        self.attempts.append(_Attempt(backtest, trial))
        return self.attempts[-1]

    def fleet_for_share(self, trial: Trial) -> int:
        """A vehicle more or less is taken to do what it does without floors."""
        to_go = vehicles_to_go(trial, self.target or 0.0, self._plain.chosen.fleet)
        return max(trial.fleet + math.ceil(to_go), 0)

    def best_of(self, attempts: list[_Attempt]) -> _Attempt:
        """The cheapest of those that come nearest to the floors, once it has the share too."""

        def loss(attempt: _Attempt) -> float:
            trial = attempt.trial
            if attempt.backtest.goal.aim == "profit":
                return money_lost(attempt.backtest, trial)
            if self.target is None:
                return trial.failed_share
            lacking = max(self.fleet_for_share(trial) - trial.fleet, 0)
            return trial.cost + attempt.backtest.goal.vehicle_cost * lacking

        least = min(each.shortfall(self._floors) for each in attempts)
        enough = least + FLOORS.as_good if least else 0.0
        return min((each for each in attempts if each.shortfall(self._floors) <= enough), key=loss)

    def trimmed(self, attempt: _Attempt) -> _Attempt:
        """With the least fleet that has the share at these prices, and keeps the floors too."""
        if self.target is None:
            return attempt
        backtest = attempt.backtest
        fleets = FleetSearch(backtest, params_of(backtest).fleet, attempt.trial.fleet)
        least = fleets.least_for_share(self.target, attempt.trial.failure_cost)
        if least is None:
            return attempt
        if attempt.trial.served_share < self.target:
            return replace(attempt, trial=least)
        too_few = least.fleet - 1
        fleet = least.fleet
        for _ in range(1 + FLOORS.trims):
            smaller = attempt.with_fleet(fleet)
            has_share = smaller.trial.served_share >= self.target
            if has_share and self.best_of([attempt, smaller]) is smaller:
                attempt = smaller
            else:
                too_few = fleet
            fleet = math.ceil((too_few + attempt.trial.fleet) / 2)
        return attempt

    def _prices(self, weight: float) -> Floats:
        first = self._market.prices_for(self._floors, weight)
        highest = FLOORS.highest_price * self._market.unit
        return np.clip(first + self._added, FLOORS.lowest_price * first, highest)

    def _fleet_at(self, weight: float) -> int:
        return self._market.fleet_at(self._floors.by_station(self._prices(weight)), weight)

    def _correct_prices(self, availability: Floats, may_fall: bool) -> None:
        """A step grows while a price keeps going one way, and shrinks when it turns."""
        floors = self._floors
        miss = floors.levels - floors.means @ availability
        slack = FLOORS.slack * (1 - floors.levels) / np.sqrt(floors.sizes)
        direction = (miss > 0) * 1.0 - (miss < -slack) * may_fall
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
