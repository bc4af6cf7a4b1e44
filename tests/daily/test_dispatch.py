import dataclasses
from datetime import UTC, datetime

import numpy as np
import pytest

import fleetopt as fo
from fleetopt.daily.worths import Worths
from tests.daily.oracles import least_transport, placings
from tests.oracles import kilometres

TUESDAY = datetime(2024, 6, 4, 4)


@pytest.fixture(scope="module")
def heaped(daily):
    return dict(zip(daily.start, [0, 0, 15, 0, 12, 0, 1, 0], strict=True))


def said(work):
    return " ".join(work.warnings)


@pytest.mark.parametrize(
    "caps",
    [{}, {"max_moves": 2}, {"max_stops": 2}, {"max_stops": 3, "max_moves": 3}, {"max_stops": 1}],
)
def test_caps_keep_the_most_valuable_work(daily, caps):
    nodes = list(daily.start)[:4]
    now = np.array([0, 4, 0, 1])
    places = [daily.graph.nodes[node] for node in nodes]
    cost = [[25 * kilometres(a, b) / 15 for b in places] for a in places]

    def loss(after):
        kept = sum(daily.worths.at(1, i, stock).sum() for i, stock in enumerate(after))
        return least_transport(after - now, cost) - daily.failure_cost * kept

    allowed = [
        after
        for after in map(np.array, placings(5, [5] * 4))
        if np.abs(after - now).sum() / 2 <= caps.get("max_moves", 9)
        and (after != now).sum() <= caps.get("max_stops", 9)
    ]
    work = fo.dispatch(daily, dict(zip(nodes, now.tolist(), strict=True)), TUESDAY, **caps)
    after = now + [work.changes.get(node, 0) for node in nodes]
    assert loss(after) == pytest.approx(min(map(loss, allowed)), rel=1e-3)
    assert daily.failure_cost * work.prevented - work.cost == pytest.approx(loss(now) - loss(after))
    assert sum(work.values.values()) == pytest.approx(work.prevented)
    binds = loss(after) > min(map(loss, map(np.array, placings(5, [5] * 4)))) + 1e-9
    assert bool(work.undone) == binds == ("leave undone" in str(work))
    assert work.missing == tuple(daily.start)[4:]


@pytest.mark.parametrize("seed", range(4))
def test_moves_fit_the_stock_and_the_docks_and_repeat(daily, seed):
    docks = daily.demand.capacity.astype(int)
    drawn = np.random.default_rng(seed).choice([0, 0.1, 1, 1.3], len(docks)) * docks
    stock = dict(zip(daily.start, drawn.astype(int).tolist(), strict=True))
    work = fo.dispatch(daily, stock, TUESDAY)
    after = dict(stock)
    for move in work.moves:
        after[move.origin] -= move.vehicles
        assert after[move.origin] >= 0
    for move in work.moves:
        after[move.destination] += move.vehicles
        assert after[move.destination] <= daily.graph.nodes[move.destination]["capacity"]
    assert {i: after[i] - stock[i] for i in stock if after[i] != stock[i]} == work.changes != {}
    assert fo.dispatch(daily, dict(reversed(stock.items())), TUESDAY) == work


def test_vans_that_start_loaded_do_the_same_work_sooner(daily, heaped):
    vans = fo.Vans(size=6, hourly_cost=5, depots=["1"])
    empty, loaded = (
        fo.dispatch(daily, heaped, TUESDAY, vans=vans, start_loaded=each, time_limit=0.3)
        for each in (False, True)
    )
    assert loaded.changes == empty.changes != {}
    assert (loaded.moved, loaded.moves) == (empty.moved, empty.moves)
    assert loaded.hours < empty.hours
    assert any(van.start_load for van in loaded.routes.routes)


def test_a_round_lasts_three_hours_and_then_the_next_ones_worths_apply(daily, heaped):
    """In this plan a vehicle is worth nothing but on Saturdays."""
    table = daily.worths.table * (np.arange(7) == 5)[:, None]
    plan = dataclasses.replace(daily, worths=Worths(table, daily.worths.starts))
    times = ["2024-06-07T06:59", "2024-06-07T07:00", "2024-06-08T04:01", "2024-06-08T09:00"]
    assert [bool(fo.dispatch(plan, heaped, at).moves) for at in times] == [False, True, True, False]


def test_the_feeds_time_is_turned_into_the_citys(daily, heaped):
    """The synthetic town lies in Italy, which is two hours ahead of UTC in summer."""
    feed = fo.Stock(heaped, time=datetime(2024, 6, 4, 2, 30, tzinfo=UTC))
    by_position = fo.dispatch(daily, feed)
    by_name = fo.dispatch(daily, feed, timezone="Europe/London")
    assert (by_position.at.hour, by_position.round_at.day) == (4, 4)
    assert (by_name.at.hour, by_name.round_at.day) == (3, 4)
    assert "Europe/Rome, from the stations' position" in said(by_position)
    assert "stale" in said(by_name)
    in_winter = fo.Stock(heaped, time=datetime(2024, 1, 9, 2, 30, tzinfo=UTC))
    assert fo.dispatch(daily, in_winter).at.hour == 3


def test_the_feed_is_trusted_on_room_and_on_what_is_open(daily, heaped):
    free = fo.dispatch(daily, heaped, TUESDAY).changes
    first, second, third, *_ = sorted(free, key=free.get, reverse=True)
    feed = fo.Stock(
        {f"feed-{node}": count for node, count in heaped.items()} | {"elsewhere": 9},
        room={f"feed-{first}": 1},
        not_renting=frozenset({f"feed-{second}"}),
        not_installed=frozenset({f"feed-{third}", "feed-3"}),
        aliases={f"feed-{node}": (node,) for node in heaped},
    )
    work = fo.dispatch(daily, feed, TUESDAY)
    assert free[first] > work.changes[first] == 1
    assert work.changes.get(second, 0) <= 0 < free[second]
    assert not {third, "3"} & work.changes.keys()
    assert work.unknown == ("elsewhere",)


def test_a_wider_systems_vehicles_are_not_taken(daily, heaped):
    network = daily.demand
    plan = dataclasses.replace(
        daily, demand=network.with_rates(network.rate * (network.origin != 2))
    )
    wider = fo.Stock(heaped | {f"far {n}": 5 for n in range(20)})
    assert "3" in fo.dispatch(plan, heaped, TUESDAY).changes
    assert "3" not in fo.dispatch(plan, wider, TUESDAY).changes


def test_bad_stock_is_refused(daily, heaped):
    for stock, message in [
        ({}, "empty"),
        ({"x": 1, "y": 2}, "another city"),
        (heaped | {"1": -1}, "0 or more"),
        (fo.Stock(dict.fromkeys(heaped, 0)), "no usable vehicle"),
        (fo.Stock(heaped, not_installed=frozenset(heaped)), "installed and renting"),
        (fo.Stock(heaped, positions=dict.fromkeys(heaped, (59.9, 10.7))), "km from the plan's"),
    ]:
        with pytest.raises(fo.InputError, match=message):
            fo.dispatch(daily, stock, TUESDAY)
    with pytest.raises(fo.InputError, match="a steady plan"):
        fo.dispatch(fo.plan(fo.synthetic_city(3)), heaped, TUESDAY)
    with pytest.raises(fo.InputError, match="`at=` takes"):
        fo.dispatch(daily, heaped, "soon")
    with pytest.raises(fo.InputError, match="`at=` takes"):
        fo.dispatch(daily, heaped, "4:00Z")
