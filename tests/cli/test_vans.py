"""The options about vans, in `fleetopt daily` and `fleetopt dispatch`."""

import csv
import json
import re
from collections import Counter

import pytest

import fleetopt as fo

AT = ("--at", "2024-06-04T04:00")


@pytest.fixture
def stock(daily, tmp_path):
    path = tmp_path / "stock.csv"
    rows = (f"{node},{14 * (node in '35')}" for node in daily.start)
    path.write_text("\n".join(["station,vehicles", *rows]))
    return path


def table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_any_option_about_vans_plans_them(run, town, driven, tmp_path):
    code, out, _ = run("daily", town[0], "--stations", town[1], "--van-size", 10, "--out", tmp_path)
    assert (code, fo.load_plan(tmp_path)) == (0, driven)
    assert "on a usual day" in out
    assert "<b>1</b><span>van on a heavy day" in (tmp_path / "report.html").read_text()
    _, out, _ = run("simulate", tmp_path, "--replay", town[0], "--json")
    assert json.loads(out)["van_hours_per_day"] == fo.replay(driven, town[0]).van_hours_per_day > 0


@pytest.mark.parametrize(
    ("plan", "options"),
    [
        ("driven", ()),
        ("driven", ("--van-size", 3, "--shift-hours", 1, "--depot", 1, "--depot", "45,10")),
        ("daily", ("--crew-cost", 10)),
        ("daily", ("--van-size", 3, "--depot", 1, "--vans", 1, "--shift-hours", 0.6)),
    ],
    ids=["the plan's vans", "changed", "for a plan without", "by size and depot"],
)
def test_every_output_tells_the_same_work(run, request, plan, options, stock, tmp_path):
    fo.save_plan(request.getfixturevalue(plan), saved := tmp_path / "plan.json")
    folder = tmp_path / "night"
    code, out, _ = run("dispatch", saved, "--status", stock, *AT, *options, "--out", folder)
    work = json.loads((folder / "dispatch.json").read_text())
    stops = table(folder / "routes.csv")
    by_stops = Counter()
    for row in stops:
        by_stops[row["id"]] += int(row["change"])
    by_moves = Counter()
    for row in table(folder / "moves.csv"):
        by_moves[row["origin"]] -= int(row["vehicles"])
        by_moves[row["destination"]] += int(row["vehicles"])
    changes = {row["id"]: int(row["change"]) for row in table(folder / "changes.csv")}
    sheets = "".join(path.read_text() for path in folder.glob("van-*.html"))

    assert code == 0
    assert by_stops == by_moves == Counter(changes) == Counter(work["changes"])
    assert out.startswith(f"Move {work['moved']} vehicles at {len(changes)} stations")
    assert sum(map(int, re.findall(r'"leave">Leave (\d+)', sheets))) == work["moved"] > 0
    assert sheets.count('type="checkbox"') == len(stops)
    for row in stops:
        assert f"<td><b>{row['stock_after']}</b></td><td>{row['load_after']}</td>" in sheets


def test_a_past_night_is_dispatched_from_a_history(run, driven, stock, tmp_path):
    fo.save_plan(driven, saved := tmp_path / "plan.json")
    _, *then = stock.read_text().splitlines()
    rows = [f"{row},2024-06-04 03:50" for row in then]
    rows += [f"{node},5,2024-06-09 03:50" for node in driven.start]
    (history := tmp_path / "history.csv").write_text("\n".join(["station,vehicles,time", *rows]))
    from_history, from_stock = (
        run("dispatch", saved, "--status", s, *AT) for s in (history, stock)
    )
    assert from_history[:2] == from_stock[:2]
    assert "as it stood then" in from_history[2]


def test_bad_use_names_the_cause(run, driven, town, stock, tmp_path):
    fo.save_plan(driven, saved := tmp_path / "plan.json")
    dispatch = ("dispatch", saved, "--status", stock)
    for arguments, message in [
        (("daily", town[0], "--vans", 0), "number of vans is 0"),
        (("daily", town[0], "--depot", "Nowhere"), "--depot takes LAT,LON"),
        ((*dispatch, "--start-loaded", "--put-out", 2), "not both"),
        ((*dispatch, "--shift-hours", -1), "shift is -1"),
        ((*dispatch, "--time-limit", 0), "time limit is 0"),
    ]:
        code, out, err = run(*arguments)
        assert (code, out) == (2, "")
        assert message in err
