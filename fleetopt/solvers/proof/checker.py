"""Judge what the searches found, and say no more of it than can be checked."""

from dataclasses import dataclass, replace

import numpy as np
from pyomo.core.base.var import VarData

from fleetopt.array_types import Floats
from fleetopt.errors import InfeasibleError, Note, SolverError
from fleetopt.solvers.host import Host, VariableLimits, limits_of
from fleetopt.solvers.linear_form import LinearForm
from fleetopt.solvers.proof.duality import bound_from, bound_from_tree
from fleetopt.solvers.proof.evidence import CUT_SHORT, Evidence, Multipliers
from fleetopt.solvers.proof.feasibility import first_fault, value_of
from fleetopt.solvers.result import SolveResult


@dataclass(frozen=True)
class CheckParams:
    """What a proof allows for. docs/embedding.md states the tolerances to the user.

    Attributes
    ----------
    tolerance
        As a share of a row's terms, and of the objective.
    others_tolerance
        The same for another solver, whose defaults are looser than what we ask of HiGHS.
    on_curves
        Times the tolerance where there are stock curves, since a curve is only ever approached.
    missing_vehicles
        Of stock in all, which cannot change an integer fleet.
    near_zero_divisor
        Near an objective of 0, a typical cost of at most 1 stands in for it, divided by this.
    rounding
        Of the objective's terms, which is what adding them up can be off by.
    shrinking
        Multipliers that fall short of their claim are also tried at these multiples. Smaller ones
        leave fewer moves that seem to pay.
    """

    tolerance: float = 1e-6
    others_tolerance: float = 1e-5
    on_curves: float = 10
    missing_vehicles: float = 1e-3
    near_zero_divisor: float = 10
    rounding: float = 1e-12
    shrinking: tuple[float, ...] = (0.99, 0.9, 0.7, 0.4, 0.0)


CHECK = CheckParams()
_NOT_CONFIRMED = "The solver's claim did not pass the check, so this is the best that was found."


class NoBound(SolverError):
    """The model has solutions, and none is the best."""


@dataclass(frozen=True, eq=False)
class _CheckedValues:
    """Values that meet the rows, with their objective as one to minimise.

    Stocks under their curves lack `missing` vehicles, which would add about `understated` to it.
    A bound that is within the `allowance` of it is a proof.
    """

    variables: list[VarData]
    values: Floats
    objective: float
    missing: float
    understated: float
    allowance: float

    def is_as_good_as(self, other: "_CheckedValues") -> bool:
        """To within the allowance. Values with all their stock beat any that lack some."""
        mine, theirs = (each.missing > CHECK.missing_vehicles for each in (self, other))
        if mine != theirs:
            return theirs
        slack = other.understated - self.understated + self.allowance
        return self.objective <= other.objective + slack


