"""Plans with vans, and their dispatch."""

import dataclasses
import datetime as dt
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fleetopt as fo
from fleetopt.daily.depots import chosen_depots
from fleetopt.daily.learning import StationSimulations
from fleetopt.daily.policy import policy_of
from fleetopt.daily.station_simulation import simulate_stations
from fleetopt.daily.worths import Worths
from fleetopt.daily.worths_by_hour import WorthsByHour
from fleetopt.demand.day_pattern import DayPattern
from fleetopt.demand.days import Days
from fleetopt.demand.requests import Requests
from fleetopt.network.synthetic import write_trips
from fleetopt.readers import read_trip_log
from fleetopt.simulation.cycle import Cycle
from fleetopt.simulation.driving import drive_cycle
from tests.daily import oracles
from tests.daily.test_promise import backtest_of, days_of, random_trips

TUESDAY = dt.datetime(2024, 6, 4, 4)


@pytest.fixture(scope="module")
def heaped(driven):
    return dict(zip(driven.start, [0, 0, 15, 0, 12, 0, 1, 0], strict=True))


def test_the_promise_and_the_hours_hold_on_another_month(driven, tmp_path):
    later = write_trips(fo.synthetic_city(8, seed=1), tmp_path / "later.csv", 7200, 56, seed=5)
    result = fo.replay(driven, later)
    assert driven.served_share >= 0.9
    assert result.served_share == pytest.approx(driven.served_share, abs=0.02)
    assert result.van_hours_per_day == pytest.approx(driven.van_hours_per_day, rel=0.2)
    assert driven.cost == pytest.approx(0.2 * driven.fleet + 50 * driven.van_hours_per_day / 24)
    assert driven.cost == min(option.cost for option in driven.options)
    assert (driven.vans_usual, driven.vans_needed, driven.crew_estimate) == (1, 1, None)
    assert "vans start at the station nearest to all rentals" in " ".join(driven.warnings)
    assert fo.simulate(driven, replications=2).served_share == pytest.approx(0.9, abs=0.03)


def test_a_plan_without_vans_says_what_crews_it_would_take(daily):
    assert (daily.vans, daily.van_hours_per_day, daily.vans_needed) == (None, None, None)
    least = daily.stops_per_day * 3 / 60
    assert least < daily.crew_estimate.van_hours_per_day < 5 * least
    assert "roughly 1 van, out for" in " ".join(str(daily).split())


@pytest.mark.usefixtures("plans_alone")
def test_each_goal_chooses_the_fleet_and_the_hours_together(town, driven):
    def plan(vans=driven.vans, **goal):
        return fo.plan_daily(town[0], stations=town[1], vans=vans, **goal)

    short_shift = plan(dataclasses.replace(driven.vans, count=1, shift_hours=0.75))
    assert short_shift.van_hours_per_day <= 0.75 < driven.van_hours_per_day
    assert short_shift.served_share < 0.9 or short_shift.fleet > driven.fleet

    assert plan(max_fleet=driven.fleet).served_share >= driven.served_share - 0.005

    dear_crews = dataclasses.replace(driven.vans, hourly_cost=400)
    thrifty = plan(dear_crews)
    owned = plan(dear_crews, max_fleet=thrifty.fleet)
    assert owned.fleet <= thrifty.fleet
    assert owned.served_share > thrifty.served_share
    assert owned.van_hours_per_day > thrifty.van_hours_per_day

    cheap, dear = plan(price=8), plan(price=80)
    assert cheap.fleet < dear.fleet
    assert cheap.van_hours_per_day < dear.van_hours_per_day


@pytest.mark.usefixtures("plans_alone")
def test_a_cap_that_would_overfill_the_docks_is_not_used_up(town, driven):
    docks = int(driven.demand.capacity.sum())
    plan = fo.plan_daily(town[0], stations=town[1], vans=driven.vans, max_fleet=docks)
    assert driven.fleet <= plan.fleet < 0.9 * docks


