"""The search, on backtests that are formulas, so that the best plan is known."""

import datetime as dt
import math
from dataclasses import dataclass, fields
from itertools import product

import numpy as np
import pytest

import fleetopt as fo
from fleetopt.daily.backtest import Backtest
from fleetopt.daily.plan import Trial
from fleetopt.daily.policy import Operation
from fleetopt.daily.search import SEARCH, search
from fleetopt.from_files.daily import read_demand


@dataclass
class Formula(Backtest):
    """Lost requests fall exponentially with the fleet, and faster with more moves."""

    better_discount: float = 0.0
    better_hurdle: float = 0.0

    def trial(self, fleet, failure_cost):
        moves = 40 * failure_cost / (failure_cost + 24)
        skill = 1.2 if self.discount == self.better_discount else 1
        skill *= 1.1 if self.operation.hurdle == self.better_hurdle else 1
        served = 1 - math.exp(-skill * fleet * (1 + moves / 10) / 160)
        return Trial(fleet, failure_cost, served, 0.0, 0.2 * fleet + 0.6 * moves, None, moves)


@pytest.fixture(scope="module")
def backtest(daily, town):
    demand = read_demand(town[0], daily.goal, 15, {})
    return Backtest.of(Operation.of(demand.network, daily.goal), demand.days, SEARCH.discounts[0])


@pytest.mark.parametrize("hurdle", SEARCH.hurdles)
@pytest.mark.parametrize("better", SEARCH.discounts)
def test_the_better_settings_and_the_cheapest_plan_are_chosen(backtest, better, hurdle):
    given = {each.name: getattr(backtest, each.name) for each in fields(Backtest) if each.init}
    formula = Formula(**given, better_discount=better, better_hurdle=hurdle)
    found = search(formula)
    assert (found.backtest.discount, found.backtest.operation.hurdle) == (better, hurdle)

    best = formula.with_discount(better).with_hurdle(hurdle)
    every_plan = [
        best.trial(fleet, 60 * 2.5**step) for fleet in range(500) for step in range(-4, 5)
    ]
    cheapest = min(trial.cost for trial in every_plan if trial.served_share >= 0.9)
    assert found.trial.served_share >= 0.9
    assert found.trial.cost == pytest.approx(cheapest)


@dataclass
class Crowded(Backtest):
    """Past 20 vehicles, each one more serves more riders, and turns more of them away again."""

    def trial(self, fleet, failure_cost):
        served, full = 1 - math.exp(-fleet / 30), min(max(fleet - 20, 0) / 30, 1)
        revenue = self.goal.price * self.days.trips.duration.sum() / self.days.hours * served
        return Trial(fleet, failure_cost, served, full, 0.01 * fleet, revenue - 0.01 * fleet, 0)


def test_no_profit_is_made_by_overfilling_the_docks(backtest):
    priced = backtest.with_limits(served_share=None, price=12)
    given = {each.name: getattr(priced, each.name) for each in fields(Backtest) if each.init}
    assert search(Crowded(**given)).trial.fleet in range(19, 23)


@pytest.mark.usefixtures("plans_alone")
def test_a_plateau_of_failure_costs_is_crossed(tmp_path):
    """Six ride out on weekdays and back at weekends. Moving all six each night serves too many."""
    rows = ["start,end,origin,destination"]
    for day, rider in product(range(14), range(6)):
        start = dt.datetime(2024, 6, 3 + day, 7, day % 7 + 9 * rider)
        ends = "A,C" if day % 7 < 5 else "C,A"
        rows.append(f"{start},{start + dt.timedelta(minutes=12)},{ends}")
    (tmp_path / "trips.csv").write_text("\n".join(rows))
    (tmp_path / "docks.csv").write_text("id,lat,lon,capacity\nA,48.1,11.5,10\nC,48.115,11.51,10")
    reading = {"stations": tmp_path / "docks.csv"}
    plan = fo.plan_daily(tmp_path / "trips.csv", **reading)

    demand = read_demand(tmp_path / "trips.csv", plan.goal, 15, reading)
    backtest = Backtest.of(Operation.of(plan.demand, plan.goal), demand.days, SEARCH.discounts[0])
    trials = [backtest.trial(*each) for each in product(range(12), 60 * 2.5 ** np.arange(-4, 5))]
    assert plan.cost <= min(trial.cost for trial in trials if trial.served_share >= 0.9) + 1e-9
