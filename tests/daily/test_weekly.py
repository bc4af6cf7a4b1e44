"""The outlook, growth, and the previous plan."""

from dataclasses import replace

import pytest

import fleetopt as fo
from fleetopt.daily import summary
from fleetopt.network.synthetic import write_trips
from tests.daily import cities
from tests.report.reading import page_of


@pytest.fixture(scope="module")
def exports(tmp_path_factory):
    """The fortnight that the plans know, and then a busier week."""
    folder = tmp_path_factory.mktemp("exports")
    cities.write_log(folder / "weeks-1-2.csv")
    cities.write_log(folder / "week-3.csv", "2024-06-17", days=7, seed=3, busier=1.5)
    return folder


def test_the_outlook_leads_and_holds_another_month(unfair, next_month):
    low, high = unfair.outlook
    assert low < unfair.interval[0] < unfair.interval[1] < high
    assert low < fo.replay(unfair, next_month).served_share < high
    assert str(unfair).splitlines()[1].startswith(f"Next month, expect {low:.1%} to {high:.1%}")
    assert replace(unfair, backtested=False).outlook is None


@pytest.mark.parametrize("share", [0, 1e-4, 0.5, 0.9999, 1])
def test_an_outlook_is_a_range_of_shares(unfair, share):
    low, high = replace(unfair, served_share=share, interval=(0.0, 1.0)).outlook
    assert 0 <= low <= share <= high <= 1


def test_growth_is_what_a_busier_month_shows(daily, tmp_path):
    growth = daily.growth
    trips = round(1.2 * 1800 * 4)
    busier = write_trips(fo.synthetic_city(8, seed=1), tmp_path / "busier.csv", trips, 56, seed=4)
    result = fo.replay(daily, busier, fleets=[growth.fleet])
    assert growth.served_share < daily.served_share - 0.005
    assert result.served_share == pytest.approx(growth.served_share, abs=0.025)
    assert result.curve[growth.fleet] == pytest.approx(0.9, abs=0.025)
    assert f"about {growth.fleet - daily.fleet} more vehicle" in summary.growth(daily)


def test_last_takes_the_newest_days_of_a_folder(exports):
    facts = fo.read_trips(exports, last="2w").graph
    assert (facts["first_day"], facts["last_day"]) == ("2024-06-10", "2024-06-23")
    assert facts["dropped"] == {"before the last 14 days": 7 * 123}
    assert "last" not in facts["reading"]  # or a replay would cut its log too
    with pytest.warns(fo.FleetoptWarning, match="only 21 of the last 28 days"):
        fo.read_trips(exports, last=28)
    with pytest.raises(fo.InputError, match="whole days"):
        fo.read_trips(exports, last="36h")


def test_last_leaves_out_a_day_that_the_export_cut_short(tmp_path):
    log = cities.write_log(tmp_path / "trips.csv")
    early = [f"2024-06-17 06:{k:02}:00,2024-06-17 06:{k + 9}:00,C0,C1" for k in range(1, 21)]
    log.write_text("\n".join([log.read_text(), *early]))
    facts = fo.read_trips(log, last="7d").graph
    assert (facts["first_day"], facts["last_day"]) == ("2024-06-10", "2024-06-16")
    assert facts["dropped"]["after the last whole day"] == 20


def test_the_previous_plan_is_judged_on_the_days_since(city, unfair, exports, tmp_path):
    fo.save_plan(unfair, tmp_path / "plan.json")
    plan = fo.plan_daily(exports, 0.85, stations=city["stations"], last="7d", previous=tmp_path)
    since = plan.review.since
    alone = fo.replay(unfair, exports / "week-3.csv")
    assert (since.first_day, since.days, since.requests) == ("2024-06-17", 7, alone.trips)
    assert since.served_share == pytest.approx(alone.served_share, abs=0.01)
    assert since.demand_change == pytest.approx(0.5, abs=0.01)
    assert sum(plan.review.stock_changes.values()) == plan.fleet - unfair.fleet != 0
    assert not any("other settings" in warning for warning in plan.warnings)
    for text in (" ".join(str(plan).split()), page_of(plan, tmp_path).text):
        assert f"it serves {since.served_share:.1%}" in text
        assert f"from {unfair.fleet} to {plan.fleet}" in text
    assert fo.load_plan(tmp_path) == plan


def test_other_settings_and_no_new_days_are_told(city, fair):
    plan = fo.plan_daily(**city, served_share=0.85, exclude="S7", previous=fair)
    assert (plan.review.since, plan.review.gone_stations) == (None, ("S7",))
    assert "cannot be judged yet" in " ".join(str(plan).split())
    assert any(warning.endswith("due to demand: floor.") for warning in plan.warnings)


def test_a_previous_plan_of_another_kind_or_system_is_refused(city, daily):
    with pytest.raises(fo.InputError, match="another system's"):
        fo.plan_daily(**city, previous=daily)
    with pytest.raises(fo.InputError, match="takes a daily plan"):
        fo.plan_daily(**city, previous=fo.plan(fo.synthetic_city(4)))
