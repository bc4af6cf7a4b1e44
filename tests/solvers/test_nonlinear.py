import pyomo.environ as pyo
import pytest

import fleetopt as fo
from tests import oracles
from tests.solvers.hosts import balancing, installed, serving

GRAPH = oracles.random_network(1, 10)


def test_moves_are_added_where_they_carry_the_flows_for_less():
    m = balancing(GRAPH, arcs=[(i, (i + 1) % 10) for i in GRAPH])
    m.cost.expr = m.moves.cost**2
    with pytest.warns(fo.FleetoptWarning, match="not linear, so moves were added only"):
        result = fo.solve(m, solver=installed("scip_direct"))
    assert result.objective == pytest.approx(oracles.cheapest_balance(GRAPH)[0] ** 2, rel=1e-5)
    assert not result.proven


def test_tangents_are_added():
    graph = oracles.random_network(1, 4)
    m = serving(graph)
    m.x = pyo.Var(bounds=(1, 2))
    m.cost.expr += m.x**2
    result = fo.solve(m, solver=installed("scip_direct"))
    expected = oracles.least_cost_of_share(graph, 0.8, 0.5, 4) + 1
    assert (result.objective, result.proven) == (pytest.approx(expected, rel=3e-4), True)


def test_no_arc_slips_past_a_cost_on_each_arc():
    m = balancing(GRAPH, arcs=[(i, (i + 1) % 10) for i in GRAPH])
    m.cost.expr = sum(rate**2 for rate in m.moves.rate.values())
    assert fo.solve(m, solver=installed("scip_direct")).proven
    assert m.cost.expr.nargs() == len(m.moves.arcs) == 90


def test_values_that_break_a_constraint_are_refused():
    class Careless:
        def solve(self, model):
            model.moves.rate[...] = 1

    m = balancing(GRAPH)
    m.cost.expr = m.moves.cost**2
    with pytest.raises(fo.SolverError, match=r"do not meet moves\.balance"):
        fo.solve(m, solver=Careless())
