"""Time limits, solvers that stop early or lie, threads and Ctrl-C."""

import contextlib
import signal
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.solvers.highs import Highs

import fleetopt as fo
from fleetopt.solvers import highs, incumbent, integers, relaxation
from tests import oracles
from tests.clock import cut_everywhere
from tests.oracles import random_network
from tests.solvers.hosts import balancing, buying, serving, tune

GRAPH = random_network(1, 8)


class Unreliable:
    """Solves with HiGHS, after and before changes of its own, and then reports this status."""

    def __init__(self, status, before=None, after=None):
        self.status = status
        self.before = before
        self.after = after

    def solve(self, model):
        copy = model.clone()
        if self.before:
            self.before(copy)
        pyo.SolverFactory("highs").solve(copy)
        if self.after:
            self.after(copy)
        for variable in model.component_data_objects(pyo.Var):
            variable.set_value(copy.find_component(variable.name).value, skip_validation=True)
        return SimpleNamespace(termination_condition=self.status)


def detour(m):
    m.detour = pyo.Constraint(expr=m.moves.inflow[0] >= 50)


@pytest.mark.parametrize(
    ("host", "kind", "solver"),
    [
        (balancing, "listed", None),
        (balancing, "plane", "highs"),
        (serving, "plane", None),
        (buying, "listed", None),
    ],
)
def test_a_time_limit_leaves_a_solution_and_a_gap_that_covers_the_optimum(
    host, kind, solver, monkeypatch
):
    tune(monkeypatch, relaxation, "RELAXATION", all_arcs_up_to=0)
    graph = random_network(2, 20, kind, 0.2)

    def call(limit):
        m = host(graph, neighbours=1)
        return m, fo.solve(m, solver=solver, time_limit=limit)

    *cut, (_, best) = cut_everywhere(monkeypatch, call, fo.SolverError, most=8)
    for m, result in cut:
        for row in m.component_data_objects(pyo.Constraint):
            assert "tangents" in row.name or min(row.lslack(), row.uslack()) > -1e-6
        assert result.objective == pytest.approx(m.cost())
        assert abs(result.objective - best.objective) <= (result.gap + 1e-6) * result.objective
        assert result.bound <= best.objective * (1 + 1e-6)
        assert result.proven or result.warnings
    assert (
        solver
        or host is buying
        or any("time limit" in " ".join(result.warnings) for _, result in cut)
    )


def test_a_mip_that_finds_nothing_in_time_leaves_the_rounded_relaxation(monkeypatch):
    def too_late(program, is_integer, offset, gap, start, deadline, nodes):
        raise deadline.expired()

    best = fo.solve(buying(GRAPH)).objective
    m = buying(GRAPH)
    monkeypatch.setattr(highs.Program, "solve_mip", too_late)
    result = fo.solve(m, time_limit=1e6)
    assert result.bound < best <= result.objective + 1e-9
    assert (m.size.enough.slack() >= 0, result.proven) == (True, False)


def test_time_that_runs_out_before_the_callers_solver_leaves_our_optimum(monkeypatch):
    def too_late(solver, model, maximises, deadline):
        raise deadline.expired()

    monkeypatch.setattr("fleetopt.solvers.other_solvers.run", too_late)
    m = balancing(GRAPH, neighbours=1)
    fo.solve(m, solver="highs", time_limit=1e6)
    assert m.cost() == pytest.approx(oracles.cheapest_balance(GRAPH)[0])


def test_a_mip_whose_pricing_is_cut_short_is_not_proven(monkeypatch):
    def no_time_for_pricing(search, columns, at, deadline):
        raise deadline.expired()

    monkeypatch.setattr(integers.IntegerSearch, "_by_rounding", lambda search, deadline: None)
    monkeypatch.setattr(incumbent.Incumbent, "held", no_time_for_pricing)
    m = serving(GRAPH)
    m.net.fleet.domain = m.net.stock[0].domain = pyo.NonNegativeIntegers
    with pytest.warns(fo.FleetoptWarning, match="time limit"):
        assert not fo.solve(m).proven


