import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.appsi.solvers import Highs as AppsiHighs
from pyomo.contrib.solver.solvers.highs import Highs

import fleetopt as fo
from fleetopt.solvers.solve import Solving
from fleetopt.steady import balancing
from tests import oracles
from tests.clock import cut_everywhere
from tests.oracles import network, random_network


def assert_proven(graph, result, cost=1):
    """Balance, and prices that no move undercuts and that add up to the cost."""
    assert list(oracles.surplus(result.graph).values()) == pytest.approx([0] * len(graph), abs=1e-9)
    prices = result.prices
    for (i, j), (time, rate) in oracles.permitted_moves(graph, cost).items():
        assert prices[i] - prices[j] <= time * rate + 1e-5
    assert sum(prices[i] * net for i, net in oracles.surplus(graph).items()) == pytest.approx(
        result.cost, rel=1e-5, abs=1e-4
    )


@pytest.mark.parametrize("kind", ["plane", "listed", "priced"])
@pytest.mark.parametrize("size", [2, 3, 7, 25, 60])
def test_matches_linprog(kind, size):
    graph = random_network(size, size, kind)
    result = fo.reposition(graph, reposition_cost=3)
    assert result.cost == pytest.approx(oracles.cheapest_balance(graph, 3)[0], rel=1e-7, abs=1e-9)
    assert_proven(graph, result, 3)


def test_great_circles_at_a_size_with_several_coarse_levels():
    graph = fo.synthetic_city(240, seed=1)
    assert_proven(graph, fo.reposition(graph))


@pytest.mark.parametrize("seed", range(4))
def test_matches_integer_network_simplex(seed):
    graph = random_network(seed, 14, "priced")
    flows = nx.DiGraph()
    flows.add_nodes_from((node, {"demand": -net}) for node, net in oracles.surplus(graph).items())
    for (i, j), (time, cost) in oracles.permitted_moves(graph).items():
        flows.add_edge(i, j, weight=round(32 * time * cost))
    assert fo.reposition(graph).cost == pytest.approx(nx.min_cost_flow_cost(flows) / 32, abs=1e-9)


@pytest.mark.parametrize("kind", ["plane", "priced"])
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_units_do_not_matter(kind, scale):
    graph = random_network(1, 12, kind)
    base = fo.reposition(graph, reposition_cost=2)
    for edge in graph.edges.values():
        edge.update({key: edge[key] * scale for key in ("rate", "reposition_cost") if key in edge})
    scaled = fo.reposition(graph, reposition_cost=2 * scale)
    assert scaled.cost / scale**2 == pytest.approx(base.cost)
    assert scaled.load / scale == pytest.approx(base.load)
    assert fo.plan(graph).served_share >= 0.9


@pytest.mark.parametrize(
    ("gamma", "rate", "fleet"), [(0.6, 10, 110), (0.7, 20, 116), (0.9, 40, 128)]
)
def test_figure_2(gamma, rate, fleet):
    graph = fo.graph_from_matrices([50, 50], [[gamma, 1 - gamma]] * 2, 1, reposition_times=1 / 1.5)
    result = fo.reposition(graph)
    assert result.rates == pytest.approx({(0, 1): rate})
    assert (result.totals, result.routing) == (pytest.approx({0: rate, 1: 0}), {(0, 1): 1})
    assert fo.plan(graph).fleet == fleet


@pytest.mark.parametrize(
    "graph", [network((1, 1, 5, 1)), network((1, 2, 0.1 + 0.2, 1), (2, 1, 0.3, 2))]
)
def test_nothing_to_move(graph):
    result = fo.reposition(graph)
    assert (result.rates, result.load, result.cost) == ({}, 0, 0)


def test_the_balanced_graph_needs_no_more_moves():
    assert fo.reposition(fo.reposition(fo.synthetic_city(30)).graph).rates == {}


def test_free_moves_still_take_the_short_way():
    graph = random_network(2, 9)
    free = fo.reposition(graph, reposition_cost=0)
    assert (free.cost, free.load) == (0, pytest.approx(fo.reposition(graph).load))


def test_locations_that_are_cut_off_are_named():
    graph = network(
        ("a", "b", 1, 1), ("a", "island", 2, 1), moves=[("b", "a", 1), ("a", "island", 1)]
    )
    with pytest.raises(fo.InfeasibleError, match="pile up at island, cut off from a,"):
        fo.reposition(graph)


