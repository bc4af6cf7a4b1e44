import pyomo.environ as pyo
import pytest


@pytest.fixture
def solve():
    """Solves with one persistent HiGHS, so that a second call sees only what changed."""
    solver = pyo.SolverFactory("highs")

    def run(model):
        pyo.assert_optimal_termination(solver.solve(model, options={"mip_rel_gap": 0}))
        return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))

    return run
