import gc
from datetime import datetime
from pathlib import Path

import pytest

import fleetopt as fo
from fleetopt.network import clock
from fleetopt.network.demo import write_city

gc.set_threshold(50_000)  # at the default, each pass over all that is imported slows every test

OPERATOR_FILES = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of real operator files, which are not ours to distribute."""
    if not OPERATOR_FILES.is_dir():
        pytest.skip("the operators' files are not in ../shared/data")
    return OPERATOR_FILES


@pytest.fixture(autouse=True)
def _terminal_width(monkeypatch):
    """Summaries wrap to the terminal, which must not decide a test."""
    monkeypatch.setenv("COLUMNS", "88")


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """Two synthetic weeks of a town with 8 stations: the log, and the station list."""
    city = fo.synthetic_city(8, seed=1)
    return write_city(city, tmp_path_factory.mktemp("town"), trips=1800, days=14)


@pytest.fixture(scope="session")
def daily(town):
    log, stations = town
    return fo.plan_daily(log, stations=stations, vehicle_cost=0.2, reposition_cost=25)


@pytest.fixture(scope="session")
def driven(town):
    """The same town's plan with vans."""
    log, stations = town
    return fo.plan_daily(log, stations=stations, vans=fo.Vans(size=10))


@pytest.fixture
def set_clock(monkeypatch):
    """Make it this time now, given as ISO text with an offset."""
    return lambda time: monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(time))


@pytest.fixture
def plans_alone(monkeypatch):
    """Without the figures beside a daily plan, which change none of it."""
    for name in ("growth_of", "floor_on_offer"):
        monkeypatch.setattr(f"fleetopt.daily.planner.{name}", lambda *_: None)
