"""A run replaces or removes only what an earlier one wrote, and never an input."""

import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import fleetopt as fo
from fleetopt import own_files

NIGHT = ("--demo", "--at", "2024-07-01T04:00")
VANS = ("--crew-cost", 5, "--van-size", 6)


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name[0] != "."}


@pytest.fixture
def saved(daily, tmp_path):
    fo.write_report(daily, tmp_path / "plan")
    return tmp_path / "plan"


@pytest.mark.parametrize("name", ["moves.csv", "routes.csv", "van-9.html", "dispatch.json"])
def test_a_users_file_is_refused_before_the_work(run, saved, tmp_path, name, monkeypatch):
    (out := tmp_path / "ops").mkdir()
    (out / name).write_text("my own work")
    monkeypatch.setattr(fo, "dispatch", lambda *_, **__: pytest.fail("the work began"))
    code, printed, err = run("dispatch", saved, *NIGHT, *VANS, "--out", out)
    assert (code, printed, name in err) == (2, "", True)
    assert list(out.iterdir()) == [out / name]


def test_a_users_file_that_is_not_in_the_way_stays(run, saved, tmp_path):
    (out := tmp_path / "ops").mkdir()
    (out / "routes.csv").write_text("van,stop,id,name,change,\nmine")
    for _ in range(2):
        assert run("dispatch", saved, *NIGHT, "--out", out)[0] == 0
    assert held(out)["routes.csv"].endswith(b"mine")


@pytest.mark.parametrize("name", ["changes.csv", "van-1.html"])
def test_our_file_with_the_users_notes_is_kept(run, saved, tmp_path, name):
    run("dispatch", saved, *NIGHT, *VANS, "--out", out := tmp_path / "ops")
    with (out / name).open("a") as file:
        file.write("gate code 4711")
    before = held(out)
    code, _, err = run("dispatch", saved, *NIGHT, "--out", out)
    assert (code, name in err, held(out)) == (2, True, before)


@pytest.mark.parametrize("has_record", [True, False])
def test_a_run_takes_the_place_of_the_last_of_its_kind(run, daily, tmp_path, has_record):
    def forget():
        if not has_record:
            (tmp_path / own_files.RECORD).unlink()

    fo.write_report(fo.plan(fo.synthetic_city(3)), tmp_path)
    forget()
    fo.write_report(daily, tmp_path)
    plan = held(tmp_path)
    assert sorted(plan) == ["locations.csv", "plan.geojson", "plan.json", "report.html"]
    assert run("dispatch", tmp_path, *NIGHT, *VANS, "--out", tmp_path)[0] == 0
    assert "van-1.html" in held(tmp_path)
    forget()
    assert run("dispatch", tmp_path, *NIGHT, "--out", tmp_path)[0] == 0
    night = ["changes.csv", "dispatch.json", "moves.csv", "moves.geojson"]
    assert sorted(held(tmp_path).keys() - plan.keys()) == night
    assert held(tmp_path).items() >= plan.items()
    with pytest.raises(fo.InputError, match=r"moves\.csv"):
        fo.write_report(fo.plan(fo.synthetic_city(3)), tmp_path)


def test_an_input_is_safe_however_it_is_named(run, town, saved, tmp_path):
    (city := tmp_path / "city").mkdir()
    shutil.copy(town[0], city / "moves.csv")
    os.link(saved / "locations.csv", tmp_path / "hard.csv")
    (tmp_path / "soft.csv").symlink_to(saved / "locations.csv")
    before = held(city), held(saved)
    for arguments in [
        (city, "--out", city),
        (city / "m*.csv", "--out", city / ".." / "city"),
        (town[0], "--stations", tmp_path / "hard.csv", "--out", saved),
        (town[0], "--stations", tmp_path / "soft.csv", "--out", saved),
    ]:
        code, _, err = run("plan", *arguments)
        assert (code, "would overwrite the input" in err) == (2, True)
    assert (held(city), held(saved)) == before


def test_results_beside_the_log_are_not_read_as_input(run, town, tmp_path):
    shutil.copy(town[0], tmp_path / "trips.csv")
    first, second = (run("plan", tmp_path, "--no-check", "--out", tmp_path) for _ in range(2))
    assert (first[0], first) == (0, second)


@pytest.mark.parametrize("name", ["saved.json", "saved.graphml"])
def test_saving_replaces_only_what_was_saved(daily, tmp_path, name):
    path = tmp_path / name
    path.touch()
    for size in (3, 4):
        fo.save_graph(fo.synthetic_city(size), path)
    assert len(fo.load_graph(path)) == 4
    path.write_text('{"data": {"stations": []}}')
    for save, what in ((fo.save_graph, fo.synthetic_city(3)), (fo.save_plan, daily)):
        with pytest.raises(fo.InputError, match="left as it is"):
            save(what, path)
    assert path.read_text() == '{"data": {"stations": []}}'


def test_two_runs_at_once_leave_the_files_of_one(tmp_path, monkeypatch):
    small, large = (fo.plan(fo.synthetic_city(size)) for size in (3, 5))
    rename = os.replace
    with ThreadPoolExecutor(1) as other:
        second = []

        def rename_and_let_the_other_try(*paths):
            rename(*paths)
            if not second:
                second.append(other.submit(fo.write_report, large, tmp_path))
                threading.Event().wait(0.5)

        monkeypatch.setattr(os, "replace", rename_and_let_the_other_try)
        fo.write_report(small, tmp_path)
        second[0].result()
    assert fo.load_plan(tmp_path) == large
    assert len(held(tmp_path)["locations.csv"].splitlines()) == 1 + 5


def test_a_result_that_cannot_be_written_is_still_printed(run, saved, tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "The file is open in another program")

    monkeypatch.setattr(os, "replace", locked)
    for command, says in (("plan", "--demo"), "serve"), (("dispatch", saved, *NIGHT), "Move"):
        code, printed, err = run(*command, "--out", tmp_path / "out")
        assert (code, says in printed, "another program" in err) == (2, True, True)


def test_a_graph_does_not_take_the_place_of_a_plan(daily, tmp_path):
    fo.save_plan(daily, tmp_path / "plan.json")
    with pytest.raises(fo.InputError, match="is no graph"):
        fo.save_graph(daily.graph, tmp_path / "plan.json")
    assert fo.load_plan(tmp_path / "plan.json") == daily
