"""What `solve()` returns."""

from dataclasses import dataclass, field

from fleetopt.errors import Note


@dataclass(frozen=True)
class SolveResult:
    """How a solve ended. The solution itself is in the model's variables.

    Attributes
    ----------
    objective : float
        The value of the model's objective.
    gap : float
        How far the optimum over all permitted moves can be from it, as a share of it. It is
        infinite if nothing was shown, or if the objective is 0 and not proven.
    bound : float
        The best that this optimum can be. It is infinite if nothing was shown.
    rounds : int
        How often a solver ran.
    proven : bool
        Whether the checker confirmed that it is the optimum over all permitted moves.
    warnings : tuple of Note
        Why it is not proven, unless the solve stopped at the `gap` that was asked for.

    See Also
    --------
    solve : Returns this, and has an example.
    """

    objective: float
    gap: float
    rounds: int
    proven: bool
    warnings: tuple[Note, ...] = field(repr=False)
    bound: float = field(repr=False)
