"""`SolverFactory("fleetopt")`, quadratic objectives, named clashes, and values to start from."""

import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition

import fleetopt as fo
from fleetopt.solvers.deadline import OutOfTime
from fleetopt.solvers.tightening import Tightening
from models import station_budget
from tests import oracles
from tests.solvers.hosts import balancing, buying, by_plain_highs, installed, serving

GRAPH = oracles.random_network(1, 12)
LEAST = oracles.cheapest_balance(GRAPH)[0]


@pytest.mark.parametrize("imports", ["fleetopt, pyomo.environ", "pyomo.environ, fleetopt"])
def test_it_is_registered_in_either_order(imports):
    code = f"import {imports}; assert pyomo.environ.SolverFactory('fleetopt').available()"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_it_has_every_move_and_pyomos_results(capsys):
    m = balancing(GRAPH, neighbours=1)
    results = pyo.SolverFactory("fleetopt").solve(m, tee=True, options={"mipgap": 0.1})
    pyo.assert_optimal_termination(results)
    bounds = results.problem.lower_bound, results.problem.upper_bound
    assert (m.cost(), *bounds) == pytest.approx([LEAST] * 3)
    assert "proven" in capsys.readouterr().out


def test_a_solution_can_be_loaded_later():
    m = balancing(GRAPH, neighbours=1)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = pyo.SolverFactory("fleetopt").solve(m, load_solutions=False)
    assert pyo.value(m.cost, exception=False) is None
    m.solutions.load_from(results)
    priced = sum(m.dual[m.moves.balance[i]] * net for i, net in oracles.surplus(GRAPH).items())
    assert (m.cost(), priced) == pytest.approx((LEAST, LEAST))


@pytest.mark.parametrize(
    ("change", "options", "condition"),
    [
        (lambda m: m.rows.add(m.moves.cost <= LEAST / 2), {}, TerminationCondition.infeasible),
        (lambda m: m.cost.set_value(-m.moves.cost), {}, TerminationCondition.unbounded),
        (lambda m: None, {"time_limit": 1e-9}, TerminationCondition.maxTimeLimit),
    ],
)
def test_an_ending_without_a_solution_raises_nothing(change, options, condition):
    m = balancing(GRAPH, neighbours=1)
    m.rows = pyo.ConstraintList()
    change(m)
    results = pyo.SolverFactory("fleetopt", options=options).solve(m)
    assert results.solver.termination_condition == condition


def test_an_unknown_option_is_refused():
    with pytest.raises(fo.InputError, match="no solver option 'gapp'"):
        pyo.SolverFactory("fleetopt").solve(balancing(GRAPH), options={"gapp": 1})


def test_a_convex_quadratic_has_its_known_optimum():
    m = balancing(GRAPH, neighbours=1)
    m.x = pyo.Var([0, 1])
    m.cost.expr += (m.x[0] + m.x[1] - 3) ** 2 + (m.x[0] - 1) ** 2 + m.moves.cost**2
    result = fo.solve(m)
    assert (result.objective, result.proven) == (pytest.approx(LEAST + LEAST**2), True)
    assert (m.x[0].value, m.x[1].value) == pytest.approx((1, 2), abs=1e-2)
    assert [each.name for each in m.component_objects(pyo.Objective, active=True)] == ["cost"]


@pytest.mark.parametrize("host", [serving, buying])
def test_a_pull_towards_a_fleet_agrees_with_scip(host):
    graph = oracles.random_network(2, 5)
    found = []
    for solver in (None, installed("scip_direct")):
        m = host(graph, neighbours=None if solver else 1)
        fleet = m.net.fleet if host is serving else m.size.fleet
        m.cost.expr += 0.05 * (fleet - 120) ** 2
        found.append(fo.solve(m, solver=solver).objective)
    assert found[0] == pytest.approx(found[1], rel=1e-4)


def test_no_solution_names_the_constraints_that_clash():
    m = serving(GRAPH, neighbours=1)
    m.budget = pyo.Constraint(expr=m.net.fleet <= 3)
    m.harmless = pyo.Constraint(expr=m.net.repositioning_load <= 1e4)
    with pytest.raises(fo.InfeasibleError, match="cannot all hold: serve, budget") as caught:
        fo.solve(m)
    assert "harmless" not in str(caught.value)


def test_so_it_does_where_only_integers_clash():
    m = balancing(GRAPH, neighbours=1)
    m.depot = pyo.Var(range(3), within=pyo.Binary)
    m.harmless = pyo.Constraint(expr=m.depot[2] <= m.depot[0])
    m.one = pyo.Constraint(expr=m.depot[0] + m.depot[1] == 1)
    m.alike = pyo.Constraint(expr=m.depot[0] == m.depot[1])
    with pytest.raises(fo.InfeasibleError, match=r"cannot all hold: one, alike\."):
        fo.solve(m)


def test_a_solve_with_no_time_keeps_the_values_that_are_loaded():
    m = station_budget.build_model(fo.synthetic_city(6, seed=1), budget=32_000)
    loaded = fo.solve(m).objective
    with pytest.warns(fo.FleetoptWarning, match="gap"):
        assert fo.solve(m, time_limit=1e-9).objective == pytest.approx(loaded) == m.served()


def test_blocks_that_share_binaries_have_a_design_before_any_relaxation(monkeypatch):
    def too_slow(*_):
        raise OutOfTime

    def scenarios():
        city = fo.synthetic_city(8, seed=2)
        m = pyo.ConcreteModel()
        m.open = pyo.Var(list(city), within=pyo.Binary)
        rates = {k: {pair: k * e["rate"] for pair, e in city.edges.items()} for k in (1, 2)}
        m.net = fo.NetworkServiceBlock([1, 2], graph=city, open=m.open, rental_rates=rates)
        m.few = pyo.Constraint(expr=sum(m.open.values()) <= 4)
        margins = (net.rental_load - 0.1 * net.fleet for net in m.net.values())
        m.margin = pyo.Objective(expr=sum(margins), sense=pyo.maximize)
        return m, sorted(city, key=lambda node: -city.degree(node, weight="rate"))

    by_rule, busiest = scenarios()
    for rank, node in enumerate(busiest):
        by_rule.open[node].fix(rank < 4)
    monkeypatch.setattr(Tightening, "optimise", too_slow)
    with pytest.warns(fo.FleetoptWarning, match="time limit"):
        first = fo.solve(scenarios()[0])
    assert first.objective >= 0.98 * by_plain_highs(by_rule) > 0
    assert np.isinf(first.gap)


def test_a_local_solvers_answer_is_never_proven():
    class Local:
        def solve(self, model):
            return pyo.SolverFactory(installed("scip_direct")).solve(model)

    m = balancing(oracles.random_network(1, 4))
    m.cost.expr = m.moves.cost**1.5
    with pytest.warns(fo.FleetoptWarning, match="local"):
        assert not fo.solve(m, solver=Local()).proven
