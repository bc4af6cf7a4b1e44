"""A long step shows what it is doing, and a quick job prints only its answer."""

import time

import pytest

from fleetopt.cli import terminal
from fleetopt.progress import progress


def quiet_for(monkeypatch, seconds):
    monkeypatch.setattr(terminal, "SESSION", terminal.SessionParams(quiet_seconds=seconds))


def test_the_last_thing_said_in_a_silence_shows_when_it_ends(monkeypatch, capsys):
    quiet_for(monkeypatch, 0.5)
    shown = ""
    with terminal.session():
        progress("Reading")
        progress("Compiling")
        for _ in range(6000):
            shown += capsys.readouterr().err
            if "Compiling" in shown:
                break
            time.sleep(0.01)
    assert shown.endswith("Compiling …\n")


@pytest.mark.parametrize("ending", [lambda: terminal.show("Done"), lambda: None])
def test_nothing_shows_after_the_answer(monkeypatch, capsys, ending):
    quiet_for(monkeypatch, 0.5)
    with terminal.session():
        progress("Reading")
        ending()
        capsys.readouterr()
    time.sleep(0.7)
    assert capsys.readouterr().err == ""
