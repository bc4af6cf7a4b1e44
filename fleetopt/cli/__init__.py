"""The command line: options in, a report out.

Each command is a function in the module of its name, and its parameters are its options. `options`
and `reading` hold those that commands share, `output` checks and writes files, and `terminal`
prints. What is printed is worded in `fleetopt.report`.

Commands import what they need when they run, so that `--help` and `size` start at once.
"""

import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperOption

from fleetopt.cli.budget import frontier, year
from fleetopt.cli.daily import daily
from fleetopt.cli.dispatch import dispatch
from fleetopt.cli.evaluate import evaluate
from fleetopt.cli.inspect import inspect
from fleetopt.cli.plan import plan
from fleetopt.cli.simulate import simulate
from fleetopt.cli.size import size
from fleetopt.cli.terminal import session, tell
from fleetopt.errors import FleetoptError, InputError

# What most people need, which each command's help shows first.
_USUAL = {
    "daily": "demo served_share vehicle_cost van_size crew_cost floor stations out",
    "frontier": "demo shares price fare vehicle_cost van_size crew_cost currency stations out",
    "year": "served_share workshop_share demand_factor van_size crew_cost stations out",
    "dispatch": "status demo stations at vans depot shift_hours out",
    "plan": "demo service_level served_share vehicle_cost stations out",
}


class _UsualOptionsFirst(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        usual = _USUAL.get(str(self.name), "").split()
        for each in self.params:
            if usual and isinstance(each, TyperOption):
                panel = each.rich_help_panel or "More options"
                each.rich_help_panel = None if each.name in usual else panel
        super().format_help(ctx, formatter)


app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (daily, frontier, year, dispatch, plan, size, evaluate, simulate, inspect):
    app.command(cls=_UsualOptionsFirst)(command)


def _show_version(asked: bool) -> None:
    if asked:
        import fleetopt

        typer.echo(f"fleetopt {fleetopt.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan one-way vehicle sharing: how many vehicles, and which moves.

    Try: fleetopt daily --demo
    """


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 for an answer, 2 for bad input, 1 for no plan, and 130 or 143 if stopped."""
    try:
        with session():
            # Readers expand patterns themselves, and --exclude "*depot*" is about no files.
            app(arguments, prog_name="fleetopt", windows_expand_args=False)
    except FleetoptError as error:
        tell(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        tell("Error: out of memory. Try fewer locations or a shorter period.")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        tell(f"Error: {error}")
        # If standard output is what failed, Python would fail again when it flushes it at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        sys.exit(1)
