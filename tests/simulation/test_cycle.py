from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import fleetopt as fo
from fleetopt.demand.requests import Requests
from fleetopt.simulation.cycle import Cycle, Deliveries, play_cycle
from fleetopt.simulation.docks import Docks
from fleetopt.simulation.events import compiled_loop, play_events
from tests.daily import oracles

DOCKS = Docks(np.array([1, 1, 5]), np.array([[0, 1, 2], [1, 2, 0], [2, 1, 0]], np.int32))


def played(trips, start, rounds=(), policy=None, loop=None):
    origin, destination, begins, ends = np.array(trips).T
    requests = Requests(origin.astype(int), destination.astype(int), begins * 1.0, ends * 1.0)
    return play_cycle(
        Cycle.of(requests, 24, np.array(rounds, float)), np.array(start), DOCKS, policy, loop
    )


@pytest.mark.parametrize("is_compiled", [False, True])
def test_the_rules(is_compiled):
    loop = compiled_loop() if is_compiled else play_events
    # The warm-up pass uses up the starting stock, and a lost request brings nothing.
    assert played([(0, 2, 1, 2)], [1, 0, 0], loop=loop).served.tolist() == [False]
    # At equal times the return comes first, and a trip may end in the next pass.
    assert played([(0, 1, 1, 5), (1, 0, 5, 25)], [1, 0, 0], loop=loop).served.all()
    # The rider who finds 1 full parks at 2, where the next one finds that vehicle.
    outcome = played([(0, 1, 1, 2), (2, 0, 3, 4)], [1, 1, 0], loop=loop)
    assert (outcome.served.tolist(), outcome.found_full.tolist()) == ([True, True], [True, False])


def back_within(hours):
    def policy(number, stock):
        sent = Deliveries(np.full(stock[2], hours * 1.0), np.zeros(stock[2], int))
        return np.array([stock[2], 0, -stock[2]]), 0.5, 1.0, sent

    return policy


def test_a_round_sees_the_returns_of_its_moment_and_serves_the_requests():
    outcome = played([(0, 2, 4, 8), (0, 2, 8, 9)], [1, 0, 0], [4, 8], back_within(0))
    assert (outcome.served.all(), outcome.moved, outcome.stops) == (True, 2, 4)


@pytest.mark.parametrize(
    ("round_hour", "hours", "rider"), [(7, 1, 0), (7, 1.1, 1), (23, 8, 0), (23, 10, 1)]
)
def test_a_move_serves_the_first_rider_after_it_gets_there(round_hour, hours, rider):
    outcome = played([(0, 2, 8, 9), (0, 2, 10, 11)], [0, 0, 1], [round_hour], back_within(hours))
    assert np.flatnonzero(outcome.served).tolist() == [rider]


def test_a_replay_is_what_dispatch_does_in_another_simulator(daily, tmp_path):
    """The docks are cut down until they bind, and the round is in the rush hour."""
    daily = replace(daily, goal=replace(daily.goal, rounds=(8.0,)))
    city = fo.synthetic_city(8, seed=1)
    nx.set_node_attributes(city, 9, "capacity")
    daily = replace(daily, demand=replace(daily.demand, capacity=np.full(8, 9.0)))
    log = fo.synthetic_trips(tmp_path / "other.csv", locations=8, trips=1500, days=3, seed=1)
    served, full, moved = oracles.simulated(
        oracles.logged_trips(log),
        city.nodes,
        dict(zip(daily.start, _first_placing(daily, 5), strict=True)),
        daily.goal.rounds,
        lambda stock, at: fo.dispatch(daily, stock, at).moves,
    )
    result = fo.replay(daily, log)
    assert (result.served, result.moves_per_day) == (served, moved / 3)
    assert result.full_dock_returns == full > 0


def _first_placing(daily, slot):
    return daily.worths.placed(daily.fleet, [slot], daily.demand.capacity.astype(int)).tolist()


def test_a_steady_plan_with_docks_matches_too(tmp_path):
    """With equal rates both ways there are no moves, so nothing is left to chance."""
    city = fo.synthetic_city(8, seed=1)
    log = fo.synthetic_trips(tmp_path / "trips.csv", locations=8, trips=1500, days=3, seed=1)
    for origin, destination in city.edges:
        city.edges[origin, destination]["rate"] = 1.0
    plan = fo.plan(city, 0.93)
    start = {node: station.start for node, station in plan.stations.items()}
    served, full, _ = oracles.simulated(oracles.logged_trips(log), city.nodes, start, [], None)
    with_docks = fo.replay(plan, log, street=True)
    as_modelled = fo.replay(plan, log)
    assert (plan.moves, with_docks.served, with_docks.full_dock_returns) == ((), served, full)
    assert with_docks.served != as_modelled.served


def test_values_match_a_birth_death_chain():
    leaving = 0.5
    arriving = 0.3
    docks = 8
    graph = fo.graph_from_matrices([leaving, arriving], [[0, 1], [1, 0]], 0.1)
    graph.nodes[0]["capacity"] = docks
    values = [fo.stock_values(graph, seed=seed) for seed in range(8)]

    def mean(table):
        return np.mean([getattr(each, table)[0][: docks + 1] for each in values], axis=0)

    chain = oracles.birth_death_failures
    assert mean("failures") == pytest.approx(chain(leaving, arriving, docks, 24), abs=0.3)
    assert mean("lost_requests") == pytest.approx(chain(leaving, arriving, 60, 24)[:9], abs=0.3)
    assert mean("full_returns") == pytest.approx(chain(leaving, arriving, 60, 24)[:-10:-1], abs=0.2)


def test_a_round_trip_that_was_lost_does_not_come_back(tmp_path):
    rows = (
        f"2024-06-{day:02} {h}:00,2024-06-{day:02} {h}:05,A,A"
        for day in range(1, 9)
        for h in (10, 15)
    )
    (tmp_path / "t.csv").write_text(
        "started_at,ended_at,start_station,end_station\n" + "\n".join(rows)
    )
    assert fo.stock_values(tmp_path / "t.csv").failures["A"][0] == pytest.approx(2)
