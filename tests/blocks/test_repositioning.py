import pickle

import pyomo.environ as pyo
import pytest

import fleetopt as fo
from tests import oracles
from tests.oracles import network

VIA_HUB = network(("a", "b", 2, 1), moves=[("b", "a", 5), ("b", "hub", 1), ("hub", "a", 1)])


def test_cost_and_duals(solve):
    graph = oracles.random_network(0, 7, "priced")
    m = pyo.ConcreteModel()
    m.moves = fo.RepositioningBlock(graph=graph)
    m.cost = pyo.Objective(expr=m.moves.cost)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solve(m) == pytest.approx(oracles.cheapest_balance(graph)[0])
    priced = sum(m.dual[m.moves.balance[i]] * net for i, net in oracles.surplus(graph).items())
    assert priced == pytest.approx(m.moves.solution().cost)


@pytest.mark.parametrize("through_variable", [False, True])
def test_a_closed_station_gets_no_moves_and_the_big_m_follows_a_param(solve, through_variable):
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(initialize=1, mutable=True)
    m.share = pyo.Var(bounds=(1, 1))
    m.a = pyo.Var(within=pyo.Binary)
    rate = m.demand * m.share if through_variable else m.demand
    m.moves = fo.RepositioningBlock(graph=VIA_HUB, rental_rates={("a", "b"): rate}, open={"a": m.a})
    m.cost = pyo.Objective(expr=m.moves.cost + 10 * m.a)
    assert solve(m) == pytest.approx(12)
    m.demand = 1000
    assert solve(m) == pytest.approx(2010)
    assert m.moves.solution().rental_load == 1000


@pytest.mark.parametrize("block", [fo.RepositioningBlock, fo.NetworkServiceBlock])
def test_the_road_past_a_closed_station_stays_open(block):
    m = pyo.ConcreteModel()
    m.net = block(graph=VIA_HUB, open={"hub": 0})
    if block is fo.NetworkServiceBlock:
        m.net.service_level.fix(0.5)
    m.cost = pyo.Objective(expr=m.net.outflow["b"] + 9 * m.net.total({("b", "a"): 1}))
    assert fo.solve(m).proven
    assert m.net.inflow["hub"]() == m.net.outflow["hub"]() == pytest.approx(m.cost())


@pytest.mark.parametrize("neighbours", [None, 1])
def test_the_big_m_leaves_room_for_moves_that_the_host_asks_for(neighbours):
    graph = oracles.random_network(2, 6)
    charging = 20 * graph.size(weight="rate")
    costs = []
    for switches in (None, dict.fromkeys(graph, 1)):
        m = pyo.ConcreteModel()
        m.moves = fo.RepositioningBlock(graph=graph, open=switches, neighbours=neighbours)
        m.to_the_charger = pyo.Constraint(expr=m.moves.inflow[0] >= charging)
        m.cost = pyo.Objective(expr=m.moves.cost)
        costs.append(fo.solve(m).objective)
    assert costs[1] == pytest.approx(costs[0])


def test_an_unbounded_rate_falls_back_on_the_graphs_with_a_warning():
    m = pyo.ConcreteModel()
    m.rate = pyo.Var(within=pyo.NonNegativeReals)
    m.hub = pyo.Var(within=pyo.Binary)
    with pytest.warns(fo.FleetoptWarning, match="no upper bound"):
        m.moves = fo.RepositioningBlock(
            graph=VIA_HUB, rental_rates={("a", "b"): m.rate}, open={"hub": m.hub}
        )


def test_indexed_variables_as_tables(solve):
    m = pyo.ConcreteModel()
    m.rate = pyo.Var([("a", "b")], bounds=(3, 4))
    m.open = pyo.Var(["a", "b", "hub"], within=pyo.Binary)
    m.moves = fo.RepositioningBlock(graph=VIA_HUB, rental_rates=m.rate, open=m.open)
    m.cost = pyo.Objective(expr=m.moves.cost + sum(m.open.values()))
    assert solve(m) == pytest.approx(6 + 2)


