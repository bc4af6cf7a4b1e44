"""report.html for a daily plan."""

import re
from dataclasses import replace

import numpy as np
import pytest

from fleetopt.daily.plan import ExtraRound
from tests.report.reading import page_of


def with_demand(plan, **changes):
    return replace(plan, demand=replace(plan.demand, **changes))


def test_the_page_has_the_promise_and_each_stations_stock(daily, tmp_path):
    page = page_of(daily, tmp_path)
    low, high = daily.outlook
    assert f"{daily.fleet} vehicles serve {daily.served_share:.1%}" in page.text
    assert "crews out at 04:00 and 13:00" in page.text
    assert f"expect {low:.1%} to {high:.1%}" in page.text
    assert [row[:5] for row in page.rows[-6:]] == [
        [daily.graph.nodes[node]["name"], node, str(at.weekday_stock), str(at.weekend_stock), "30"]
        for node, at in sorted(daily.stations.items(), key=lambda item: -item[1].weekday_stock)
    ]
    targets = {"#" + name for name in re.findall(r' id="([^"]*)"', page.html)}
    assert set() < set(page.links) <= targets
    assert "out of reach" not in page.text
    assert "`" not in page.text


def test_a_price_shows_a_months_profit_beside_todays_operation(daily, tmp_path):
    plan = with_demand(daily, facts={"vehicles": 520, "observed_moves_per_day": 160.2})
    goal = replace(daily.goal, served_share=None, price=6)
    text = page_of(replace(plan, goal=goal, profit=12.25), tmp_path).text
    assert "The profit is 8,820 a month" in text
    assert "520 vehicles and 160 moves a day, repairs included" in text


def test_a_goal_out_of_reach_comes_first_with_a_suggested_fix(daily, tmp_path):
    plan = replace(daily, meets_goal=False, extra_round=ExtraRound(9, 0.935, 360, 99))
    top = page_of(plan, tmp_path).text.partition("Where a rider finds a vehicle")[0]
    assert "goal of 80.0% is out of reach" in top
    assert "One more round at 09:00 would serve 93.5%" in top


def test_a_plan_with_no_backtest_claims_no_interval(daily, tmp_path):
    text = page_of(replace(daily, backtested=False, interval=(0.123, 0.999)), tmp_path).text
    assert "no promise" in text
    assert "12.3%" not in text


def test_a_page_leads_with_the_riders_who_found_no_vehicle(daily, tmp_path):
    hidden = {"trips": 1500, "share": 0.3, "covered_share": 0, "stations": {"2": 400, "5": 1100}}
    stored_earlier = with_demand(daily, facts={"hidden_demand": hidden})
    assert "about 30% of requests found no vehicle." in page_of(stored_earlier, tmp_path).text

    hidden |= {"while_closed": 100, "missed_share": 0.28, "range": [0.2, 0.31]}
    hidden |= {"empty_share": 0.34, "empty": {"2": 0.1, "5": 0.6}}
    plan = with_demand(daily, facts={"hidden_demand": hidden})
    page = page_of(plan, tmp_path)
    lead = "Your stations stood empty 34% of the time, and about 28% of requests found no vehicle"
    assert str(plan).startswith(lead)
    assert f"{lead} (probably 20% to 31%)." in page.text
    assert "Empty for about 60% of the time" in page.text
    # The town has 600 requests in 8 days, and the plan serves 80%.
    assert "Against the 54 trips a day that were made, this plan serves about" in page.text
    first = page.rows.index(["Where most requests were hidden", "Requests", "Stood empty"]) + 1
    names = daily.graph.nodes(data="name")
    assert page.rows[first : first + 2] == [
        [names["5"], "1,100", "60%"],
        [names["2"], "400", "10%"],
    ]


def test_no_vehicles_get_the_answer_and_no_charts(daily, tmp_path):
    goal = replace(daily.goal, served_share=None, price=0.01)
    plan = replace(daily, goal=goal, fleet=0, served_share=0, profit=0, by_hour={}, options=())
    page = page_of(plan, tmp_path)
    assert "no fleet makes a profit" in page.text
    assert "figure" not in page.tags


@pytest.mark.parametrize("positions", [True, False])
def test_names_and_warnings_stay_text(positions, daily, tmp_path):
    name = '"><img src=x></title><script>\x1b\u202e'
    plan = with_demand(daily, names=(name,) * 6, facts={"sources": [name]})
    if not positions:
        plan = with_demand(plan, positions=None, capacity=np.full(6, np.nan))
    page = page_of(replace(plan, warnings=(name,)), tmp_path)
    assert (page.tags.count("script"), page.tags.count("img")) == (1, 0)
    assert not re.search("\x1b|\u202e|https?:", page.html)
    assert ("no positions" not in page.text) == ("Docks" in page.rows[-7]) == positions
