"""Cuts remove no integer solution, and they bring the relaxation near the optimum."""

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

import fleetopt as fo
from fleetopt.solvers.cuts.choices import ChoiceCuts
from fleetopt.solvers.cuts.design import Design
from fleetopt.solvers.cuts.pairs import PairCuts
from fleetopt.solvers.cuts.table import Cuts
from fleetopt.solvers.host import Host
from fleetopt.solvers.integers import IntegerSearch
from fleetopt.solvers.linear_form import LinearForm
from models import price_tiers, service_region, station_budget
from tests import oracles
from tests.solvers.hosts import by_plain_highs

GRAPH = oracles.random_network(3, 5, density=0.8)
FLOORS = [0, 0.3, 0.6, 0.8, 0.5]
TOPS = [0.999, 0.9, 0.999, 0.85, 0.7]
MOST_OPEN = 3


def design_model():
    """Two blocks share the stations. Each station has up to one offer, and only if it is open."""
    m = pyo.ConcreteModel()
    m.open = pyo.Var(list(GRAPH), within=pyo.Binary)
    m.offer = pyo.Var(list(GRAPH), range(2), within=pyo.Binary)
    m.net = fo.NetworkServiceBlock(range(2), graph=GRAPH, open=m.open)
    m.rows = pyo.ConstraintList()
    takings = 0
    for i in GRAPH:
        m.rows.add(m.offer[i, 0] + m.offer[i, 1] <= (m.open[i] if i % 2 else 1))
        for net in m.net.values():
            m.rows.add(3 * FLOORS[i] * m.open[i] <= 3 * net.service_level[i])
            m.rows.add(net.service_level[i] <= TOPS[i])
            takings += net.times_level(i, m.offer[i, 0] + 2 * m.offer[i, 1])
    m.takings = pyo.Objective(expr=takings)
    return m


def integer_point(m, form, random):
    """A random solution, as far as the cuts can tell: each product and stock is what it must be."""
    opened = random.choice(5, random.integers(MOST_OPEN + 1), replace=False)
    for i in GRAPH:
        m.open[i].value = int(i in opened)
        chosen = random.integers(3) if i in opened or i % 2 == 0 else None
        for k in range(2):
            m.offer[i, k].value = int(k == chosen)
        for net in m.net.values():
            level = random.choice([FLOORS[i], TOPS[i], random.uniform(FLOORS[i], TOPS[i])])
            net.service_level[i].value = level = float(level) * (i in opened)
            net.stock[i].value = level / (1 - level)
    for net in m.net.values():
        for level, binary, product in net.level_products.made:
            product.value = level.value * binary.value
    return np.array([each.value or 0 for each in form.variables] + [1])


def test_no_cut_removes_an_integer_solution():
    m = design_model()
    random = np.random.default_rng(0)
    form = LinearForm.of(Host.of(m))
    design = Design.of(form)
    assert (design.floor, design.top) == (pytest.approx(2 * FLOORS), pytest.approx(2 * TOPS))
    pairs = PairCuts(design, np.full(design.width, MOST_OPEN))
    choices = ChoiceCuts(design, form)
    solutions = np.array([integer_point(m, form, random) for _ in range(300)])
    found = [pairs.at_once()]
    for _ in range(60):
        mix = random.dirichlet(np.ones(3)) @ solutions[random.integers(300, size=3)]
        for noise in (0.01, 0.3):
            point = np.r_[np.abs(mix[:-1] + random.normal(0, noise, len(mix) - 1)), 1]
            point[design.stock] *= random.random()
            found += [pairs.broken(point), pairs._on_stocks(point), choices.broken(point)]
    cuts = Cuts.joined(found)
    assert len(cuts) > 5000
    assert (cuts.table @ solutions.T).min() >= -1e-9


def test_a_half_open_station_holds_half_the_stock():
    m = pyo.ConcreteModel()
    m.open = pyo.Var(within=pyo.Binary)
    m.net = fo.NetworkServiceBlock(graph=oracles.network((0, 0, 1, 1)), open={0: m.open})
    m.open.domain = pyo.UnitInterval
    m.open.fix(0.5)
    m.net.service_level[0].fix(0.45)
    m.stock = pyo.Objective(expr=m.net.stock[0])
    assert by_plain_highs(m) == pytest.approx(4.5, rel=0.01)
    assert fo.solve(m).objective == pytest.approx(4.5, rel=1e-5)


@pytest.mark.parametrize(
    ("build", "within"),
    [
        (service_region.build_per_location_model, 0.02),
        (lambda city: price_tiers.build_model(city, per_location=True), 0.05),
        (lambda city: station_budget.build_model(city, budget=60_000), 0.08),
    ],
)
def test_the_documented_models_need_little_branching(build, within, monkeypatch):
    city = fo.synthetic_city(12, trips_per_hour=18)
    best = fo.solve(build(city))
    relaxed = build(city)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(relaxed)
    monkeypatch.setattr(IntegerSearch, "_steps", lambda search, deadline: [search._by_rounding])
    rounded = fo.solve(build(city))
    assert best.proven
    assert rounded.objective - 1e-5 <= best.objective <= rounded.bound + 1e-5
    excess = rounded.bound - best.objective
    assert excess <= min(
        within * abs(best.objective), (by_plain_highs(relaxed) - best.objective) / 2
    )


def test_a_floor_that_is_lowered_leaves_no_cut_behind():
    def model(floor):
        m = service_region.build_per_location_model(nx.DiGraph(GRAPH), service_level=0)
        m.least = pyo.Param(initialize=floor, mutable=True)
        m.floors = pyo.Constraint(
            list(GRAPH), rule=lambda m, i: m.net.service_level[i] >= m.least * m.open[i]
        )
        return m

    m = model(0.97)
    strict = fo.solve(m, solver="highs").objective
    m.least = 0.1
    assert strict < fo.solve(m).objective == pytest.approx(fo.solve(model(0.1)).objective, rel=1e-5)
    assert [
        each.name for each in m.component_objects(descend_into=False) if "cuts" in each.name
    ] == []


def test_a_row_that_a_new_arc_would_enter_is_no_floor():
    m = service_region.build_per_location_model(GRAPH, service_level=0.5, neighbours=None)
    m.rows = pyo.ConstraintList()
    for i, eased in ((0, m.net.total({})), (1, 0)):
        m.rows.add(m.net.service_level[i] + eased >= 0.9 * m.open[i])
    assert Design.of(LinearForm.of(Host.of(m))).floor[:2] == pytest.approx([0.5, 0.9])
