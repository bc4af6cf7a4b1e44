"""`solve()` from a few arcs and tangents, against models that have them all."""

import pickle

import networkx as nx
import pyomo.environ as pyo
import pytest

import fleetopt as fo
from fleetopt.solvers import integers, relaxation
from tests import oracles
from tests.oracles import network, random_network
from tests.solvers.hosts import balancing, buying, by_plain_highs, installed, serving, tune

KINDS = ["plane", "listed", "priced"]
VIA_HUB = network(("a", "b", 2, 1), moves=[("b", "a", 5), ("b", "hub", 1), ("hub", "a", 1)])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_an_lp_is_proven_by_duals_that_no_move_undercuts(kind, sense):
    graph = random_network(1, 25, kind)
    m = balancing(graph, neighbours=1)
    started_with = len(m.moves.arcs)
    m.cost.set_value(sense * (m.moves.cost + 7))
    m.cost.sense = sense
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    result = fo.solve(m)
    least = oracles.cheapest_balance(graph)[0]
    assert (result.objective, m.cost()) == pytest.approx([sense * (least + 7)] * 2)
    assert (result.proven, result.gap, result.warnings) == (True, 0, ())
    assert started_with < len(m.moves.arcs) < len(oracles.permitted_moves(graph))
    price = {i: sense * m.dual[m.moves.balance[i]] for i in graph}
    assert sum(price[i] * net for i, net in oracles.surplus(graph).items()) == pytest.approx(least)
    for (i, j), (time, cost) in oracles.permitted_moves(graph).items():
        assert price[i] - price[j] <= time * cost + 1e-7