@pytest.mark.parametrize(
    ("status", "message"),
    [("maxIterations", "ended with maxIterations"), ("optimal", "a better solution exists")],
)
def test_a_worse_solution_is_never_taken_for_the_optimum(status, message):
    least = oracles.cheapest_balance(GRAPH)[0]
    with pytest.warns(fo.FleetoptWarning, match=message):
        result = fo.solve(balancing(GRAPH), solver=Unreliable(status, detour))
    assert not result.proven
    assert result.gap == pytest.approx(1 - least / result.objective)
    assert result.gap > 0.1


def test_the_planners_pass_on_a_solvers_early_stop():
    def detour(m):
        block = m.component("moves") or m.net
        m.detour = pyo.Constraint(expr=sum(block.inflow.values()) >= 200)

    solver = Unreliable("maxIterations", detour)
    city = random_network(1, 4, "listed", 1)
    for result in (
        fo.reposition(city, solver=solver),
        fo.plan(city, solver=solver),
        fo.plan(city, served_share=0.7, vehicle_cost=1, solver=solver),
    ):
        assert result.gap > 0
        assert "maxIterations" in " ".join(result.warnings)


def negative_cycle(m):
    for pair in ((0, 1), (1, 0)):
        m.moves.rate[pair].set_value(m.moves.rate[pair].value - 99, skip_validation=True)


@pytest.mark.parametrize(
    ("host", "solver", "message"),
    [
        (balancing, Unreliable("optimal", after=negative_cycle), "outside their bounds"),
        (balancing, Unreliable("infeasible"), "though the model has one"),
        (balancing, SimpleNamespace(solve=lambda model: None), "returned no solution"),
        (balancing, SimpleNamespace(solve=lambda model: 1 / 0), "solver failed"),
        (
            buying,
            Unreliable("optimal", lambda m: setattr(m.size.fleet, "domain", pyo.Reals)),
            "not whole",
        ),
    ],
)
def test_a_solver_that_lies_is_caught(host, solver, message):
    with pytest.raises(fo.SolverError, match=message):
        fo.solve(host(GRAPH), solver=solver)


def test_a_solver_that_ignores_its_tangents_is_not_asked_for_ever(monkeypatch):
    monkeypatch.setattr("fleetopt.solvers.linear._MOST_OTHERS_ITERATIONS", 2)
    solver = Unreliable("optimal", lambda m: m.net.tangents.deactivate())
    with pytest.raises(fo.SolverError, match="tangents"):
        fo.solve(serving(random_network(1, 3)), solver=solver)


def test_threads_give_the_serial_answers():
    graphs = [random_network(seed, 22, density=0.2) for seed in range(2)]
    calls = [
        call
        for graph in graphs
        for call in (
            lambda graph=graph: fo.plan(graph, served_share=0.8, vehicle_cost=1),
            lambda graph=graph: fo.reposition(graph, solver="highs"),
            lambda graph=graph: fo.solve(buying(graph, neighbours=2)),
        )
    ]
    with ThreadPoolExecutor(len(calls)) as threads:
        together = list(threads.map(lambda call: call(), calls, timeout=120))
    assert together == [call() for call in calls]


def test_ctrl_c_stops_a_mip_that_would_run_for_hours(monkeypatch):
    """Market split problems, after Cornuéjols and Dawande, are tiny and very hard."""
    weights = np.random.default_rng(0).integers(100, size=(6, 50)).tolist()
    programs = []
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(50), within=pyo.Binary)
    m.split = pyo.ConstraintList()
    for row in weights:
        m.split.add(sum(w * m.x[j] for j, w in enumerate(row)) == sum(row) // 2)
    m.any = pyo.Objective(expr=m.x[0])

    def pressed(jobs, timeout):
        raise KeyboardInterrupt

    start = highs.Program.__init__
    monkeypatch.setattr(highs.Program, "__init__", lambda *a: programs.append(a[0]) or start(*a))
    monkeypatch.setattr(highs, "wait", pressed)
    with pytest.raises(KeyboardInterrupt):
        fo.solve(m, time_limit=60)
    assert programs[-1].highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt


def test_a_ctrl_c_that_pyomos_highs_swallows_still_stops_the_call(monkeypatch):
    solve = Highs.solve

    def interrupted(*arguments, **options):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return solve(*arguments, **options)

    monkeypatch.setattr(Highs, "solve", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            fo.reposition(GRAPH, solver=Highs())
    finally:
        signal.signal(signal.SIGINT, before)
