"""The least cost of serving 90% of demand with a level for each location."""

import networkx as nx
import numpy as np

import fleetopt as fo
from benchmarks.harness import Job
from benchmarks.networks import Arrays

SHARE, VEHICLE_COST, REPOSITION_COST = 0.9, 0.2, 25.0


def fleetopt(graph: nx.DiGraph) -> Job:
    def cost(graph: nx.DiGraph) -> float:
        plan = fo.plan(
            graph, served_share=SHARE, vehicle_cost=VEHICLE_COST, reposition_cost=REPOSITION_COST
        )
        return plan.cost or 0.0

    cost(fo.synthetic_city(3))  # loads Pyomo
    return lambda: cost(graph)


def one_pyomo_lp(graph: nx.DiGraph) -> Job:
    """The block as it comes: every arc, and 60 tangents a location."""
    import pyomo.environ as pyo

    def job() -> float:
        m = pyo.ConcreteModel()
        m.net = fo.NetworkServiceBlock(graph=graph, reposition_cost=REPOSITION_COST)
        m.serve = pyo.Constraint(expr=m.net.served_share >= SHARE)
        m.cost = pyo.Objective(expr=VEHICLE_COST * m.net.fleet + m.net.repositioning_cost)
        pyo.SolverFactory("highs").solve(m)
        return m.cost()

    return job


def one_matrix_lp(graph: nx.DiGraph) -> Job:
    """The same LP written straight as sparse matrices, for SciPy's HiGHS."""
    from scipy import sparse
    from scipy.optimize import linprog

    arrays, n = Arrays.of(graph), len(graph)

    def job() -> float:
        requests, eye = arrays.per_origin(arrays.rate), sparse.eye_array(n, format="csc")
        rentals = sparse.diags_array(requests) - sparse.csr_array(
            (arrays.rate, (arrays.destination, arrays.origin)), (n, n)
        )
        i, j = np.nonzero(~np.eye(n, dtype=bool))
        at = 1 - np.geomspace(1, 0.001, 60)[:, None]
        table = sparse.block_array(
            [
                [rentals, None, eye[:, i] - eye[:, j]],
                [-requests[None] / requests.sum(), None, None],
                [sparse.kron(1 / (1 - at), eye), sparse.kron(at - 1, eye), None],
            ],
            format="csr",
        )
        limits = np.r_[-SHARE, np.repeat(at**2 / (1 - at), n)]
        cost = np.r_[
            VEHICLE_COST * arrays.per_origin(arrays.rate * arrays.duration),
            np.full(n, VEHICLE_COST),
            (VEHICLE_COST + REPOSITION_COST) * arrays.hours(slice(None), slice(None))[i, j],
        ]
        upper = np.r_[np.full(n, 0.999), np.full(n + len(i), np.inf)]
        bounds = np.column_stack([np.zeros(len(upper)), upper])
        return linprog(cost, table[n:], limits, table[:n], np.zeros(n), bounds).fun

    return job
