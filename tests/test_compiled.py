"""Whatever is wrong with Numba's cache only costs a compile."""

import errno
import os
import pickle

import numba
import numpy as np
import pytest
from numba.core.event import install_recorder

from fleetopt.compiled import compiled
from fleetopt.simulation.events import play_events


def add_one(counts):
    counts[0] += 1
    if counts[0] > 100:
        raise ValueError("too many")


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path


def has_to_compile(dtype=int):
    """Run the loop as a new process would, and see that it runs just once for each call."""
    loop = compiled(add_one)
    counts = np.zeros(1, dtype)
    with install_recorder("numba:compile") as compiles:
        loop(counts)
        loop(counts)
    assert counts[0] == 2
    return bool(compiles.buffer)


def refuse_to_save(monkeypatch, suffixes):
    rename = os.replace

    def refusing(source, target):
        if str(target).endswith(suffixes):
            raise OSError(errno.ENOSPC, "No space left on device")
        rename(source, target)

    monkeypatch.setattr(os, "replace", refusing)


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[: len(data) // 2], lambda _: b"cno_such_module\nname\n."],
    ids=["empty", "cut short", "other text"],
)
def test_a_damaged_cache_mends_itself(cache, files, damage):
    assert has_to_compile()
    (path,) = cache.rglob(files)
    path.write_bytes(damage(path.read_bytes()))
    assert has_to_compile()
    assert not has_to_compile()


@pytest.mark.parametrize("damaged", [False, True])
@pytest.mark.parametrize("unsaved", [(".nbc",), (".nbi", ".nbc")])
def test_a_full_disk_costs_a_compile(cache, monkeypatch, damaged, unsaved):
    if damaged:
        has_to_compile()
        next(cache.rglob("*.nbi")).write_bytes(b"")
    refuse_to_save(monkeypatch, unsaved)
    assert has_to_compile()
    assert has_to_compile()


def test_a_failed_save_does_not_leave_the_index_pointing_to_other_code(cache, monkeypatch):
    has_to_compile(int)
    next(cache.rglob("*.nbi")).unlink()
    with monkeypatch.context() as full_disk:
        refuse_to_save(full_disk, (".nbc",))
        has_to_compile(float)
    assert has_to_compile(float)


def test_a_loop_that_raises_is_not_run_again():
    counts = np.array([100])
    with pytest.raises(ValueError, match="too many"):
        compiled(add_one)(counts)
    assert counts[0] == 101


def test_a_loop_can_be_sent_to_a_worker():
    counts = np.zeros(1)
    pickle.loads(pickle.dumps(compiled(add_one)))(counts)
    assert counts[0] == 1


def test_compiling_is_shown_as_progress_and_loading_is_not(caplog):
    caplog.set_level("INFO", "fleetopt")
    stock = np.zeros(1, np.int64)
    nothing = np.zeros(0, np.int32)
    arguments = (nothing, nothing, stock, stock, nothing[:, None], nothing > 0, nothing > 0)
    for lines in (1, 0):
        caplog.clear()
        compiled(play_events)(*arguments)
        assert sum("Compiling" in message for message in caplog.messages) == lines
