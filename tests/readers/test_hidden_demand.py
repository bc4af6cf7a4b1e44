"""Hidden demand, on synthetic logs that the simulator has censored, so that the truth is known."""

import json
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import fleetopt as fo
from fleetopt.demand.requests import Requests
from fleetopt.readers import read_graph_and_log, read_trip_log, read_trips
from tests.readers import censored

city = cache(censored.city)
FIFTH = {"vehicles": 9, "stations": 14, "days": 21}  # about a fifth of the requests are lost


def files(write, place, **snapshots):
    return {"source": write(place.log()), "status": write(place.status(**snapshots), "status.csv")}


@pytest.mark.parametrize(
    ("seed", "unfit", "snapshots"),
    [(1, 0, {"minutes": 10, "days": (7, 17)}), (2, 0.4, {"minutes": 30})],
)
def test_total_demand_is_found_within_three_percent(write, seed, unfit, snapshots):
    place = city(seed, unfit=unfit, **FIFTH)
    assert 0.15 < 1 - place.served.mean() < 0.27
    graph = read_trips(**files(write, place, **snapshots))
    total = graph.size("rate") * graph.graph["hours"]
    assert total == pytest.approx(len(place.requests), rel=0.03)

    hidden = graph.graph["hidden_demand"]
    lost = np.bincount(place.requests.origin[~place.served])
    found = [hidden["stations"].get(f"S{n}", 0) for n in range(len(lost))]
    assert np.corrcoef(found, lost)[0, 1] > 0.85
    first, last = snapshots.get("days", (0, 21))
    assert hidden["covered_share"] == pytest.approx((last - first) / 21, abs=0.002)
    assert ("nobody rode" in graph.graph["warnings"][-1]) == bool(unfit)


def test_next_to_nothing_is_added_where_next_to_nothing_was_lost(write):
    place = city(3, 40, days=7)
    assert place.served.mean() > 0.998
    assert read_trips(**files(write, place)).graph["hidden_demand"]["share"] < 0.004


