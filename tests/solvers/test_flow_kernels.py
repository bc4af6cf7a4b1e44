"""The compiled kernels reach the optimum that others find."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.sparse import csr_array

import fleetopt as fo
from fleetopt.network.move_table import MoveTable
from fleetopt.network.positions import Positions
from fleetopt.network.schema import as_network
from fleetopt.solvers import partners, transport
from fleetopt.solvers.deadline import Deadline
from fleetopt.solvers.network_simplex import MinCostFlow
from fleetopt.solvers.round_flow import Round, best_moves
from tests import oracles


@pytest.mark.parametrize("seed", range(12))
def test_the_network_simplex_matches_networkx_as_arcs_are_added(seed):
    """Small integers make many ties, on which a careless pivot rule would cycle."""
    random = np.random.default_rng(seed)
    size = 25
    supply = random.integers(-3, 4, size)
    supply[0] -= supply.sum()
    graph = nx.MultiDiGraph()
    flows = MinCostFlow(supply.astype(float), 1e4, 1e-9)
    graph.add_nodes_from((i, {"demand": -int(amount)}) for i, amount in enumerate(supply))
    ring = np.arange(size)
    costs = []
    batches = [(ring, np.roll(ring, 1), np.full(size, 9), np.full(size, 99))]
    for _ in range(3):
        tail = random.integers(0, size, 60)
        head = (tail + random.integers(1, size, 60)) % size
        batches.append((tail, head, random.integers(-2, 6, 60), random.integers(1, 4, 60)))
    for tail, head, cost, capacity in batches:
        for i, j, weight, most in np.column_stack([tail, head, cost, capacity]).tolist():
            graph.add_edge(i, j, weight=weight, capacity=most)
        flows.add_arcs(tail, head, cost.astype(float), capacity.astype(float))
        flows.solve()
        costs += cost.tolist()
        assert flows.flow @ costs == nx.min_cost_flow_cost(graph)


@pytest.mark.parametrize(
    ("size", "kind", "cap", "minutes"),
    [
        (2, "plane", np.inf, 0),
        (12, "plane", 7, 0),
        (12, "priced", np.inf, 3),
        (30, "listed", 20, 1),
        (150, "plane", np.inf, 1),
    ],
)
def test_a_round_reaches_the_optimum_of_its_block(size, kind, cap, minutes):
    random = np.random.default_rng(size)
    graph = oracles.random_network(size, size, kind, 0.05)
    most = random.integers(0, 12, size)
    lengths = random.integers(1, 10, size)
    now = random.integers(0, most + 1)
    worths = [-np.sort(-random.uniform(-0.5, 2, length).round(1)) for length in lengths]
    cost = MoveTable.of(as_network(graph, reposition_cost=3)).cost
    job = Round(
        now, most, np.concatenate(worths), np.r_[0, lengths.cumsum()], cost, minutes / 20, cap
    )

    m = pyo.ConcreteModel()
    m.r = fo.StockBlock(
        values={i: -np.r_[0, worth.cumsum()] for i, worth in enumerate(worths)},
        graph=graph,
        now=dict(enumerate(now.tolist())),
        docks=dict(enumerate(most.tolist())),
        handling_minutes=minutes,
        reposition_cost=3,
        neighbours=2,
    )
    m.cap = pyo.Constraint(expr=m.r.moved <= min(cap, 1e6))
    m.goal = pyo.Objective(expr=m.r.failures + m.r.cost)
    optimum = fo.solve(m).objective
    unlike = replace(job, now=most - now, worth=3 * job.worth, most_moved=np.inf)
    for like in (None, best_moves(job), best_moves(unlike)):
        origin, destination, vehicles = best_moves(job, like).made()
        after = now + np.bincount(destination, vehicles, size) - np.bincount(origin, vehicles, size)
        moved = np.abs(after - now).sum() / 2
        kept = sum(
            w[np.minimum(np.arange(int(n)), len(w) - 1)].sum()
            for w, n in zip(worths, after, strict=True)
        )
        assert vehicles @ cost[origin, destination] + moved * minutes / 20 - kept == pytest.approx(
            optimum
        )
        assert moved <= cap
        assert ((after >= 0) & (after <= most)).all()


def round_as_a_graph(job):
    """Every vehicle has an arc of its own, and every pair a move."""
    graph = nx.MultiDiGraph()
    graph.add_edge("sink", "source", weight=int(job.handling), capacity=min(job.most_moved, 999))
    for i, now in enumerate(job.now):
        for k in range(max(now, job.most[i])):
            worth = int(job.worth[min(job.starts[i] + k, job.starts[i + 1] - 1)])
            ends = ("source", i) if k < now else (i, "sink")
            graph.add_edge(*ends, weight=worth if k < now else -worth, capacity=1)
    for i, j in np.argwhere(job.cost > 0).tolist():
        graph.add_edge(i, j, weight=int(job.cost[i, j]))
    return graph


@pytest.mark.parametrize("seed", range(10))
def test_a_round_that_starts_from_the_last_matches_networkx(seed):
    """Small integers make many ties. Some stations are overfull, and some outrun their tables."""
    random = np.random.default_rng(seed)
    size = 14
    points = random.permutation(np.argwhere(np.ones((5, 5))))[:size]
    cost = np.abs(points[:, None] - points).sum(axis=2).astype(float)
    like = None
    for _ in range(12):
        lengths = random.integers(1, 14, size)
        worths = [-np.sort(-2.0 * random.integers(-2, 7, length)) for length in lengths]
        now, most = random.integers(0, 12, size), random.integers(0, 20, size)
        handling, cap = random.choice([0.0, 2.0]), random.choice([np.inf, 3, 20])
        starts = np.r_[0, lengths.cumsum()]
        job = Round(now, most, np.concatenate(worths), starts, cost, handling, cap)
        like = best_moves(job, like)

        changes = like.changes(size)
        moved = changes.clip(0).sum()
        gained = sum(
            np.sign(change) * worth[min(k, len(worth) - 1)]
            for worth, held, change in zip(worths, now, changes, strict=True)
            for k in range(*sorted([held, held + change]))
        )
        optimum = nx.min_cost_flow_cost(round_as_a_graph(job))
        assert like.total(cost) + handling * moved - gained == optimum
        assert moved <= cap
        assert ((now + changes >= 0) & (now + changes <= np.maximum(most, now))).all()


def test_the_compiled_transport_suggests_a_cheapest_balance(monkeypatch):
    """The block has only the suggested arcs, and must find that none is lacking."""
    monkeypatch.setattr(transport, "WORTH_COMPILING", 0)
    network = as_network(oracles.random_network(3, 250, density=0.02))
    m = pyo.ConcreteModel()
    arcs = transport.suggested_arcs(network.moves, network.surplus, Deadline())
    m.moves = fo.RepositioningBlock(graph=network, arcs=arcs)
    m.cost = pyo.Objective(expr=m.moves.cost)
    pyo.SolverFactory("highs").solve(m)
    suggested = m.cost()
    assert fo.solve(m).objective == pytest.approx(suggested, rel=1e-9)


@pytest.mark.parametrize("geographic", [False, True])
@pytest.mark.parametrize("compiled_from", [0, 10**9])
def test_either_search_finds_the_best_partners(geographic, compiled_from, monkeypatch):
    monkeypatch.setattr(partners, "WORTH_COMPILING", compiled_from)
    random = np.random.default_rng(0)
    size = 400
    positions = Positions(random.uniform(0, 20, (size, 2)), geographic)
    every = np.arange(size)
    distances = positions.distance_table(every, every)
    handicap = 1.9 * distances[0] + random.uniform(0, 1, size)
    table = 2 * distances + handicap
    skipped = table <= np.sort(table, axis=1)[every, random.integers(0, 5, size), None]
    best, least = partners.best_partners(
        positions, every, every, handicap, 3, 2, csr_array(skipped)
    )
    table[skipped] = np.inf
    assert (best == table.argsort(axis=1)[:, :3]).all()
    assert least == pytest.approx(table.min(axis=1), rel=1e-12)
