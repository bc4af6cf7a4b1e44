from pathlib import Path

import pytest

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