@pytest.mark.parametrize("kind", KINDS)
def test_levels_reach_the_convex_optimum_and_the_model_is_left_complete(kind):
    graph = random_network(2, 14, kind, 0.3)
    m = serving(graph, neighbours=1)
    result = fo.solve(m)
    assert result.proven
    assert result.objective == pytest.approx(oracles.least_cost_of_share(graph, 0.8, 0.5, 4), 2e-4)
    assert not m.net.refine()
    assert by_plain_highs(m) == pytest.approx(result.objective, rel=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_hosts_limits_on_the_totals_steer_the_new_arcs(kind):
    graph = random_network(3, 12, kind)
    idle = min(graph, key=lambda i: abs(oracles.surplus(graph)[i]))

    def host(**arguments):
        m = balancing(graph, **arguments)
        m.through = pyo.Constraint(expr=m.moves.inflow[idle] >= 30)
        m.overtime = pyo.Var(within=pyo.NonNegativeReals)
        m.crew = pyo.Constraint(expr=(None, m.moves.load / 2 - m.overtime, 1))
        m.cost.expr = m.moves.cost + 5 * m.overtime
        return m

    assert fo.solve(host(neighbours=1)).objective == pytest.approx(by_plain_highs(host()))


@pytest.mark.parametrize("kind", ["plane", "listed"])
def test_start_arcs_that_meet_no_limit_are_mended(kind):
    graph = random_network(4, 10, kind)
    least = oracles.cheapest_balance(graph)[0]
    m = balancing(graph, arcs=[(i, (i + 1) % 10) for i in graph])
    m.most = pyo.Param(initialize=1.001 * least, mutable=True)
    m.budget = pyo.Constraint(expr=m.moves.cost <= m.most)
    assert fo.solve(m).objective == pytest.approx(least)
    m.most = 0.999 * least
    with pytest.raises(fo.InfeasibleError, match="any of the permitted moves"):
        fo.solve(m)
    expected = oracles.least_cost_of_share(graph, 0.97, 0.5, 4)
    assert fo.solve(serving(graph, 0.97, arcs=[])).objective == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize("kind", ["plane", "priced"])
def test_a_small_mip_takes_every_move_and_is_proven(kind):
    graph = random_network(5, 9, kind)
    result = fo.solve(buying(graph, neighbours=1))
    assert result.proven
    assert result.objective == pytest.approx(by_plain_highs(buying(graph)))


def test_a_mip_with_too_many_moves_for_highs_is_proven_by_our_own_tree(monkeypatch):
    tune(monkeypatch, relaxation, "RELAXATION", all_arcs_up_to=0)
    monkeypatch.setattr(integers, "ALL_ARCS_THAT_FIT", 0)
    graph = random_network(5, 16)
    m = buying(graph, neighbours=1)
    best = by_plain_highs(buying(graph))
    result = fo.solve(m)
    assert (result.objective, result.proven) == (pytest.approx(best), True)
    assert len(m.moves.arcs) < 16 * 15

    tune(monkeypatch, integers, "INTEGER_SEARCH", most_splits=0)
    with pytest.warns(fo.FleetoptWarning, match="integers fixed. That is no proof"):
        result = fo.solve(buying(graph, neighbours=1))
    assert not result.proven
    assert result.bound < best == pytest.approx(result.objective)


@pytest.mark.parametrize("seed", range(4))
def test_a_lone_integer_is_proven_from_few_moves(seed, monkeypatch):
    tune(monkeypatch, relaxation, "RELAXATION", all_arcs_up_to=0)
    graph = random_network(seed, 10, "priced")
    m = buying(graph, crews=False, neighbours=1)
    result = fo.solve(m)
    assert (result.proven, len(m.moves.arcs) < len(oracles.permitted_moves(graph))) == (True, True)
    assert result.objective == pytest.approx(by_plain_highs(buying(graph, crews=False)))
    m.between = pyo.Constraint(expr=(0.2, m.size.fleet - m.size.fleet.value, 0.8))
    with pytest.raises(fo.InfeasibleError, match="in whole numbers"):
        fo.solve(m)


@pytest.mark.parametrize("all_arcs_up_to", [0, 3000])
@pytest.mark.parametrize(("hub_cost", "best"), [(1, 5), (20, 10), (None, 10)])
def test_a_hub_that_the_host_shuts_cuts_the_start_arcs(hub_cost, best, all_arcs_up_to, monkeypatch):
    tune(monkeypatch, relaxation, "RELAXATION", all_arcs_up_to=all_arcs_up_to)
    m = pyo.ConcreteModel()
    m.hub = pyo.Var(within=pyo.Binary)
    m.moves = fo.RepositioningBlock(graph=VIA_HUB, arcs=[("b", "hub"), ("hub", "a")])
    m.only_if_open = pyo.Constraint(expr=m.moves.inflow["hub"] <= 2 * m.hub)
    m.cost = pyo.Objective(expr=m.moves.cost + (hub_cost or 0) * m.hub)
    if hub_cost is None:
        m.hub.fix(0)
    assert fo.solve(m).objective == pytest.approx(best)


def test_arcs_are_widened_when_only_integers_cut_them(monkeypatch):
    tune(monkeypatch, relaxation, "RELAXATION", all_arcs_up_to=0)
    m = pyo.ConcreteModel()
    m.hub = pyo.Var(within=pyo.Binary)
    m.moves = fo.RepositioningBlock(graph=VIA_HUB, arcs=[("b", "hub"), ("hub", "a")])
    m.only_if_open = pyo.Constraint(expr=m.moves.inflow["hub"] <= 100 * m.hub)
    m.other = pyo.Var(within=pyo.Binary)  # a lone integer would be settled without a MIP
    m.no_permit = pyo.Constraint(expr=m.hub + m.other <= 0.5)
    m.cost = pyo.Objective(expr=m.moves.cost)
    assert fo.solve(m).objective == pytest.approx(10)


@pytest.mark.parametrize("solver", ["glpk", "scip_direct", "highs"])
@pytest.mark.parametrize("host", [balancing, serving, buying])
def test_the_callers_solver_gets_the_real_problem(host, solver):
    graph = random_network(6, 7, "priced")
    name = installed(solver)
    ours = fo.solve(host(graph, neighbours=1))
    theirs = fo.solve(host(graph, neighbours=1), solver=name)
    assert theirs.proven
    assert theirs.objective == pytest.approx(ours.objective, rel=1e-4)
    assert theirs.rounds > 1


def test_indexed_nested_cloned_and_pickled_blocks_each_grow():
    graphs = [random_network(seed, 9, kind) for seed, kind in enumerate(KINDS)]
    m = pyo.ConcreteModel()
    m.inner = pyo.Block()
    m.inner.moves = fo.RepositioningBlock(range(3), graph=dict(enumerate(graphs)), neighbours=1)
    m.first = serving(graphs[0], neighbours=1)
    m.second = serving(graphs[1], neighbours=1)
    m.off = balancing(graphs[0], neighbours=1)
    for part in (m.first.cost, m.second.cost, m.off):
        part.deactivate()
    moving = sum(block.cost for block in m.inner.moves.values())
    m.cost = pyo.Objective(expr=moving + m.first.cost.expr + m.second.cost.expr)
    expected = sum(oracles.cheapest_balance(graph)[0] for graph in graphs)
    expected += sum(oracles.least_cost_of_share(graph, 0.8, 0.5, 4) for graph in graphs[:2])
    arcs = len(m.first.net.arcs)
    for copy in (m.clone(), pickle.loads(pickle.dumps(m))):
        assert fo.solve(copy).objective == pytest.approx(expected, rel=2e-4)
        assert copy.cost() == pytest.approx(expected, rel=2e-4)
    assert (len(m.first.net.arcs), m.first.net.fleet.value) == (arcs, None)


def test_a_host_that_limits_each_of_its_variables_gets_no_new_arcs():
    m = balancing(random_network(7, 12), neighbours=1)
    for variable in m.component_data_objects(pyo.Var):
        variable.setub(90)
    expected = by_plain_highs(m.clone())
    arcs = len(m.moves.arcs)
    with pytest.warns(fo.FleetoptWarning, match="No moves were added to moves"):
        result = fo.solve(m)
    assert (result.objective, result.proven) == (pytest.approx(expected), False)
    assert len(m.moves.arcs) == arcs
    m.less = pyo.Constraint(expr=m.moves.cost <= 0.99 * m.moves.cost())
    with pytest.raises(fo.SolverError, match="No moves were added"):
        fo.solve(m)


def test_a_ban_on_one_arc_holds_while_others_come_in():
    graph = random_network(8, 10, "listed")
    rates = fo.reposition(graph).rates
    banned = max(rates, key=rates.get)
    m = balancing(graph, neighbours=1, arcs=[banned])
    m.moves.rate[banned].fix(0)
    without = nx.DiGraph(graph)
    del without.edges[banned]["reposition_time"]
    assert fo.solve(m).objective == pytest.approx(oracles.cheapest_balance(without)[0])


def test_a_changed_param_is_followed():
    graph = random_network(9, 6)
    m = serving(graph, neighbours=1)
    m.share = pyo.Param(initialize=0.5, mutable=True)
    m.serve.set_value(m.net.served_share >= m.share)
    for m.share in (0.5, 0.95, 0.7):
        expected = oracles.least_cost_of_share(graph, m.share.value, 0.5, 4)
        assert fo.solve(m).objective == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda m: m.cost.deactivate(), fo.InputError, "0 active objectives"),
        (lambda m: m.cost.set_value(m.x**3), fo.InputError, "neither linear nor quadratic"),
        (lambda m: m.cost.set_value(-(m.x**2)), fo.InputError, "quadratic, but not convex"),
        (lambda m: m.cost.set_value(1e16 * m.x), fo.InputError, "cost holds a number"),
        (lambda m: m.cost.set_value(float("nan") * m.x), fo.InputError, "cost holds a number"),
        (lambda m: m.cost.set_value(m.x), fo.SolverError, "no bound"),
        (lambda m: m.cost.set_value(m.even), fo.InputError, "even needs a domain"),
    ],
)
def test_models_that_cannot_be_solved(change, error, message):
    m = balancing(VIA_HUB)
    m.x = pyo.Var()
    m.even = pyo.Var(within=pyo.RangeSet(0, 10, 2))
    change(m)
    with pytest.raises(error, match=message):
        fo.solve(m)


def test_only_a_concrete_model_is_taken():
    for given in (pyo.AbstractModel(), VIA_HUB):
        with pytest.raises(fo.InputError, match="ConcreteModel"):
            fo.solve(given)
