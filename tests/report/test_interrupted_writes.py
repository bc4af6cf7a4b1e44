"""A write that is stopped at any step leaves the old folder whole, or the new one."""

import errno
import itertools
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import fleetopt as fo
from fleetopt.files import write_atomically
from fleetopt.own_files import RECORD
from fleetopt.report.folder import DISPATCH_FILES, write_dispatch

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

OLD = {"a": "old", "b": "old", "sheet": "old", "notes": "mine"}
NEW = {"a": "new", "b": "new", "c": "new", "notes": "mine"}


def held(folder):
    return {path.name: path.read_text("utf-8") for path in folder.iterdir() if path.name != RECORD}


def old_folder(folder):
    folder.mkdir(exist_ok=True)
    for name, text in OLD.items():
        (folder / name).write_text(text)
    return folder


def write(folder):
    write_atomically({folder / name: "new" for name in "acb"}, remove=[folder / "sheet"])


def upset(patch, names, steps, fault, after=False):
    """Have `fault` happen at these steps, counted over the calls of these functions of `os`."""
    counter = itertools.count()

    def upsetting(function):
        def call(*arguments, **options):
            is_due = next(counter) in steps
            if is_due and not after:
                fault()
            function(*arguments, **options)
            if is_due and after:
                fault()

        return call

    for name in names:
        patch.setattr(os, name, upsetting(getattr(os, name)))


def fail():
    raise OSError(errno.EIO, "Input/output error")


def test_ctrl_c_at_any_step_waits_for_the_new_folder(tmp_path, monkeypatch):
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        for step in range(20):
            folder = old_folder(tmp_path / str(step))
            with monkeypatch.context() as patch:
                calls = ("link", "replace", "unlink")
                upset(patch, calls, [step], lambda: signal.raise_signal(signal.SIGINT))
                with pytest.raises(KeyboardInterrupt):
                    write(folder)
            assert held(folder) == NEW
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)


def test_sigterm_ends_a_script_only_once_the_folder_is_whole(tmp_path):
    script = (
        "import os, pathlib, signal, sys; from fleetopt.files import write_atomically;"
        "rename = os.replace; folder = pathlib.Path(sys.argv[1]);"
        "os.replace = lambda *paths: (rename(*paths), os.kill(os.getpid(), signal.SIGTERM));"
        "write_atomically({folder / name: 'new' for name in 'abc'}, [folder / 'sheet'])"
    )
    done = subprocess.run([sys.executable, "-c", script, old_folder(tmp_path)])
    assert (done.returncode, held(tmp_path)) == (-signal.SIGTERM, NEW)


@pytest.mark.parametrize("step", range(3))
@pytest.mark.parametrize("failures", [1, 99])
@pytest.mark.parametrize("has_links", [True, False])
def test_a_failing_rename_leaves_the_old_folder(tmp_path, monkeypatch, step, failures, has_links):
    upset(monkeypatch, ["replace"], range(step, step + failures), fail)
    upset(monkeypatch, ["link"], [] if has_links else range(99), fail)
    with pytest.raises(fo.InputError, match=f"Cannot write .*{'acb'[step]}: Input/output error"):
        write(old_folder(tmp_path))
    assert held(tmp_path) == OLD


@pytest.mark.parametrize("step", range(3))
def test_any_exception_just_after_a_rename_leaves_the_old_folder(tmp_path, monkeypatch, step):
    upset(monkeypatch, ["replace"], [step], sys.exit, after=True)
    with pytest.raises(SystemExit):
        write(old_folder(tmp_path))
    assert held(tmp_path) == OLD


def test_old_files_that_cannot_be_put_back_are_kept_and_named(tmp_path, monkeypatch):
    upset(monkeypatch, ["replace"], range(1, 99), fail)
    monkeypatch.setattr("shutil.copyfile", lambda *paths: fail())
    with pytest.raises(fo.InputError, match="sheet could not be put back"):
        write(old_folder(tmp_path))
    assert [path.read_text() for path in tmp_path.glob(".*.old")] == ["old", "old"]


def test_another_thread_can_write(tmp_path):
    with ThreadPoolExecutor(1) as thread:
        thread.submit(write, old_folder(tmp_path)).result()
    assert held(tmp_path) == NEW


def test_last_nights_sheets_go_with_last_nights_files(daily, tmp_path, monkeypatch):
    work = fo.dispatch(daily, daily.start, at="2024-06-03T04:00")
    heaped = dict.fromkeys(daily.start, 0) | {"3": 14}
    write_dispatch(
        fo.dispatch(daily, heaped, "2024-06-02T04:00", vans=fo.Vans(hourly_cost=5)), tmp_path
    )
    last_night = held(tmp_path)
    unlink = os.unlink
    with monkeypatch.context() as patch:
        patch.setattr(os, "unlink", lambda p: fail() if p.name == "van-1.html" else unlink(p))
        with pytest.raises(fo.InputError, match=r"van-1\.html"):
            write_dispatch(work, tmp_path)
    assert held(tmp_path) == last_night
    write_dispatch(work, tmp_path)
    assert held(tmp_path).keys() & last_night == set(DISPATCH_FILES)