def test_any_hashable_is_a_location():
    graph = random_network(3, 4)
    names = {0: (1,), 1: ((1,), 2, 3), 2: frozenset("ab"), 3: 1}
    renamed = fo.reposition(nx.relabel_nodes(graph, names)).rates
    assert renamed == {(names[i], names[j]): z for (i, j), z in fo.reposition(graph).rates.items()}


@pytest.mark.parametrize(
    "make", [lambda: "highs", lambda: pyo.SolverFactory("appsi_highs"), Highs, AppsiHighs]
)
def test_the_callers_solver(make):
    graph = random_network(4, 8)
    assert fo.reposition(graph, solver=make()).cost == pytest.approx(
        oracles.cheapest_balance(graph)[0]
    )


def test_a_solver_that_is_wrong_or_absent_is_caught():
    class Careless:
        def solve(self, model):
            for variable in model.component_data_objects(pyo.Var):
                variable.value = 1

    with pytest.raises(fo.SolverError, match="do not balance"):
        fo.reposition(random_network(4, 8), solver=Careless())
    with pytest.raises(fo.InputError, match="no solver 'nonesuch'"):
        fo.reposition(random_network(4, 8), solver="nonesuch")


def test_stations_on_one_spot_and_on_a_grid():
    graph = random_network(5, 140, density=0.05)
    for spread in (0, 1):
        for node in graph:
            graph.nodes[node].update(x=spread * (node % 7), y=spread * (node // 20))
        assert_proven(graph, fo.reposition(graph))


def test_a_time_limit_that_has_passed_is_a_clear_error():
    with pytest.raises(fo.SolverError, match="time limit of 1e-09 s"):
        fo.reposition(random_network(4, 8), time_limit=1e-9)


def test_rates_of_very_different_sizes():
    graph = random_network(6, 10)
    for (origin, _), edge in graph.edges.items():
        edge["rate"] *= np.geomspace(1e-4, 1e4, 10)[origin]
    assert fo.reposition(graph).cost == pytest.approx(oracles.cheapest_balance(graph)[0])


@pytest.mark.parametrize("wobble", [1e-15, 1e-13, 1e-12, 1e-11, 1e-9, 1e-6])
@pytest.mark.parametrize("kind", ["plane", "listed"])
def test_a_network_that_is_balanced_but_for_rounding(kind, wobble):
    graph = fo.reposition(random_network(7, 40, kind)).graph
    random = np.random.default_rng(0)
    for edge in graph.edges.values():
        edge["rate"] = edge.get("rate", 0) * (1 + wobble * random.normal())
    assert fo.reposition(graph).load < 1e4 * wobble


def test_the_blocks_objective_decides_the_answer(monkeypatch):
    graph = random_network(4, 8)
    solve = Solving.solve

    def dearest(solving, model):
        model.goal.sense = pyo.maximize
        model.limit = pyo.Constraint(expr=model.moves.cost <= 50)
        return solve(solving, model)

    monkeypatch.setattr(Solving, "solve", dearest)
    assert fo.reposition(graph).cost == pytest.approx(50)


@pytest.mark.parametrize("kind", ["plane", "listed"])
def test_a_time_limit_leaves_a_balance_and_its_gap(kind, monkeypatch):
    graph = random_network(1, 110 if kind == "plane" else 30, kind, 0.05)
    monkeypatch.setattr(balancing, "BALANCING", balancing.BalancingParams(neighbours=1))
    *cut, best = cut_everywhere(
        monkeypatch, lambda limit: fo.reposition(graph, time_limit=limit), fo.SolverError, most=6
    )
    assert any(result.gap and "time limit" in result.warnings[0] for result in cut)
    for result in cut:
        assert result.cost * (1 - result.gap) <= best.cost * (1 + 1e-9)


def test_an_impossible_balance_leaves_no_line_in_pyomos_log(caplog):
    graph = nx.DiGraph([(1, 2, {"rate": 1, "duration": 1}), (3, 4, {"reposition_time": 1})])
    with pytest.raises(fo.InfeasibleError):
        fo.reposition(graph)
    assert [record for record in caplog.records if record.name.startswith("pyomo")] == []
