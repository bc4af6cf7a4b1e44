from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fleetopt as fo
from fleetopt.demand.requests import Requests
from fleetopt.simulation.docks import Docks
from fleetopt.simulation.events import play_events
from fleetopt.simulation.scenario import Scenario
from fleetopt.simulation.simulator import Simulator
from fleetopt.steady.plan import policy_of, start_of
from tests.oracles import network

CITY = fo.synthetic_city(8, seed=1)
WITH_DEPOT = network(
    ("a", "b", 4, 0.5), ("b", "a", 1, 0.5), ("a", "depot", 2, 0.3),
    ("c", "depot", 1, 1), ("b", "c", 0.5, 1),
    moves=[("depot", "hub", 0.4), ("hub", "a", 0.4), ("hub", "c", 2), ("b", "a", 0.2)],
)  # fmt: skip
SETTINGS = {
    "balanced": lambda: fo.plan(CITY, 0.8),
    "unbalanced": lambda: fo.evaluate(CITY, 25),
    "relayed": lambda: fo.plan(WITH_DEPOT, 0.7),
    "per location": lambda: fo.plan(
        CITY, price=3, vehicle_cost=0.2, reposition_cost=25, per_location=True
    ),
}


def assert_agrees(result, exact):
    """Within twice the 95% interval, which a correct simulation misses once in 700."""
    found = [(result.interval, exact.served_share)]
    found += [(result.intervals[node], level) for node, level in exact.service_levels.items()]
    for (low, high), level in found:
        assert abs((low + high) / 2 - level) <= high - low < 0.1


@pytest.mark.parametrize("setting", SETTINGS)
def test_the_exact_levels_fall_in_the_intervals(setting):
    exact = SETTINGS[setting]()
    results = [fo.simulate(exact, seed=seed) for seed in range(4)]
    assert (
        sum(low <= exact.served_share <= high for low, high in (r.interval for r in results)) >= 3
    )
    assert_agrees(results[0], exact)


@pytest.mark.parametrize("durations", ["fixed", "lognormal", "observed"])
def test_the_shape_of_durations_does_not_matter(durations):
    graph = WITH_DEPOT.copy()
    graph.graph["duration_quantiles"] = [0.1, 0.2, 3]
    plan = fo.plan(graph, 0.7)
    assert_agrees(fo.simulate(plan, durations=durations, hours=2000), plan)


def test_intervals_cover_about_as_often_as_they_claim():
    plan = fo.plan(network((0, 1, 1, 1), (1, 0, 1, 1)), 0.6)
    intervals = [
        fo.simulate(plan, seed=seed, hours=300, warm_up=50).interval for seed in range(150)
    ]
    assert 135 <= sum(low <= plan.served_share <= high for low, high in intervals) < 150


@pytest.mark.parametrize("setting", ["relayed", "per location"])
def test_vehicles_are_conserved(setting):
    plan = SETTINGS[setting]()
    random = np.random.default_rng(0)
    scenario = Scenario.of(policy_of(plan), "exponential")
    simulator = Simulator(start_of(plan), Docks.unlimited(plan.demand.size), play_events)
    for hour in range(300):
        simulator.serve(scenario.draw(random, hour, hour + 1)[0], hour + 1)
        assert sum(simulator.stock) + len(simulator.under_way) == plan.fleet
        assert min(simulator.stock) >= 0
        assert not np.array(simulator.stock)[~scenario.stocked].any()


def test_a_return_serves_a_start_at_the_same_time_but_never_its_own():
    columns = ([0, 1, 0, 2], [1, 0, 0, 2], [0.0, 1, 1, 5], [1.0, 1, 2, 5])
    simulator = Simulator(np.array([1, 0, 0]), Docks.unlimited(3), play_events)
    assert simulator.serve(Requests(*map(np.array, columns)), np.inf).tolist() == [
        True,
        True,
        False,
        False,
    ]
    assert simulator.stock.tolist() == [1, 0, 0]


def test_the_seed_decides_and_the_executor_does_not():
    plan = SETTINGS["balanced"]()
    with ThreadPoolExecutor(2) as pool:
        runs = [
            fo.simulate(plan, seed=seed, hours=50, executor=on)
            for seed, on in ((1, None), (1, pool), (2, None))
        ]
    assert runs[0] == runs[1] != runs[2]


def test_a_short_warm_up_gets_a_warning():
    assert "too short" in fo.simulate(fo.plan(CITY), hours=10, warm_up=1).warnings[0]
    assert fo.simulate(fo.plan(CITY, 0.5), replications=2).warnings == ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replications": 1}, "2 or more"),
        ({"hours": 0}, "above 0"),
        ({"hours": 1e12}, "limit"),
        ({"durations": "gamma"}, "exponential, fixed"),
        ({"durations": "observed"}, "trip log"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(fo.InputError, match=message):
        fo.simulate(fo.plan(CITY), **options)
