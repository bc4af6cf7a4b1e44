"""The files that commands write: the checks before the work, and the writing after it."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import fleetopt
from fleetopt.cli.reading import FILE_OPTIONS
from fleetopt.cli.terminal import show, tell
from fleetopt.errors import InputError, Note
from fleetopt.files import check_writable

if TYPE_CHECKING:
    from fleetopt.daily.plan import DailyPlan
    from fleetopt.own_files import Run
    from fleetopt.steady.plan import Plan


def input_names(files: Iterable[str | None] | None, reading: dict[str, Any]) -> list[str]:
    return [name for name in (*(files or ()), *map(reading.get, FILE_OPTIONS)) if name]


def check_folder(out: Path | None, run: "Run", needed: Iterable[str], inputs: list[str]) -> None:
    """Fail before the work, not after it, if files of these names cannot go into `out`."""
    from fleetopt.own_files import earlier_files
    from fleetopt.report.folder import FAMILIES

    if out is None:
        return
    check_writable(out, folder=True)
    refuse_inputs([path for name in needed for path in out.glob(name)], inputs, "--out")
    refuse_inputs(earlier_files(out, run, needed, FAMILIES[run]), inputs, "--out")


def refuse_inputs(outputs: list[Path], inputs: list[str], flag: str) -> None:
    """Files are compared as the disk knows them, so no link, pattern or folder hides one."""
    from fleetopt.readers.tables.paths import files_named

    if existing := list(filter(Path.exists, outputs)):
        for path in (path for name in inputs for path, _ in files_named(name)):
            if path.exists() and any(map(path.samefile, existing)):
                raise InputError(f"{flag} would overwrite the input {path}. Choose another place.")


def show_and_write(
    text: str, notes: Iterable[Note], out: Path | None, write: Callable[[Path], None]
) -> None:
    """Each happens even if the other fails, as on a closed pipe or a locked file."""
    try:
        show(text, notes)
    finally:
        if out:
            write(out)


def deliver(plan: "Plan | DailyPlan", out: Path | None, as_json: bool) -> None:
    from fleetopt.storage.plans import plan_json

    text = plan_json(plan) if as_json else str(plan)
    show_and_write(text, plan.warnings, out, partial(fleetopt.write_report, plan))
    if out:
        tell(f"Wrote the plan and its tables to {out}. Open {out / 'report.html'}.")
