"""`solve()` from a few arcs, against plain Pyomo and HiGHS over all of them, on random hosts.

FLEETOPT_HOSTS sets how many are tried. `make test-long` tries thousands.
"""

import os

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.repn import generate_standard_repn

import fleetopt as fo
from fleetopt.solvers import integers, interior, partners, relaxation, transport
from tests.solvers import random_hosts
from tests.solvers.random_hosts import RandomHost

HOSTS = int(os.environ.get("FLEETOPT_HOSTS", 100))
STRICT = {"mip_rel_gap": 0, "mip_abs_gap": 0, "mip_feasibility_tolerance": 1e-9}


def by_plain_highs(host):
    """The least cost of a host with every arc, or else "no solution" or "no bound"."""
    m, solver = host.m, Highs()
    m.goal.set_value(host.cost)
    m.goal.sense = pyo.minimize

    def is_solved():
        options = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}
        results = solver.solve(m, solver_options=STRICT, **options)
        if results.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
            return False
        results.solution_loader.load_vars()
        return True

    while is_solved():
        if not (hasattr(host.block, "refine") and host.block.refine(1e-5)):
            return pyo.value(m.goal, exception=False) or results_objective(m)
    m.goal.set_value(0 * host.load)
    return "no bound" if is_solved() else "no solution"


def results_objective(m):
    """The solver gives no value to a variable that has a weight of 0."""
    for variable in m.amounts.values():
        variable.value = variable.value or 0
    return pyo.value(m.goal)


def assert_rows_are_met(m):
    for row in m.component_data_objects(pyo.Constraint, active=True):
        form = generate_standard_repn(row.body)
        terms = zip(form.linear_coefs, form.linear_vars, strict=True)
        size = sum(abs(weight * each.value) for weight, each in terms if each.is_continuous())
        assert min(row.lslack(), row.uslack()) >= -1e-5 * (1 + size), row.name


def assert_agrees(seed, **options):
    truth = by_plain_highs(RandomHost(seed, None, **options))
    host = RandomHost(seed, 1, **options)
    print(host, "has", truth)
    try:
        result = fo.solve(host.m)
    except fo.InfeasibleError as error:
        assert truth == "no solution" or (host.walks and "walk" in str(error))
        return
    except fo.SolverError as error:
        assert "no bound" in str(error)
        assert truth == "no bound" or host.walks
        return
    assert_rows_are_met(host.m)
    assert result.objective == pytest.approx(host.m.goal())
    if result.proven:
        assert result.objective / host.scale == pytest.approx(truth, rel=2e-5, abs=5e-5)
    else:  # only a walk over the arcs may stand in the way of a proof
        assert host.walks
        assert "walk" in " ".join(result.warnings)
        assert result.bound / host.scale == -float("inf")


@pytest.mark.parametrize("seed", range(HOSTS))
def test_a_random_host(seed):
    assert_agrees(seed)


@pytest.mark.parametrize("seed", range(10_000, 10_000 + HOSTS // 2))
def test_a_random_host_by_the_methods_for_large_ones(seed, monkeypatch):
    monkeypatch.setattr(interior, "FEWEST_CURVES", 3)
    monkeypatch.setattr(interior, "_ROWS_PER_CURVE", 100)
    monkeypatch.setattr(relaxation, "_ALL_ARCS_UP_TO", 0)
    monkeypatch.setattr(integers, "ALL_ARCS_THAT_FIT", 0)
    monkeypatch.setattr(integers, "_NEARBY", 1)
    monkeypatch.setattr("fleetopt.solvers.tightening._MANY_PAIRS", 0)
    monkeypatch.setattr(transport, "_ALL_PAIRS_UP_TO", 4)
    for module in (transport, partners):
        monkeypatch.setattr(module, "WORTH_COMPILING", 0)
    assert_agrees(seed)


@pytest.mark.parametrize("seed", range(1 + HOSTS // 500))
@pytest.mark.parametrize(("kind", "size"), [("moves", 120), ("levels", interior.FEWEST_CURVES)])
def test_a_host_that_is_large_enough_for_an_accelerator(kind, size, seed):
    awkward = [random_hosts.total_in_a_variable, random_hosts.own_weights, random_hosts.named_arcs]
    assert_agrees(seed, kind=kind, size=size, habits=None if seed else awkward)
