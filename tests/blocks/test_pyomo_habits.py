"""Params of every kind, members that come late, disjunctions and help()."""

import inspect
import pickle
import pydoc

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import fleetopt as fo
from tests import oracles

GRAPH = oracles.random_network(1, 3, density=1)
# The block, its arguments, and what it costs.
BLOCKS = {
    "moves": (
        fo.RepositioningBlock,
        {"graph": GRAPH, "speed": 10, "reposition_cost": 2, "neighbours": 2},
        lambda b: b.cost,
    ),
    "size": (
        fo.FleetSizeBlock,
        {"service_level": 0.9, "load": 10, "locations": 3},
        lambda b: b.fleet,
    ),
    "curve": (
        fo.ServiceCurveBlock,
        {"load": 10, "locations": 3, "max_fleet": 30},
        lambda b: b.fleet + 99 * (1 - b.service_level),
    ),
    "net": (
        fo.NetworkServiceBlock,
        {"graph": GRAPH, "speed": 10, "tangents": 30, "max_level": 0.99, "neighbours": 2},
        lambda b: b.fleet + b.repositioning_cost + 99 * (1 - b.served_share),
    ),
}
each_block = pytest.mark.parametrize(("block", "given", "cost"), BLOCKS.values(), ids=BLOCKS)


def alone(block, given, cost):
    m = pyo.ConcreteModel()
    m.b = block(**given)
    m.cost = pyo.Objective(expr=cost(m.b))
    return m


@each_block
@pytest.mark.parametrize("sparse", [False, True])
def test_an_immutable_param_stands_for_any_number(block, given, cost, sparse):
    m = pyo.ConcreteModel()
    params = {}
    m.days = pyo.Set(initialize=["mon", "tue"])
    for name in given.keys() - {"graph"}:
        number = given[name]
        params[name] = pyo.Param(m.days, default=number) if sparse else pyo.Param(initialize=number)
        m.add_component(f"given_{name}", params[name])
    m.b = block(m.days, **given | params)
    m.cost = pyo.Objective(expr=sum(map(cost, m.b.values())))
    expected = 2 * fo.solve(alone(block, given, cost)).objective
    assert fo.solve(m).objective == pytest.approx(expected, rel=1e-5)


def test_a_sparse_param_as_a_table_of_rates():
    m = pyo.ConcreteModel()
    m.rates = pyo.Param(list(GRAPH.edges), initialize={(0, 1): 5}, default=1)
    m.b = fo.RepositioningBlock(graph=GRAPH, rental_rates=m.rates)
    m.cost = pyo.Objective(expr=m.b.cost)
    fo.solve(m)
    assert m.b.solution().rates == pytest.approx({(1, 0): 4})


@each_block
def test_a_member_is_built_when_the_index_grows_even_in_a_copy(block, given, cost):
    m = pyo.ConcreteModel()
    m.days = pyo.Set(initialize=["mon"])
    m.b = block(m.days, **given)
    expected = 2 * fo.solve(alone(block, given, cost)).objective
    for model in (m.clone(), pickle.loads(pickle.dumps(m)), m):
        model.days.add("tue")
        model.cost = pyo.Objective(expr=cost(model.b["mon"]) + cost(model.b["tue"]))
        assert fo.solve(model).objective == pytest.approx(expected, rel=1e-5)


def test_a_clones_late_member_follows_the_clones_param():
    m = pyo.ConcreteModel()
    m.days = pyo.Set(initialize=[1])
    m.use = pyo.Param(initialize=10, mutable=True)
    m.b = fo.FleetSizeBlock(m.days, service_level=0.5, load=m.use, locations=1)
    for copy in (m.clone(), pickle.loads(pickle.dumps(m))):
        copy.days.add(2)
        copy.use = 100
        assert copy.b[2].required() == 51


def test_a_lambda_that_pickling_lost_is_named():
    m = pyo.ConcreteModel()
    m.days = pyo.Set(initialize=[1])
    m.b = fo.FleetSizeBlock(m.days, service_level=0.5, load=lambda _, day: day, locations=1)
    copy = pickle.loads(pickle.dumps(m))
    copy.days.add(2)
    with pytest.raises(fo.InputError, match="did not survive pickling"):
        copy.b[2]


def either(block, given, cost, otherwise):
    m = pyo.ConcreteModel()
    m.paid = pyo.Var(bounds=(0, 1000))
    m.own = Disjunct()
    m.hire = Disjunct()
    m.own.b = block(**given)
    m.own.pay = pyo.Constraint(expr=m.paid >= cost(m.own.b))
    m.hire.pay = pyo.Constraint(expr=m.paid >= otherwise)
    m.choice = Disjunction(expr=[m.own, m.hire])
    m.cost = pyo.Objective(expr=m.paid)
    return m


@each_block
@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_a_block_inside_a_disjunct(block, given, cost, transformation, solve):
    own = solve(alone(block, given, cost))
    for otherwise in (own / 2, own * 2):
        m = either(block, given, cost, otherwise)
        with pytest.raises(fo.InputError, match="needs a transformation"):
            fo.solve(m)
        pyo.TransformationFactory(transformation).apply_to(m)
        assert fo.solve(m).objective == pytest.approx(min(own, otherwise), rel=1e-3)


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_a_disjuncts_few_arcs_are_not_passed_off_as_all(transformation):
    given = {"graph": oracles.random_network(1, 12), "neighbours": 1}
    m = either(fo.RepositioningBlock, given, lambda b: b.cost, 999)
    pyo.TransformationFactory(transformation).apply_to(m)
    with pytest.warns(fo.FleetoptWarning, match=r"own\.b, inside a disjunct"):
        assert not fo.solve(m).proven


@each_block
def test_help_shows_the_arguments(block, given, cost):
    assert given.keys() <= inspect.signature(block).parameters.keys()
    page = pydoc.render_doc(block, renderer=pydoc.plaintext)
    packed = "".join(page.replace("|", "").split())  # Python 3.13 gives each argument a line
    assert f"{block.__name__}(*indexes,{next(iter(given))}" in packed
    assert "Parameters" in page
