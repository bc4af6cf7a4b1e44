"""Totals with a host's weights, arcs by name, and walks over the arcs."""

import io
import pickle
from copy import deepcopy

import networkx as nx
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import fleetopt as fo
from fleetopt.blocks import moves
from fleetopt.solvers import relaxation
from tests import oracles
from tests.solvers.hosts import balancing, by_plain_highs, tune

GRAPH = oracles.random_network(1, 12)
LEAST = oracles.cheapest_balance(GRAPH)[0]


def crosses(i, j):
    return (i < 6) != (j < 6)


def tolled(graph, toll):
    """The graph with the toll written into the listed time of each move that crosses."""
    dearer = nx.DiGraph(graph)
    for (i, j), (time, cost) in oracles.permitted_moves(graph).items():
        dearer.add_edge(i, j, reposition_time=time * cost + toll * crosses(i, j), reposition_cost=1)
    return dearer


@pytest.mark.parametrize(("kind", "size"), [("plane", 12), ("plane", 55), ("priced", 12)])
@pytest.mark.parametrize("as_table", [False, True])
def test_new_arcs_enter_a_weighted_total(kind, size, as_table):
    graph = oracles.random_network(1, size, kind, 4 / size)
    table = {pair: 0.2 * crosses(*pair) for pair in oracles.permitted_moves(graph)}
    m = balancing(graph, neighbours=1)
    m.toll = pyo.Expression(expr=m.moves.total(table if as_table else lambda *pair: table[pair]))
    m.cost.expr += m.toll
    for model in (m.clone(), pickle.loads(pickle.dumps(m)), m):
        result = fo.solve(model)
        assert result.proven
        assert result.objective == pytest.approx(oracles.cheapest_balance(tolled(graph, 0.2))[0])
    rates = m.moves.solution().rates
    assert m.toll() == pytest.approx(sum(table[pair] * rate for pair, rate in rates.items()))


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (lambda m: {(0, 99): 1}, "Unknown location"),
        (lambda m: {(0, 0): 1}, "not a permitted move"),
        (lambda m: {(0, 1): "2"}, r"weight of \(0, 1\) is '2'"),
        (lambda m: lambda i, j: float("nan"), "finite number"),
        (lambda m: {(0, 1): m.toll}, "multiply the total by your Param"),
        (lambda m: 3, "takes a dict"),
    ],
)
def test_weights_that_cannot_be_used(weights, message):
    m = balancing(GRAPH, neighbours=1)
    m.toll = pyo.Param(initialize=1, mutable=True)
    with pytest.raises(fo.InputError, match=message):
        m.moves.total(weights(m))


def test_any_permitted_move_can_be_named_and_the_block_still_grows():
    m = balancing(GRAPH, arcs=[(i, (i + 1) % 12) for i in GRAPH])
    m.bridge = pyo.Constraint(expr=m.moves.rate[3, 9] + m.moves.rate[9, 3] <= 999)
    result = fo.solve(m)
    assert (result.objective, result.proven) == (pytest.approx(LEAST), True)
    for pair in ((0, 0), (0, 99), 5):
        with pytest.raises(KeyError):
            m.moves.rate[pair]


def test_a_cost_that_is_changed_in_place_takes_in_new_arcs():
    m = balancing(GRAPH, neighbours=1)
    m.moves.cost *= 24
    m.moves.cost.expr += 1
    total = m.moves.cost
    total += m.moves.load
    m.cost.expr = total
    result = fo.solve(m)
    assert (result.objective, result.proven) == (pytest.approx(25 * LEAST + 1), True)


def by_name_in_all_variables(m):
    for variable in m.component_data_objects(pyo.Var):
        if variable.name.startswith("moves.rate[0,"):
            variable.setub(999)


def outflow_in_place(m):
    m.moves.outflow[0] += 0 * m.moves.load + 1e-9


WALKS = {
    "that meets nothing": lambda m: sum(m.moves.rate[i, j] for i, j in m.moves.arcs if i == j),
    "by values": lambda m: list(m.moves.rate.values()),
    "by items": lambda m: [pair for pair, _ in m.moves.rate.items()],
    "by a limit on all": lambda m: m.moves.rate.setub(999),
    "by a slice": lambda m: list(m.moves.rate[0, :]),
    "by a rule": lambda m: m.add_component("toll", pyo.Param(m.moves.arcs, initialize=1)),
    "by asking": lambda m: [(0, j) in m.moves.arcs for j in GRAPH],
    "by asking the variable": lambda m: [(0, j) in m.moves.rate for j in GRAPH],
    "by its keys": lambda m: list(m.moves.rate.extract_values()),
    "by position": lambda m: m.moves.arcs.at(1),
}


@pytest.mark.parametrize("walk", WALKS.values(), ids=WALKS)
def test_a_walk_gives_the_block_every_move(walk):
    m = balancing(GRAPH, neighbours=1)
    assert len(m.moves.arcs) < 12 * 11
    walk(m)
    assert len(m.moves.arcs) == 12 * 11
    result = fo.solve(m)
    assert (result.objective, result.proven) == (pytest.approx(LEAST), True)


@pytest.mark.parametrize("walk", WALKS.values(), ids=WALKS)
def test_a_walk_is_refused_where_the_moves_do_not_fit(walk, monkeypatch):
    monkeypatch.setattr(moves, "ALL_ARCS_THAT_FIT", 100)
    with pytest.raises(fo.InputError, match="only some of its 132 permitted moves"):
        walk(balancing(GRAPH, neighbours=1))


