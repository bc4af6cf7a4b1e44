"""The frontier, against plans that are made one at a time."""

import csv
import json
from itertools import pairwise

import pytest

import fleetopt as fo
from fleetopt.cli import main

SHARES = [0.7, 0.85, 0.95]
PRICES = {"price": 6, "fare": 0.5}


@pytest.fixture(scope="module")
def frontier(town):
    return fo.frontier(town[0], SHARES[::-1], stations=town[1], currency="€", **PRICES)


def test_each_point_costs_what_its_own_plan_does(town, frontier, plans_alone):
    for share, plan in zip(SHARES, frontier.plans, strict=True):
        alone = fo.plan_daily(town[0], share, stations=town[1])
        assert share <= plan.served_share < share + 0.02
        assert plan.cost <= 1.02 * alone.cost


def test_the_next_point_costs_about_what_a_plan_for_it_adds(town, frontier, plans_alone):
    plan, said = frontier.plans[1], frontier.next_point_costs[1]
    higher = fo.plan_daily(town[0], plan.served_share + 0.03, stations=town[1])
    assert said == pytest.approx((higher.cost - plan.cost) / 3, rel=0.5)
    assert frontier.next_point_costs[-1] is None


def test_the_most_profit_is_that_of_a_plan_for_profit(town, frontier, plans_alone):
    best = frontier.most_profitable
    assert best.profit >= fo.plan_daily(town[0], stations=town[1], **PRICES).profit > 0
    low, high = frontier.nearly_as_profitable
    assert low < best.served_share < high
    for plan in frontier.plans:
        assert (plan.profit >= 0.98 * best.profit) == (low <= plan.served_share <= high)


def test_the_steady_curve_is_the_papers(town, frontier):
    graph = fo.read_trips(town[0], stations=town[1])
    for share, point in zip(SHARES, frontier.steady, strict=True):
        plan = fo.plan(graph, service_level=share, vehicle_cost=0.2, reposition_cost=25)
        assert (point.fleet, point.cost) == pytest.approx((plan.fleet, plan.cost))


def test_each_point_is_saved_and_can_be_dispatched(frontier, tmp_path):
    fo.write_report(frontier, tmp_path)
    again = fo.load_plan(tmp_path / "plan-85.json")
    assert again == frontier.plans[1]
    assert "The goal is 85% of requests at the least cost" in " ".join(str(again).split())
    stock = dict.fromkeys(again.start, 0) | {"1": 15}
    assert fo.dispatch(again, stock, at="2024-06-03T04:00").moved > 0
    with (tmp_path / "frontier.csv").open(encoding="utf-8-sig") as file:
        assert [row["plan"] for row in csv.DictReader(file)] == ["70", "85", "95", "most-profit"]
    page = (tmp_path / "report.html").read_text("utf-8")
    for words in ("Most profit", "Within 2% of the most profit", "Textbook model", "€0.50 a trip"):
        assert words in page


def test_a_share_out_of_reach_is_marked_and_one_plan_gets_no_chart(town, tmp_path):
    capped = fo.frontier(town[0], [0.6, 0.95, 0.99], stations=town[1], max_fleet=30)
    assert [plan.meets_goal for plan in capped.plans] == [True, False, False]
    assert "95% is out of reach" in str(capped)
    assert capped.next_point_costs == [None] * 3
    fo.write_report(capped, tmp_path)
    assert "<svg" not in (tmp_path / "report.html").read_text("utf-8")


def test_the_command_prints_rows_that_rise(town, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["frontier", str(town[0]), "--shares", "0.7,0.9", "--van-size", "8", "--json"])
    rows = json.loads(capsys.readouterr().out)["plans"]
    assert all(a["cost_per_hour"] < b["cost_per_hour"] for a, b in pairwise(rows))
    assert [row["van_hours_per_day"] > 0 for row in rows] == [True, True]


@pytest.mark.parametrize("shares", [[], [0], [1.5], "0.9", 0.9, [k / 100 for k in range(1, 40)]])
def test_shares_that_cannot_be_used(shares):
    with pytest.raises(fo.InputError, match="share"):
        fo.frontier(fo.synthetic_city(4), shares)


def test_where_floors_set_the_fleet_no_lower_share_costs_more(town):
    curve = fo.frontier(town[0], [0.3, 0.4, 0.5, 0.6], stations=town[1], floor=0.9)
    costs = [plan.cost for plan in curve.plans]
    assert (costs, [plan.missed_floors for plan in curve.plans]) == (sorted(costs), [()] * 4)
    assert str(curve).count("%  ") == len(set(costs))
