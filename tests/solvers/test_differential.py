"""`solve()` from a few arcs, against plain Pyomo and HiGHS over all of them, on random hosts.

FLEETOPT_HOSTS sets how many are tried. `make test-long` tries thousands.
"""

import os
import pickle
import random
from copy import deepcopy

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.repn import generate_standard_repn

import fleetopt as fo
from fleetopt.solvers import integers, interior, partners, relaxation, tightening, transport
from fleetopt.solvers.host import without_loose_bounds
from tests.solvers import random_hosts
from tests.solvers.hosts import tune
from tests.solvers.random_hosts import RandomHost

HOSTS = int(os.environ.get("FLEETOPT_HOSTS", 60))
COPIES = [lambda m: m, lambda m: m.clone(), deepcopy, lambda m: pickle.loads(pickle.dumps(m))]
STRICT = {"mip_rel_gap": 0, "mip_abs_gap": 0, "mip_feasibility_tolerance": 1e-9}


def by_plain_highs(host):
    """The least cost of a host with every arc, or else "no solution" or "no bound"."""
    m = host.m
    m.goal.set_value(host.cost)
    m.goal.sense = pyo.minimize
    if host.kind == "region":
        host.block.big_m.set_value(sum(rate.ub for rate in m.rate.values()))
    solver = Highs()
    options = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}

    def least():
        results = solver.solve(m, solver_options=STRICT, **options)
        if results.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
            return None
        results.solution_loader.load_vars()
        return results.incumbent_objective

    while (found := least()) is not None:
        if not (hasattr(host.block, "refine") and host.block.refine(1e-6 * len(host.nodes))):
            return found
    m.goal.set_value(0 * host.load)
    return "no solution" if least() is None else "no bound"


def assert_rows_are_met(m):
    for row in m.component_data_objects(pyo.Constraint, active=True):
        form = generate_standard_repn(row.body)
        terms = zip(form.linear_coefs, form.linear_vars, strict=True)
        size = sum(abs(weight * each.value) for weight, each in terms if each.is_continuous())
        assert min(row.lslack(), row.uslack()) >= -1e-5 * (1 + size), row.name


def outcome(m):
    try:
        return fo.solve(m)
    except (fo.InfeasibleError, fo.SolverError) as error:
        return error


def assert_agrees(seed, **options):
    host = RandomHost(seed, neighbours=1, **options)
    with_every_arc = RandomHost(seed, neighbours=None, **options)
    host.m = COPIES[seed % len(COPIES)](host.m)
    host.block = host.m.b
    result = outcome(host.m)
    if isinstance(result, fo.SolveResult) and hasattr(host.block, "refine"):
        # Any tangent is true, and these spare the plain solver many iterations.
        levels = host.block.stock_curves.solved_shortfall()[0]
        for step in (-0.002, 0.002):
            near = (levels + step * (1 - levels)).clip(0)
            with_every_arc.block.stock_curves.add(np.arange(len(levels)), near)
    with without_loose_bounds(with_every_arc.m):
        truth = by_plain_highs(with_every_arc)
    print(host, "has", truth)
    if isinstance(result, fo.InfeasibleError):
        assert truth == "no solution"
        return
    if isinstance(result, fo.SolverError):
        assert "no bound" in str(result)
        assert truth == "no bound"
        return
    assert_rows_are_met(host.m)
    assert result.objective == pytest.approx(host.m.goal())
    if any("may have no bound" in note for note in result.warnings):
        assert result.objective / host.scale < -host.flow  # by a cycle of moves that pays
        return
    assert result.proven
    assert result.objective / host.scale == pytest.approx(truth, rel=2e-5, abs=5e-5)


@pytest.mark.parametrize("seed", range(HOSTS))
def test_a_random_host(seed):
    assert_agrees(seed)


@pytest.mark.parametrize("seed", range(10_000, 10_000 + HOSTS // 2))
def test_a_random_host_by_the_methods_for_large_ones(seed, monkeypatch):
    tune(monkeypatch, interior, "INTERIOR", fewest_curves=3, rows_per_curve=100)
    tune(monkeypatch, relaxation, "RELAXATION", all_arcs_up_to=0)
    monkeypatch.setattr(integers, "ALL_ARCS_THAT_FIT", 0)
    tune(monkeypatch, integers, "INTEGER_SEARCH", nearby_binaries=1)
    tune(monkeypatch, tightening, "TIGHTENING", many_pairs=0)
    tune(monkeypatch, transport, "TRANSPORT", all_pairs_up_to=4)
    for module in (transport, partners):
        monkeypatch.setattr(module, "WORTH_COMPILING", 0)
    assert_agrees(seed)


@pytest.mark.parametrize("seed", range(1 + HOSTS // 500))
@pytest.mark.parametrize(
    ("kind", "size"), [("moves", 120), ("levels", interior.INTERIOR.fewest_curves)]
)
def test_a_host_that_is_large_enough_for_an_accelerator(kind, size, seed):
    """Its habits bring no integers, since plain HiGHS takes minutes for a MIP with every arc."""
    names = ["own_weights", "named_arcs", "penalties", "references", "zero_weight", "limits"]
    chosen = random.Random(seed).sample(names, 3) if seed else names[:2]
    assert_agrees(seed, kind=kind, size=size, habits=[getattr(random_hosts, n) for n in chosen])
