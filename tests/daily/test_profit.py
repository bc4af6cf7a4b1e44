"""Fares, profit under a contract, and what stands in the way of one."""

import re

import pytest

import fleetopt as fo

pytestmark = pytest.mark.usefixtures("plans_alone")


@pytest.fixture
def planned(town):
    return lambda *share, **options: fo.plan_daily(town[0], *share, stations=town[1], **options)


def test_a_replay_earns_a_fare_for_each_trip_served(town, planned):
    plan = planned(fare=3)
    played = fo.replay(plan, town[0])
    assert played.profit == pytest.approx(3 * played.served / (24 * 14) - played.cost)
    assert played.profit == pytest.approx(plan.profit, rel=0.15)
    assert f"profit of {played.profit:.2f} an hour" in " ".join(str(played).split())


def test_a_share_binds_only_if_profit_would_serve_less(planned):
    free = planned(price=12)
    assert 0.5 < free.served_share < 0.95
    slack, bound = planned(0.5, price=12), planned(0.95, price=12)
    assert (slack.fleet, slack.profit) == (free.fleet, free.profit)
    assert (bound.served_share >= 0.95, bound.profit < free.profit) == (True, True)
    assert bound.cost == planned(0.95).cost


def test_the_summary_and_the_page_state_what_was_asked(planned, tmp_path):
    plan = planned(0.9, price=7.37, fare=0.5, floor=0.83, currency="£")
    fo.write_report(plan, tmp_path)
    assert fo.load_plan(tmp_path) == plan
    assert (plan.missed_floors, plan.served_share >= 0.9) == ((), True)
    for text in (" ".join(str(plan).split()), (tmp_path / "report.html").read_text("utf-8")):
        assert "most profit that serves at least 90% of requests" in text
        assert "floor of 83% at every station" in text
        assert "£0.50 a trip and £7.37 an hour" in text
        assert not re.search("a year|interval", text)
    assert len(str(plan).splitlines()) <= 17
    assert not re.search("backtest|round|policy|steady|vehicle-hour", str(plan))


def test_prices_that_cannot_pay_are_named_with_those_that_would(planned):
    plan = planned(fare=0.1)
    (note,) = (note for note in plan.warnings if note.code == "no-profit")
    assert (plan.fleet, "prices stand in the way" in str(plan)) == (0, True)
    times = float(re.search(r"([\d.]+) times as high", note)[1])
    assert planned(fare=0.1 * 1.1 * times).profit > 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"price": 0, "vehicle_cost": 0, "reposition_cost": 0}, "prices that are above 0"),
        ({"price": 0.01, "rounds": range(0, 24, 3)}, "The prices stand in the way. At best"),
    ],
)
def test_with_no_costs_or_no_room_for_more_rounds_the_prices_are_named(planned, options, words):
    (note,) = (note for note in planned(**options).warnings if note.code == "no-profit")
    assert words in note


def test_too_few_rounds_are_named():
    """Every trip goes one way, so a vehicle earns one fare for each round."""
    city = fo.synthetic_city(2)
    city.remove_edges_from(list(city.edges))
    city.add_edge("1", "2", rate=5, duration=0.2)
    options = {"fare": 3, "reposition_cost": 1}
    plan = fo.plan_daily(city, **options)
    (note,) = (note for note in plan.warnings if note.code == "no-profit")
    assert (plan.fleet, "Too few rounds" in note) == (0, True)
    assert fo.plan_daily(city, rounds=re.search("'(.+)'", note.fix)[1], **options).profit > 0


def test_no_van_is_out_for_longer_than_there_is():
    city = fo.synthetic_city(12, trips_per_hour=150)
    options = {"rounds": range(0, 24, 3), "speed": 2, "reposition_cost": 0.2}
    estimate = fo.plan_daily(city, 0.8, **options).crew_estimate
    assert 24 < estimate.van_hours_per_day <= 24 * estimate.vans
