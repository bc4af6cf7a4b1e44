"""A HiGHS LP that grows by arcs and rows between solves, which Pyomo's interface cannot do."""

import highspy
import numpy as np
from scipy import sparse

from fleetopt.checks import Floats, Ints
from fleetopt.errors import SolverError
from fleetopt.planning.clock import Clock

DUAL_TOLERANCE = 1e-9
_SLICE = 2.0  # seconds; Python sees Ctrl-C only between calls
_Status = highspy.HighsModelStatus


class Program:
    """Its first rows are balances: flow out less flow in equals `surplus`."""

    def __init__(self, surplus: Floats) -> None:
        self.highs = highspy.Highs()
        options: dict[str, bool | float | str] = {
            "output_flag": False,
            "presolve": "off",  # it would discard the basis of the last round
            "simplex_dual_edge_weight_strategy": 1,  # Devex restarts at no cost
            "dual_feasibility_tolerance": DUAL_TOLERANCE,
        }
        for name, setting in options.items():
            self.highs.setOptionValue(name, setting)
        self.add_rows(surplus, surplus, sparse.csr_array((len(surplus), 0)))
        self.values = self.duals = np.zeros(0)
        self.objective = np.nan

    def add_rows(self, lower: Floats, upper: Floats, table: sparse.csr_array) -> None:
        self._check(self.highs.addRows(len(lower), lower, upper, *_packed(table)))

    def add_columns(self, cost: Floats, table: sparse.csc_array) -> None:
        lower, upper = np.zeros(len(cost)), np.full(len(cost), np.inf)
        self._check(self.highs.addCols(len(cost), cost, lower, upper, *_packed(table)))

    def solve(self, clock: Clock) -> bool:
        """Whether the LP is feasible. If so, `values`, `duals` and `objective` are its optimum."""
        status = _Status.kTimeLimit
        while status == _Status.kTimeLimit:
            status = self._run("simplex", min(clock.remaining(), _SLICE))
        if status in (_Status.kUnknown, _Status.kSolveError, _Status.kNotset):
            self.highs.clearSolver()  # the simplex method can lose its way on an infeasible LP
            if (status := self._run("ipm", clock.remaining())) == _Status.kTimeLimit:
                raise clock.expired()
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return False
        if status != _Status.kOptimal:
            raise SolverError(f"HiGHS stopped with: {self.highs.modelStatusToString(status)}.")
        solution = self.highs.getSolution()
        self.values, self.duals = np.array(solution.col_value), np.array(solution.row_dual)
        self.objective = self.highs.getInfo().objective_function_value
        return True

    def _run(self, method: str, seconds: float) -> highspy.HighsModelStatus:
        self.highs.setOptionValue("solver", method)
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds)
        self.highs.run()
        return self.highs.getModelStatus()

    def _check(self, status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError(
                "HiGHS refused the model's numbers. Check the input for extreme values."
            )


def incidence(origin: Ints, destination: Ints, size: int) -> sparse.csc_array:
    """A column for each arc, with 1 at its origin and −1 at its destination."""
    count = len(origin)
    rows = np.column_stack([origin, destination]).ravel()
    entries = np.tile([1.0, -1.0], count)
    return sparse.csc_array((entries, rows, np.arange(0, 2 * count + 1, 2)), shape=(size, count))


def _packed(
    table: sparse.csr_array | sparse.csc_array,
) -> tuple[int, np.ndarray, np.ndarray, Floats]:
    return table.nnz, table.indptr[:-1].astype(np.int32), table.indices.astype(np.int32), table.data
