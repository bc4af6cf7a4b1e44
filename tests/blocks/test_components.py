"""Each block behaves as any Pyomo component does."""

import io
import pickle

import highspy
import pyomo.environ as pyo
import pytest

import fleetopt as fo
from tests import oracles

GRAPHS = [oracles.random_network(seed, 4) for seed in (1, 2)]
# The block, the argument that differs by index, its two values, the others, and a cost.
CASES = {
    "moves": (fo.RepositioningBlock, "graph", GRAPHS, {}, lambda b: b.cost),
    "size": (
        fo.FleetSizeBlock,
        "load",
        [10, 20],
        {"service_level": 0.9, "locations": 3},
        lambda b: b.fleet,
    ),
    "curve": (
        fo.ServiceCurveBlock,
        "load",
        [10, 20],
        {"locations": 3, "max_fleet": 60},
        lambda b: b.fleet - 99 * b.service_level,
    ),
    "net": (fo.NetworkServiceBlock, "graph", GRAPHS, {}, lambda b: b.fleet - 99 * b.served_share),
}
pytestmark = pytest.mark.parametrize(
    ("block", "name", "values", "rest", "cost"), CASES.values(), ids=CASES
)


def single(block, name, value, rest, cost):
    m = pyo.ConcreteModel()
    m.b = block(**{name: value}, **rest)
    m.cost = pyo.Objective(expr=cost(m.b))
    return m


def test_indexed_by_table_or_rule_and_nested(block, name, values, rest, cost, solve):
    apart = sum(solve(single(block, name, value, rest, cost)) for value in values)
    m = pyo.ConcreteModel()
    m.by_table = block(["x", "y"], **{name: dict(zip("xy", values, strict=True))}, **rest)
    m.inner = pyo.Block()
    m.inner.by_rule = block([0, 1], ["only"], **{name: lambda _, n, tag: values[n]}, **rest)
    m.cost = pyo.Objective(expr=sum(map(cost, [*m.by_table.values(), *m.inner.by_rule.values()])))
    assert solve(m) == pytest.approx(2 * apart)


def test_cloned_pickled_and_written(block, name, values, rest, cost, solve, tmp_path):
    m = single(block, name, values[0], rest, cost)
    copies = [m.clone(), pickle.loads(pickle.dumps(m))]
    optimum = solve(m)
    for copy in copies:
        with pytest.raises(fo.InputError, match="no solution yet"):
            copy.b.solution()
        assert solve(copy) == pytest.approx(optimum)
        assert copy.b.solution() == m.b.solution()
    m.pprint(io.StringIO())
    m.write(str(tmp_path / "model.lp"), io_options={"symbolic_solver_labels": True})
    highs = highspy.Highs()
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(optimum)


def test_deactivated_and_abstract(block, name, values, rest, cost, solve):
    abstract = pyo.AbstractModel()
    abstract.b = block(**{name: values[0]}, **rest)
    abstract.cost = pyo.Objective(rule=lambda m: cost(m.b))
    m = abstract.create_instance()
    bound = solve(m)
    m.b.deactivate()
    assert solve(m) < bound - 0.1