def test_an_arrival_that_is_left_out_still_asks_for_its_vehicle():
    """A trip from 0 to 1 at 08:00 is followed by one back at 09:00."""
    trips = Requests(np.array([0, 1]), np.array([1, 0]), np.array([8.0, 9]), np.array([8.5, 9.5]))
    day = Days(trips, np.array(["2024-06-03"], "datetime64[D]"))

    def lost(never_arrives):
        columns = np.array([0, 2, 4])
        return simulate_stations(day, [4], columns, np.array([9, 9]), never_arrives).lost.tolist()

    assert lost(None) == [[1, 0, 0, 0]]
    assert lost(np.array([True, False])) == [[1, 0, 1, 0]]


def test_a_vehicle_that_leaves_with_a_rider_is_worth_as_much_as_the_last_one_elsewhere():
    """Each day one rider leaves station 0, and four leave 1. A fifth of the five may be lost."""
    start = (24 * np.arange(14)[:, None] + [8, 9, 10, 11, 12]).ravel().astype(float)
    trips = Requests(np.tile([0, 1, 1, 1, 1], 14), np.full(70, 2), start, start + 0.1)
    days = Days(trips, np.datetime64("2024-06-03") + np.arange(14))
    random = np.random.default_rng(0)
    simulations = StationSimulations.of(days, [0], np.full(3, 10**6), days.folds, random, 0.2)
    as_logged = dataclasses.replace(simulations, samples=2 * simulations.samples[:1])

    def worths(simulations):
        return simulations.worths(np.ones(14, bool), discount=0.5).at(0, station=0, count=3)

    # The last vehicle prevents one failure every day, which makes 1 + 1/2 + 1/4 + … = 2.
    assert worths(as_logged) == pytest.approx([2, 1, 0.5], abs=1e-3)
    assert worths(as_logged.each_alone()) == pytest.approx([1, 0.5, 0.25], abs=1e-3)


def test_an_executor_changes_nothing(driven, town):
    with ThreadPoolExecutor(1) as pool:
        assert (
            fo.plan_daily(town[0], stations=town[1], vans=fo.Vans(size=10), executor=pool) == driven
        )


@pytest.mark.parametrize("hurdle", [0, 0.5])
def test_dispatch_gives_the_very_routes_of_the_backtest(driven, heaped, hurdle):
    driven = dataclasses.replace(driven, hurdle=hurdle)
    monday_and_tuesday = Days(None, np.datetime64("2024-06-03") + np.arange(2))
    drives = policy_of(driven, monday_and_tuesday)(1, np.array(list(heaped.values())))
    work = fo.dispatch(driven, heaped, TUESDAY)
    nodes = list(heaped)
    played = {
        (
            tuple((nodes[i], change) for i, change in zip(d.stations, d.changes, strict=True)),
            d.hours,
        )
        for d in drives
    }
    assert {(van.stops, van.hours) for van in work.routes.routes} == played != set()
    assert work == fo.dispatch(driven, dict(reversed(heaped.items())), TUESDAY)
    assert work.routes == fo.dispatch(driven, heaped, TUESDAY - dt.timedelta(hours=2)).routes

    def profit(work):
        return driven.failure_cost * (work.prevented - hurdle * work.moved) - work.cost

    assert profit(fo.dispatch(driven, heaped, TUESDAY, time_limit=1)) >= profit(work) > 0


def test_every_figure_of_a_dispatch_tells_the_same_work(driven, heaped):
    work = fo.dispatch(driven, heaped, TUESDAY, vans=fo.Vans(size=3))
    by_stops = dict(heaped)
    by_moves = dict(heaped)
    for van in work.routes.routes:
        for node, change in van.stops:
            by_stops[node] += change
    for move in work.moves:
        by_moves[move.origin] -= move.vehicles
        by_moves[move.destination] += move.vehicles
    assert by_stops == by_moves == {i: now + work.changes.get(i, 0) for i, now in heaped.items()}
    stops = [
        (arrival, number, node, stock)
        for number, van in enumerate(work.routes.routes)
        for arrival, (node, _), stock in zip(van.arrivals, van.stops, van.stocks, strict=True)
    ]
    last_stock = {node: stock for *_, node, stock in sorted(stops)}
    assert last_stock == {node: by_stops[node] for node in work.changes}
    assert work.moved == sum(move.vehicles for move in work.moves) > 3
    assert (work.hours, work.cost) == (work.routes.hours, 50 * work.routes.hours)
    assert sum(work.values.values()) == pytest.approx(work.prevented)