class Checker:
    """Keeps the best answer and the bounds that have passed, over one or more searches."""

    def __init__(self, tolerance: float, gap: float) -> None:
        self._wanted_gap = gap
        self._tolerance = tolerance
        self._best: _CheckedValues | None = None
        self._is_best_loaded = False
        self._bounds = [-np.inf]
        self._caveats: list[Note] = []
        self._fault: str | None = None
        self._stopped: str | None = None
        self._searches = 0
        self._sign = 1
        self._is_unbounded = False
        self._is_relaxation_infeasible = False

    def start_from_loaded(self, form: LinearForm) -> None:
        """If the values in the model meet it, no answer will be worse."""
        if all(variable.value is not None for variable in form.variables):
            self._sign = form.host.sign
            self._best = self._answer(form.host, form, form.variables, Evidence())
            self._fault = None

    def judge(self, host: Host, form: LinearForm | None, evidence: Evidence) -> None:
        """Check a search's evidence. A model that is not linear has no `form`."""
        self._sign = host.sign
        self._stopped = evidence.stopped
        self._searches += 1
        variables = _variables(host, form)
        self._caveats = host.caveats(variables)
        answer = self._answer(host, form, variables, evidence) if evidence.is_loaded else None
        if answer and (self._best is None or answer.is_as_good_as(self._best)):
            self._best = answer
        self._is_best_loaded = answer is self._best
        self._is_unbounded |= evidence.is_unbounded and answer is not None

        has_good_duals = False
        if form is not None:
            values = None if answer is None else answer.values[: len(form.variables)]
            relaxed, has_good_duals = self._relaxed_bound(form, evidence.relaxation, values)
            self._bounds += [relaxed, bound_from_tree(form, evidence.tree, values)]
            self._is_relaxation_infeasible |= relaxed == np.inf
        # A solver's word counts only if it saw every move.
        word = evidence.word
        if word is None or word.moves != _moves_to_cover(host):
            return
        # Scaling can hide costs from a solver, and the relaxation's duals would show it.
        if word.is_unscaled or (has_good_duals and word.bound < np.inf):
            self._bounds.append(word.bound)
            self._is_relaxation_infeasible |= word.bound == np.inf and not _has_integers(form)
            if self.objects:  # a solver that is wrong about its answer may be so about its bound
                self._bounds.pop()

    @property
    def objects(self) -> bool:
        """Whether the last search believed more than has been shown, so that another should try."""
        if self._stopped or self._is_unbounded:
            return False
        return self._bound < np.inf if self._best is None else not self._is_within_gap

    @property
    def has_answer(self) -> bool:
        return self._best is not None

    def load_best(self, host: Host) -> bool:
        """Put the best answer back into the model, if a later search left another, and say so."""
        best = self._best
        if best is None or self._is_best_loaded:
            return False
        host.put_back(zip(best.variables, best.values.tolist(), strict=True), otherwise=0.0)
        return True

    def result(self, iterations: int, failure: SolverError | None) -> SolveResult:
        """The verdict. `failure` is the error that ended the last search, if one did."""
        if self._is_unbounded:
            raise NoBound("The objective has no bound. Check its sense, and the costs' signs.")
        best = self._best
        if best is None:
            raise self._no_answer(failure)
        gap = self._gap
        bound = min(self._bound, best.objective)
        notes = []
        if not self._is_within_gap:
            why = self._stopped if self._stopped and self._searches == 1 else _NOT_CONFIRMED
            size = f"The gap is {gap:.2%}." if np.isfinite(gap) else "The gap is not known."
            notes.append(Note("time-limit" if why == CUT_SHORT else "gap", f"{why} {size}"))
        if best.missing > CHECK.missing_vehicles:
            notes.append(
                Note(
                    "stock-short",
                    f"The stocks are {best.missing:.3g} vehicles short of the levels' needs.",
                )
            )
        if self._caveats:
            gap = np.inf
            bound = -np.inf
        elif gap == 0:
            bound = best.objective
        notes += self._caveats
        proven = gap == 0 and not notes
        # Back to the model's own sense. Adding 0 turns −0 into 0.
        objective = self._sign * best.objective + 0.0
        bound = self._sign * bound + 0.0
        return SolveResult(objective, float(gap), iterations, proven, tuple(notes), float(bound))

    @property
    def _bound(self) -> float:
        """The best bound. One that an answer beats is wrong, whoever gave it."""
        best = self._best
        highest = np.inf if best is None else best.objective + best.understated + best.allowance
        if best is not None and best.missing > CHECK.missing_vehicles:
            highest = np.finfo(float).max  # what the missing stock would cost is only an estimate
        return max(bound for bound in self._bounds if bound <= highest)

    @property
    def _gap(self) -> float:
        assert self._best is not None
        best = self._best
        distance = abs(best.objective - self._bound) + best.understated
        if distance <= best.allowance:
            return 0.0
        return distance / abs(best.objective) if best.objective else np.inf

    @property
    def _is_within_gap(self) -> bool:
        assert self._best is not None
        is_close = self._gap == 0 or self._gap <= self._wanted_gap + self._tolerance
        return is_close and self._best.missing <= CHECK.missing_vehicles

    def _answer(
        self, host: Host, form: LinearForm | None, variables: list[VarData], evidence: Evidence
    ) -> _CheckedValues | None:
        """The loaded values, if they meet the model."""
        values = np.array([variable.value for variable in variables], float)
        fault = first_fault(host, variables, values, _limits(form, variables), self._tolerance)
        if fault:
            self._fault = fault
            return None
        missing = np.concatenate([[], *(each.solved_shortfall()[1] for each in host.curves)])
        if missing.sum() > CHECK.missing_vehicles and not evidence.stopped:
            self._fault = "do not meet the tangents to the stock that their levels need"
            return None
        objective = self._sign * value_of(host.objective.expr)
        understated = 0.0
        allowance = self._tolerance * max(abs(objective), 1)
        if form is not None:
            allowance = self._allowance(form, values[: len(form.variables)], objective)
            if evidence.relaxation is not None and not evidence.relaxation.is_ray:
                prices = np.abs(evidence.relaxation.cut[form.stocks])
                understated = float(prices @ missing)
                stock_cost = float(prices @ values[form.stocks])
                allowance += CHECK.on_curves * self._tolerance * stock_cost
        return _CheckedValues(
            variables, values, objective, float(missing.sum()), understated, allowance
        )

    def _allowance(self, form: LinearForm, values: Floats, objective: float) -> float:
        """A share of the objective, less any constant. Near 0, a share of a typical cost."""
        costs = form.costs
        units = np.ones(len(costs))
        for block in form.moves:
            units[block.columns] = block.flows.unit
        typical = float(np.median(np.abs(costs * units)[costs != 0])) if costs.any() else 1.0
        varying = min(abs(objective), abs(objective - form.offset))
        size = varying + min(typical, 1) / CHECK.near_zero_divisor
        widening = CHECK.on_curves if len(form.levels) else 1
        rounding = CHECK.rounding * (np.abs(costs) @ np.abs(values) + abs(form.offset))
        return float(self._tolerance * size * widening + rounding)

    def _relaxed_bound(
        self, form: LinearForm, given: Multipliers | None, values: Floats | None
    ) -> tuple[float, bool]:
        """The bound from the relaxation's multipliers, and whether it is as good as claimed."""
        bound = bound_from(form, given, values)
        if given is None or given.is_ray:
            return bound, False
        allowance = self._best.allowance if self._best else 0.0
        if bound >= given.claimed - allowance - self._tolerance * abs(given.claimed - form.offset):
            return bound, True
        smaller = (replace(given, rows=k * given.rows, cut=k * given.cut) for k in CHECK.shrinking)
        return max(bound, *(bound_from(form, each, values) for each in smaller)), False

    def _no_answer(self, failure: SolverError | None) -> Exception:
        if self._bound == np.inf:
            in_integers = "" if self._is_relaxation_infeasible else " in whole numbers"
            finding = f"The model has no solution{in_integers}"
            if self._caveats:
                caveats = " ".join(self._caveats)
                return SolverError(f"{finding} with the moves that it has. {caveats}")
            return InfeasibleError(f"{finding}, with any of the permitted moves.")
        if self._fault:
            return SolverError(
                f"The solver's values {self._fault}. If the model has a big-M or numbers of very "
                "different sizes, bring them closer together."
            )
        found = "No solution was found, and that is no proof that there is none."
        return failure or SolverError(f"{self._stopped or ''} {found}".strip())


def _variables(host: Host, form: LinearForm | None) -> list[VarData]:
    """All that the model uses. Those of the form come first, and then the arcs added since."""
    if form is None:
        return host.variables()
    added = (block.flows.variables[len(block.arcs) :] for block in form.moves)
    return form.variables + [variable for each in added for variable in each]


def _limits(form: LinearForm | None, variables: list[VarData]) -> VariableLimits:
    if form is None:
        return limits_of(variables)
    added = limits_of(variables[len(form.variables) :])
    return VariableLimits(
        np.r_[form.lower, added.lower],
        np.r_[form.upper, added.upper],
        np.r_[form.is_integer, added.is_integer],
    )


def _moves_to_cover(host: Host) -> int:
    """All that are permitted, but of a frozen block only those that it has."""
    return sum(
        len(flows.arcs) if flows.is_frozen else flows.network.moves.count for flows in host.moves
    )


def _has_integers(form: LinearForm | None) -> bool:
    return form is not None and bool(form.is_integer.any())
