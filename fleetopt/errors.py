"""What fleetopt raises, and the phrases that all its messages share.

A message names an argument in backticks, as `max_fleet=` or `date_order='dmy'`. The command line
turns that form into its flag.
"""

from collections.abc import Iterable
from typing import Self


class FleetoptError(Exception):
    """Base of every error that fleetopt raises on purpose.

    Examples
    --------
    >>> import fleetopt as fo
    >>> try:
    ...     fo.fleet_size(0.9, load=-1, locations=4)
    ... except fo.FleetoptError as error:
    ...     print(error)
    The load is -1, but must be 0 or more.
    """


class InputError(FleetoptError, ValueError):
    """A file, graph or argument cannot be used as it stands.

    Examples
    --------
    >>> import fleetopt as fo
    >>> fo.fleet_size(90, load=100, locations=4)
    Traceback (most recent call last):
    fleetopt.errors.InputError: The service level is 90, ... For 90%, write 0.9.
    """


class InfeasibleError(FleetoptError):
    """The input is well formed, but no plan meets what was asked.

    Examples
    --------
    >>> import fleetopt as fo
    >>> fo.max_load(20, service_level=0.9, locations=4)
    Traceback (most recent call last):
    fleetopt.errors.InfeasibleError: A fleet of 20 cannot reach ... That takes 27.
    """


class SolverError(FleetoptError):
    """The solver stopped without a solution that passes our checks.

    Examples
    --------
    >>> import fleetopt as fo
    >>> try:
    ...     fo.plan(fo.synthetic_city(4), time_limit=1e-9)
    ... except fo.SolverError as error:
    ...     print(error)
    No plan was found within the time limit of 1e-09 s. Raise `time_limit=`.
    """


class FleetoptWarning(UserWarning):
    """Input was dropped or estimated, or a solve fell short, in a way that may change the answer.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", FleetoptWarning)  # stop at the first, in a pipeline
    """


class Note(str):
    """One of a result's `warnings`. It is a string: the finding, and then the fix.

    Attributes
    ----------
    code : str
        The kind of note, such as "dropped-rows". Unlike the words, it stays between releases.
    finding : str
        What was dropped, assumed or missed. Pages show only this.
    fix : str
        What to do about it, or empty.

    Examples
    --------
    >>> note = Note("no-station", "2 trips end nowhere.", "Keep it.", quotes="'14 Mill Lane'")
    >>> note, note.code, note.to_pass_on()
    ("2 trips end nowhere: '14 Mill Lane'. Keep it.", 'no-station', '2 trips end nowhere.')
    """

    code: str
    finding: str
    fix: str
    _quotes: str

    def __new__(cls, code: str, finding: str, fix: str = "", quotes: str = "") -> Self:
        """`quotes` holds any words from a log's cells or a filter, which may be private."""
        shown = f"{finding.removesuffix('.')}: {quotes}." if quotes else finding
        note = super().__new__(cls, f"{shown} {fix}" if fix else shown)
        note.code, note.finding, note.fix, note._quotes = code, finding, fix, quotes
        return note

    def __getnewargs__(self) -> tuple[str, str, str, str]:  # type: ignore[override]
        return self.code, self.finding, self.fix, self._quotes

    def to_pass_on(self) -> "Note":
        """For a file: without its quotations, and without a fix that may repeat them."""
        return Note(self.code, self.finding) if self._quotes else self


def as_notes(warnings: Iterable[object], parts: object = None) -> list[Note]:
    """With the `parts` that a file keeps of each. A sentence that has none gets a general code."""
    stored = (each for each in parts if isinstance(each, list)) if isinstance(parts, list) else ()
    known = {note: note for note in (Note(*map(str, each)) for each in stored if len(each) == 3)}
    notes = (each if isinstance(each, Note) else Note("other", str(each)) for each in warnings)
    return [known.get(note, note) for note in notes]


def parts_of(warnings: Iterable[object]) -> list[list[str]]:
    notes = (note.to_pass_on() for note in as_notes(warnings))
    return [[note.code, note.finding, note.fix] for note in notes]


def listing(items: Iterable[object], most: int = 5) -> str:
    """Join the first few items for a message.

    >>> listing("abcd", most=2)
    'a, b and 2 more'
    """
    words = [str(item) for item in items]
    shown = ", ".join(words[:most])
    return shown if len(words) <= most else f"{shown} and {len(words) - most:,} more"


def counted(number: float, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "trip"), counted(1200, "trip")
    ('1 trip', '1,200 trips')
    """
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def option(keyword: str, example: object = None) -> str:
    """Name a reading option, with a value to try if there is one.

    >>> option("date_order", "dmy"), option("period")
    ("`date_order='dmy'`", '`period=`')
    """
    return f"`{keyword}={'' if example is None else repr(example)}`"


def column_option(*roles: str) -> str:
    """Say how to name the columns that play these roles.

    >>> print(column_option("start"))
    `columns={'start': 'HEADER'}`
    """
    return option("columns", dict.fromkeys(roles, "HEADER"))


def shown(value: object, most: int = 60) -> str:
    """A user's value in quotes, cut short, with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= most else text[: most - 1] + "…")