@pytest.mark.usefixtures("plans_alone")
def test_a_round_prevents_about_as_many_failures_as_its_dispatch_says(driven, tmp_path):
    """Each fourth night is left out in turn, and the failures that this adds are counted."""
    log = write_trips(fo.synthetic_city(8, seed=1), tmp_path / "later.csv", 7200, 56, seed=5)
    days, _ = Days.of_log(read_trip_log(log), driven.demand)
    policy = policy_of(driven, days)
    cycle = Cycle.of_days(days, driven.goal.rounds)
    said = []

    def failures(left_out):
        def drives(number, stock, is_warm_up):
            if is_warm_up or number % 4 != left_out:
                return policy(number, stock, True)
            at = dt.datetime.combine(days.dates[number].item(), dt.time(4))
            said.append(fo.dispatch(driven, driven.demand.by_node(stock), at).prevented)
            return []

        start = np.array(list(driven.start.values()))
        outcome = drive_cycle(cycle, start, policy.docks, drives, driven.vans.size, 50)
        return (~outcome.served).sum() + outcome.found_full.sum()

    added = sum(failures(night) for night in range(4)) - 4 * failures(None)
    assert sum(said) == pytest.approx(added, rel=0.15)


def test_caps_closed_stations_and_dear_crews(driven, heaped):
    free = fo.dispatch(driven, heaped, TUESDAY)
    assert fo.dispatch(driven, heaped, TUESDAY, max_stops=2).stops == 2 < free.stops
    assert fo.dispatch(driven, heaped, TUESDAY, max_moves=3).moved == 3 < free.moved
    wanting = max(free.changes, key=free.changes.get)
    feed = fo.Stock(heaped, not_renting=frozenset({wanting}), not_installed=frozenset({"3"}))
    assert not {wanting, "3"} & fo.dispatch(driven, feed, TUESDAY).changes.keys()
    none = fo.dispatch(driven, heaped, TUESDAY, vans=fo.Vans(hourly_cost=1e6))
    assert (none.routes.routes, none.changes) == ((), {})
    assert "No moves" in str(none)


def test_a_round_lasts_until_its_shift_ends(driven, heaped):
    late, over = (fo.dispatch(driven, heaped, TUESDAY.replace(hour=h, minute=30)) for h in (11, 12))
    assert (late.round_at.day, late.leave_at.hour) == (4, 11)
    assert all(van.hours <= 0.5 for van in late.routes.routes)
    assert "0.5 hours of its shift are left" in " ".join(late.warnings)
    assert over.round_at == over.leave_at == TUESDAY + dt.timedelta(days=1)


@pytest.fixture(scope="module")
def commute(tmp_path_factory):
    """Ten riders go from home to work from 07:00 to 07:27 each day, and never come back."""
    path = tmp_path_factory.mktemp("commute") / "trips.csv"
    rows = [
        f"2024-06-{day:02} 07:{3 * rider:02}:00,540,home,59.90,10.70,work,59.91,10.72"
        for day in range(3, 17)
        for rider in range(10)
    ]
    header = "started_at,duration_sec,start_id,start_lat,start_lng,end_id,end_lat,end_lng\n"
    path.write_text(header + "\n".join(rows))
    return fo.plan_daily(path)


def test_a_stop_after_the_last_rider_earns_only_what_is_left(commute):
    def prevented_a_vehicle(hour):
        work = fo.dispatch(
            commute, {"home": 0, "work": 5}, TUESDAY.replace(hour=hour), vans=fo.Vans(hourly_cost=0)
        )
        return work.prevented / work.moved

    assert prevented_a_vehicle(4) > 0.9
    assert prevented_a_vehicle(9) == pytest.approx(0.2, abs=0.03)