def test_the_log_gains_trips_that_agree_with_the_graph(write):
    place = city(4, 8, days=7)
    given = files(write, place, minutes=1, days=(0, 4))
    graph, log = read_graph_and_log(**given)
    logged = read_trip_log(given["source"], hidden_demand=False)
    facts = graph.graph
    hidden = facts["hidden_demand"]
    assert json.loads(json.dumps(hidden)) == hidden
    assert (facts["trips"], facts["reading"]) == (place.served.sum(), {})
    assert hidden["share"] == hidden["trips"] / (facts["trips"] + hidden["trips"])
    assert Counter(log.ids[n] for n in log.origin[log.hidden]) == hidden["stations"]
    assert f"Added {hidden['trips']:,} trips" in facts["warnings"][-1]
    pairs = Counter(
        (log.ids[a], log.ids[b]) for a, b in zip(log.origin, log.destination, strict=True)
    )
    assert {(a, b): round(168 * rate) for a, b, rate in graph.edges(data="rate")} == pairs

    assert logged.hidden.tolist() == [False] * len(logged.start)
    for field in ("origin", "destination", "start", "duration", "local_start"):
        assert np.array_equal(getattr(log, field)[~log.hidden], getattr(logged, field))
    assert (np.diff(log.start) >= 0).all()
    assert np.array_equal(log.hour_of_day, log.start // 1 % 24)
    assert np.array_equal(read_trip_log(**given).local_start, log.local_start)

    number = np.array([int(label[1:]) for label in log.ids])
    start = log.start[log.hidden]
    origin = number[log.origin[log.hidden]]
    empty = place.stock[(60 * start).astype(int), origin] == 0
    assert empty[start < 96].mean() > 0.95
    assert empty[start > 96].mean() > 0.5 > 2 * (place.stock[60 * 96 :] == 0).mean()
    # Four in five of the morning's riders go to an office, and these have the odd numbers.
    to_office = number[log.destination[log.hidden]] % 2
    morning = start % 24 < 10
    assert to_office[morning].mean() > 0.7 > 0.5 > to_office[~morning].mean()


def test_only_the_selected_time_gains_trips(write):
    place = city(4, 8, days=7)
    log = read_trip_log(**files(write, place), hours="7-10", weekdays="mon-fri")
    start = place.requests.start
    wanted = (start < 120) & np.isin(start // 1 % 24, (7, 8, 9))
    assert set(log.hour_of_day) == {7, 8, 9}
    assert log.start.max() < log.hours == 15
    assert log.facts["hidden_demand"]["covered_share"] == 1
    assert log.hidden.sum() == pytest.approx((wanted & ~place.served).sum(), rel=0.35)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_trips_alone_tell_how_many_found_no_vehicle_and_where(write, seed):
    place = city(seed, **FIFTH)
    hidden = read_trips(write(place.log())).graph["hidden_demand"]
    low, high = hidden["range"]
    assert low < 1 - place.served.mean() < high < 2 * low
    empty = (place.stock == 0).mean(axis=0)
    assert hidden["empty_share"] == pytest.approx(empty.mean(), abs=0.03)
    assert abs([hidden["empty"][f"S{n}"] for n in range(14)] - empty).mean() < empty.mean() / 3


@pytest.mark.parametrize("seed", range(4))
def test_a_complete_log_gains_next_to_nothing(write, seed):
    place = city(seed, 500)
    assert place.served.all()
    assert read_trips(write(place.log())).graph["hidden_demand"]["share"] < 0.015


@pytest.mark.parametrize("minutes", [6, 15])
def test_the_lull_after_a_sharp_peak_is_no_empty_station(write, minutes):
    random = np.random.default_rng(0)
    shift = np.repeat(np.arange(56), random.poisson(40, 56))  # They begin at 8 and end at 17.
    start = 24 * (shift // 2) + 8 + 9 * (shift % 2) + random.normal(0, minutes / 60, len(shift))
    origin, destination = 2 * random.integers(4, size=(2, len(shift))) + [shift % 2, 1 - shift % 2]
    asked = Requests(origin, destination, start, start + 0.2)
    place = replace(city(0, 500), requests=asked, served=start > 0)
    assert read_trips(write(place.log())).graph["hidden_demand"]["share"] < 0.015


def test_a_few_errands_make_no_busy_station(write):
    place = city(1, **FIFTH)
    legs = "2024-04-{0:02}T12:00:00,2024-04-{0:02}T12:10:00,S1,shop\n"
    legs += "2024-04-{0:02}T12:30:00,2024-04-{0:02}T12:40:00,shop,S1\n"
    graph = read_trips(write(place.log() + "".join(map(legs.format, range(2, 20, 3)))))
    assert graph.graph["hidden_demand"]["stations"].get("shop", 0) < 4 * 6


def test_the_order_of_the_rows_changes_nothing(write):
    header, *rows = city(1, **FIFTH).log().splitlines(keepends=True)
    forwards = read_trip_log(write("".join([header, *rows])))
    backwards = read_trip_log(write("".join([header, *rows[::-1]]), "backwards.csv"))
    assert forwards.facts["hidden_demand"] == backwards.facts["hidden_demand"]
    assert np.array_equal(forwards.local_start, backwards.local_start)


@pytest.mark.parametrize(
    ("days", "ahead", "why"),
    [
        (5, lambda at: 0, "under a week"),
        (14, lambda at: -(at % 1800), "rounded to 30 minutes"),
        (14, lambda at: 67 - at % 43_200, "timetable"),
    ],
)
def test_a_plan_says_so_where_the_log_cannot_tell(write, days, ahead, why):
    plan = fo.plan(read_trips(write(city(1, 9, days=days).log(ahead))))
    assert "hidden_demand" not in plan.demand.facts
    summary = " ".join(str(plan).split())
    assert "% of logged trips" in summary
    assert why in summary


def test_the_days_on_which_a_station_was_closed_are_not_taken_for_quiet_ones(write):
    place = city(5, 500, days=28)
    asked = place.requests
    is_cut = ((asked.origin == 3) | (asked.destination == 3)) & (abs(asked.start / 24 - 14) < 5)
    graph = read_trips(write(replace(place, served=~is_cut).log()))
    hidden = graph.graph["hidden_demand"]
    assert hidden["while_closed"] == pytest.approx(is_cut.sum(), rel=0.15)
    assert hidden["missed_share"] < 0.015
    rentals = 28 * 24 * graph.out_degree("S3", "rate")
    assert rentals == pytest.approx((asked.origin == 3).sum(), rel=0.08)


def test_a_station_that_is_gone_gains_no_trips_and_is_named(write):
    place = city(5, 500, days=28)
    asked = place.requests
    is_cut = ((asked.origin == 3) | (asked.destination == 3)) & (asked.start > 20 * 24)
    facts = read_trips(write(replace(place, served=~is_cut).log())).graph
    assert facts["hidden_demand"]["while_closed"] == 0
    assert "`exclude=['S3']`" in facts["warnings"][-1]


def test_jersey_city_from_its_trips_alone_against_its_history(data):
    trips = data / "citibike_jc/JC-202403-citibike-tripdata.csv.zip"
    graph = read_trips(trips, status=data / "citibike_jc/status_history_2024-03.csv.gz")
    seen, estimated = graph.graph["hidden_demand"], read_trips(trips).graph["hidden_demand"]
    assert estimated["empty_share"] == pytest.approx(0.094, abs=0.015)  # counted from the feed
    assert estimated["range"][0] < seen["share"] < estimated["range"][1]
    assert any("UTC-4," in warning for warning in graph.graph["warnings"])