def test_there_a_solution_may_be_read_but_not_solved_again(monkeypatch):
    monkeypatch.setattr(moves, "ALL_ARCS_THAT_FIT", 100)
    tune(monkeypatch, relaxation, "RELAXATION", all_arcs_up_to=0)
    m = balancing(GRAPH, neighbours=1)
    fo.solve(m)
    used = {pair: each.value for pair, each in m.moves.rate.items() if each.value}
    assert used == pytest.approx(m.moves.solution().rates)
    with pytest.raises(fo.InputError, match="read results from solution"):
        fo.solve(m)


@pytest.mark.parametrize("use", [by_name_in_all_variables, outflow_in_place])
def test_a_use_that_passes_the_block_by_is_never_proven_unless_it_had_every_move(use):
    few = balancing(GRAPH, neighbours=1)
    every = balancing(GRAPH)
    for m in (few, every):
        if use is outflow_in_place:
            m.moves.balance[0].deactivate()
        use(m)
    for m in (few.clone(), few, few):
        with pytest.warns(fo.FleetoptWarning, match="walk"):
            result = fo.solve(m)
        assert (result.proven, result.gap, result.bound) == (False, float("inf"), -float("inf"))
    assert fo.solve(every).proven


def test_printing_writing_and_copying_are_no_walks(tmp_path):
    m = balancing(GRAPH, neighbours=1)
    m.moves.rate[0, 1].setub(999)
    m.pprint(io.StringIO())
    m.display(ostream=io.StringIO())
    m.write(str(tmp_path / "model.lp"), io_options={"symbolic_solver_labels": True})
    for copy in (m, m.clone(), deepcopy(m), pickle.loads(pickle.dumps(m))):
        assert len(list(copy.component_data_objects(pyo.Var))) == len(copy.moves.arcs) < 12 * 11
        assert fo.solve(copy).proven


@pytest.mark.parametrize("block", [fo.RepositioningBlock, fo.NetworkServiceBlock])
def test_a_citys_block_is_copied_as_a_member_of_an_indexed_one(block):
    city = fo.synthetic_city(300)
    m = pyo.ConcreteModel()
    tangents = {"tangents": 1} if block is fo.NetworkServiceBlock else {}
    m.net = block(["weekday", "weekend"], graph=city, neighbours=2, **tangents)
    arcs = len(m.net["weekday"].arcs)
    copies = [m.clone().net["weekday"], pickle.loads(pickle.dumps(m)).net["weekday"]]
    for copy in (*copies, deepcopy(m).net["weekday"], m.net["weekday"].clone()):
        assert copy.total({("1", "300"): 1}) is not None
        assert (len(copy.arcs), len(copy.move_totals)) == (arcs, 3)
    assert len(m.net["weekday"].move_totals) == 2


NEAR = set(balancing(GRAPH, neighbours=1).moves.move_variables.pairs)
FAR = next(pair for pair in fo.reposition(GRAPH).rates if pair not in NEAR)


@pytest.mark.parametrize(
    "read",
    [
        lambda block: {pair: each.value for pair, each in block.rate.items()},
        lambda block: {pair: block.rate[pair].value for pair in block.arcs},
        lambda block: {(i, j): block.rate[i, j].value for i, j in sorted(block.arcs)},
        lambda block: block.rate.extract_values(),
    ],
)
def test_an_arc_that_was_found_by_reading_can_be_banned(read):
    few = balancing(GRAPH, neighbours=1)
    every = balancing(GRAPH)
    fo.solve(few)
    rates = read(few.moves)
    i, j = max(rates, key=rates.get)
    for m in (few, every):
        m.ban = pyo.Constraint(expr=m.moves.rate[i, j] <= 0)
    result = fo.solve(few)
    assert (result.objective, result.proven) == (pytest.approx(by_plain_highs(every)), True)


def test_a_total_with_no_arcs_yet_is_no_constant():
    few = balancing(GRAPH, neighbours=1)
    every = balancing(GRAPH)
    for m in (few, every):
        m.least = pyo.Constraint(expr=m.moves.total({FAR: 1}) * 24 >= 2400)
    assert fo.solve(few).objective == pytest.approx(by_plain_highs(every))
    m = balancing(GRAPH, neighbours=1)
    m.on = pyo.Var(within=pyo.Binary)
    m.cost.expr -= m.moves.total({FAR: 1}) * m.on
    with pytest.raises(fo.InputError, match="not convex"):
        fo.solve(m)


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_a_total_inside_a_disjunct_is_met_and_never_proven(transformation):
    m = balancing(GRAPH, neighbours=1)
    m.fee = pyo.Var(bounds=(0, 100))
    used = m.moves.total({FAR: 1})
    m.either = Disjunction(expr=[[used <= 0], [m.fee >= 100]])
    m.cost.expr += m.fee
    pyo.TransformationFactory(transformation).apply_to(m)
    with pytest.warns(fo.FleetoptWarning, match="inside a disjunct"):
        assert not fo.solve(m).proven
    assert (used(), m.fee.value) == pytest.approx((0, 0))


def test_a_changed_outflow_freezes_even_a_block_with_no_arcs():
    m = pyo.ConcreteModel()
    m.net = fo.NetworkServiceBlock(graph=GRAPH, arcs=[], tangents=1)
    m.spare = pyo.Var(bounds=(0, 1))
    m.net.outflow[0] += m.spare
    m.cost = pyo.Objective(expr=m.net.fleet - 99 * m.net.served_share)
    with pytest.warns(fo.FleetoptWarning, match="No moves were added"):
        assert not fo.solve(m).proven