def test_worths_by_hour_match_a_birth_death_chain():
    """With no worth at the next round, what is left after 20 hours is that of the last four."""
    leaving, arriving, docks = 1.5, 1.0, 8

    def worths(hours):
        return -np.diff(oracles.birth_death_failures(leaving, arriving, docks, hours))

    table = np.zeros((7, docks))
    table[0] = worths(24)
    pattern = DayPattern(np.full((2, 24, 1), leaving), np.full((2, 24, 1), arriving))
    by_hour = WorthsByHour(Worths(table, np.array([0, docks])), pattern, (4.0,), np.array([docks]))
    shift_worths = by_hour.shift_worths(0, np.array([6]), np.array([docks]), hours=20, scale=1)
    assert shift_worths.worth[0] == pytest.approx(table[0])
    assert shift_worths.worth[-1] == pytest.approx(worths(4), abs=0.02)
    assert shift_worths.stock[[0, 8, -1], 0].tolist() == [6, 4, 0]


def test_one_folds_rates_by_hour_do_not_see_the_other():
    trips = random_trips(14, seed=0)
    busier = np.vstack([trips, random_trips(7, seed=1)])
    before, after = (backtest_of(days_of(each, 14), [8] * 4).by_hour for each in (trips, busier))
    assert (after[0].pattern.departures == before[0].pattern.departures).all()
    assert before[1].pattern.departures[0].sum() == pytest.approx(20, abs=0.01)
    assert after[1].pattern.departures[0].sum() == pytest.approx(40, abs=0.01)


def test_each_town_that_a_shift_cannot_span_gets_a_depot():
    km = np.array([0, 1, 2, 60, 61, 62, 63, 200])
    hours = np.abs(km[:, None] - km) / 15
    rentals = np.array([5, 5, 5, 1, 1, 4, 1, 0.01])
    assert chosen_depots(hours, rentals, shift_hours=8) == [1, 5]
    assert chosen_depots(hours, rentals, shift_hours=24) == [2]


def test_a_plan_keeps_its_vans_when_stored(driven, heaped, tmp_path):
    plan = dataclasses.replace(driven, vans=fo.Vans(size=7, count=2, depots=["2", (45.0, 10.0)]))
    fo.save_plan(plan, path := tmp_path / "plan.json")
    loaded = fo.load_plan(path)
    assert (loaded, str(loaded)) == (plan, str(plan))
    assert fo.dispatch(loaded, heaped, TUESDAY) == fo.dispatch(plan, heaped, TUESDAY)
    document = json.loads(path.read_text())
    assert (document["format_version"], document["vans"]["depots"]) == (3, ["2", [45.0, 10.0]])
    document["vans"]["size"] = 0
    path.write_text(json.dumps(document))
    with pytest.raises(fo.InputError, match=r"damaged.*van size is 0"):
        fo.load_plan(path)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fo.Vans(size=0), "van size is 0"),
        (lambda: fo.Vans(shift_hours=25), "shift is 25"),
        (lambda: fo.Vans(hourly_cost=-1), "crew cost is -1"),
        (lambda: fo.Vans(depots=[]), "list of stations"),
        (lambda: fo.plan_daily(fo.synthetic_city(3), vans=2), r"Vans\(count=2\)"),
        (lambda: fo.plan_daily(fo.synthetic_city(3), vans=fo.Vans(depots="x")), "LAT,LON"),
    ],
)
def test_bad_vans(make, message):
    with pytest.raises(fo.InputError, match=message):
        make()


@pytest.mark.usefixtures("plans_alone")
def test_the_default_costs_of_crews_are_in_the_users_currency(town, driven):
    in_yen = fo.plan_daily(town[0], stations=town[1], vehicle_cost=30, vans=fo.Vans(size=10))
    assert (in_yen.vans.hourly_cost, in_yen.goal.reposition_cost) == (7500, 3750)
    assert in_yen.cost == pytest.approx(150 * driven.cost, rel=0.03)
    heaped = dict.fromkeys(in_yen.start, 0) | {"3": 14}
    work = fo.dispatch(in_yen, heaped, TUESDAY, vans=fo.Vans(size=5))
    assert work.cost == pytest.approx(7500 * work.hours)
    assert work.hours > 0