def test_candidate_arcs_stay_feasible_and_say_what_they_cost(solve):
    graph = oracles.random_network(1, 30)
    m = pyo.ConcreteModel()
    m.moves = fo.RepositioningBlock(graph=graph, neighbours=1)
    m.cost = pyo.Objective(expr=m.moves.cost)
    excess = solve(m) - oracles.cheapest_balance(graph)[0]
    assert len(m.moves.arcs) < 120
    assert fo.restriction_cost(m.moves) == pytest.approx(excess)
    assert excess > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rental_rates": {("b", "c"): 1}}, "no rental edge"),
        ({"rental_rates": {("a", "b"): -1}}, "0 or more"),
        ({"open": {"c": 1}}, "Unknown location"),
        ({"arcs": [("a", "hub")]}, "not a permitted move"),
        ({"arcs": [("b", "hub")]}, "no move reaches or leaves a"),
    ],
)
def test_bad_arguments(arguments, message):
    m = pyo.ConcreteModel()
    with pytest.raises(fo.FleetoptError, match=message):
        m.moves = fo.RepositioningBlock(graph=VIA_HUB, **arguments)


def test_the_big_m_follows_a_param_through_a_product_under_scip():
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(initialize=1, mutable=True)
    m.open = pyo.Var(list(VIA_HUB), within=pyo.Binary)
    rates = {("a", "b"): m.demand * m.open["a"] * m.open["b"]}
    m.moves = fo.RepositioningBlock(graph=VIA_HUB, rental_rates=rates, open=m.open)
    m.served = pyo.Objective(expr=m.moves.rental_load, sense=pyo.maximize)
    m.demand = 100
    pyo.SolverFactory("scip_direct").solve(m)
    assert m.served() == pytest.approx(100)


def outgrown():
    m = pyo.ConcreteModel()
    m.rate = pyo.Var(bounds=(0, 1))
    m.moves = fo.RepositioningBlock(graph=VIA_HUB, rental_rates={("a", "b"): m.rate}, open={"a": 1})
    m.served = pyo.Objective(expr=m.rate, sense=pyo.maximize)
    m.rate.setub(50)
    return m


def test_a_solve_follows_bounds_that_have_changed():
    result = fo.solve(outgrown())
    assert (result.objective, result.proven) == (pytest.approx(50), True)


def test_after_another_solver_bounds_that_outgrow_the_big_m_are_reported(solve):
    m = outgrown()
    solve(m)
    with pytest.warns(fo.FleetoptWarning, match="grown past the big-M"):
        m.moves.solution()


def test_graph_views_edge_views_and_tuple_nodes(solve):
    grid = network(((0, 0), (0, 1), 2, 1), ((0, 1), (0, 0), 1, 1))
    m = pyo.ConcreteModel()
    m.rate = pyo.Var(list(grid.edges), bounds=(1, 1))
    m.rate[0, 0, 0, 1].bounds = (4, 4)
    m.moves = fo.RepositioningBlock(
        graph=lambda _: grid.subgraph(grid), rental_rates=m.rate, arcs=grid.edges
    )
    m.cost = pyo.Objective(expr=m.moves.cost)
    assert solve(pickle.loads(pickle.dumps(m))) == 3


def test_what_is_built_in_refuses_a_mutable_param():
    m = pyo.ConcreteModel()
    m.p = pyo.Param(initialize=5, mutable=True)
    with pytest.raises(fo.InputError, match="multiply the block's cost"):
        m.moves = fo.RepositioningBlock(graph=VIA_HUB, reposition_cost=m.p)
    with pytest.raises(fo.InputError, match="constrain the block's fleet"):
        m.curve = fo.ServiceCurveBlock(load=1, locations=2, max_fleet=m.p)
