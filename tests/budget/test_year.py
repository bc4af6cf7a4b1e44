"""A year's budget, for a synthetic town whose June is three times as busy as its July."""

import csv
import datetime as dt
import math

import pytest

import fleetopt as fo
from fleetopt.cli import main

WORKSHOP = 0.1


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    """The last days of June, all July, and three days of August."""
    folder = tmp_path_factory.mktemp("year")
    with fo.synthetic_trips(folder / "all.csv", locations=6, trips=7000, days=64).open() as file:
        rows = list(csv.DictReader(file))
    start = next(header for header in rows[0] if header.startswith("start") and "at" in header[-2:])
    kept = [
        row
        for n, row in enumerate(rows)
        if row[start] >= "2024-06-17" and (row[start] < "2024-07" or n % 3 == 0)
    ]
    with (folder / "trips.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(kept)
    return folder / "trips.csv"


@pytest.fixture(scope="module")
def year(log):
    return fo.plan_year(log, 0.85, workshop_share=WORKSHOP, fare=2, hidden_demand=False)


def test_the_fleet_covers_each_month_and_the_workshop(year):
    assert list(year.months) == ["2024-06", "2024-07"]
    assert "Left out, with under 7 days: 2024-08." in year.warnings
    assert all(plan.served_share >= 0.85 for plan in year.months.values())
    most = max(plan.fleet for plan in year.months.values())
    assert (1 - WORKSHOP) * (year.fleet - 1) < most <= (1 - WORKSHOP) * year.fleet


def test_its_money_is_what_replays_of_its_months_add_up_to(log, year):
    assert year.days == (dt.date(2024, 7, 31) - dt.date(2024, 6, 16)).days
    crews = fares = 0
    for period, plan in zip(
        ("2024-06-17..2024-06-30", "2024-07"), year.months.values(), strict=True
    ):
        played = fo.replay(plan, log, period=period)
        crews += 24 * plan.days * (played.cost - 0.2 * plan.fleet)
        fares += 2 * played.served
    assert year.cost == pytest.approx(0.2 * 24 * year.days * year.fleet + crews, rel=0.03)
    assert year.profit + year.cost == pytest.approx(fares, rel=0.04)


def test_the_quiet_month_spends_spare_vehicles_to_save_crews(log, year, plans_alone):
    periods = ("2024-06-17..2024-06-30", "2024-07")
    alone = [fo.plan_daily(log, 0.85, period=each, hidden_demand=False) for each in periods]
    july = year.months["2024-07"]
    assert (july.fleet > alone[1].fleet, july.moves_per_day < alone[1].moves_per_day) == (
        True,
        True,
    )
    owned = math.ceil(max(plan.fleet for plan in alone) / (1 - WORKSHOP))
    crews = sum(24 * plan.days * (plan.cost - 0.2 * plan.fleet) for plan in alone)
    assert year.cost < 0.2 * 24 * year.days * owned + crews


def test_the_command_keeps_a_cap_allows_for_growth_and_writes_each_month(log, tmp_path, capsys):
    options = ["--max-fleet", "20", "--workshop-share", "0.1", "--demand-factor", "1.5"]
    with pytest.raises(SystemExit, match="0"):
        main(["year", str(log), *options, "--out", str(tmp_path)])
    printed = " ".join(capsys.readouterr().out.split())
    assert printed.startswith("Own 20 vehicles")
    assert "90% is out of reach" in printed
    june = fo.load_plan(tmp_path / "plan-2024-06.json")
    assert (june.fleet, june.goal.demand_factor) == (18, 1.5)
    assert "Month by month" in (tmp_path / "report.html").read_text("utf-8")


def test_what_is_no_year_is_refused(log):
    with pytest.raises(fo.InputError, match="log of trips"):
        fo.plan_year(fo.synthetic_city(4))
    with pytest.raises(fo.InputError, match="No month of this log has 7 days"):
        fo.plan_year(log, period="2024-06-28..2024-07-03")
    with pytest.raises(fo.InputError, match="workshop share"):
        fo.plan_year(log, workshop_share=1)
