"""On a terminal a step shows while it runs. A quick job adds nothing to a log."""

import sys

import pytest

from fleetopt.cli import terminal
from fleetopt.progress import progress


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_on_a_terminal_and_stays_text(monkeypatch, capsys, is_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setenv("TERM", "xterm")
    with terminal.session():
        progress("Reading [bold]\x1b[2Jtrips")
        terminal.show("Done")
    printed = capsys.readouterr()
    assert printed.out == "Done\n"
    assert ("Reading [bold] [2Jtrips" in printed.err) == is_terminal
