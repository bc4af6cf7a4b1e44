"""A plan does not contradict itself, or the plans for goals like its own."""

import pytest

import fleetopt as fo
from tests.daily import cities

GOALS = (0.7, 0.85, 0.9, 0.93, 0.96, 0.999)


@pytest.fixture(scope="module")
def jersey_city(data):
    folder = data / "citibike_jc"
    return {
        "source": folder / "JC-202402-citibike-tripdata.csv.zip",
        "stations": folder / "station_information_2024-03-14.json",
    }


def test_no_cap_beats_the_plan_of_jersey_city(jersey_city, tmp_path, plans_alone):
    jersey_city = jersey_city | {"hidden_demand": False}
    plan = fo.plan_daily(**jersey_city)
    for share in (0.7, 1):
        capped = fo.plan_daily(**jersey_city, max_moves=int(share * plan.moves_per_day))
        assert capped.cost >= 0.985 * plan.cost

    assert plan.hurdle > 0
    fo.save_plan(plan, tmp_path / "plan.json")
    again = fo.replay(fo.load_plan(tmp_path), jersey_city["source"])
    assert again.moves_per_day == pytest.approx(plan.moves_per_day, rel=0.15)


@pytest.mark.usefixtures("plans_alone")
def test_a_higher_goal_never_serves_less(town):
    log, stations = town
    plans = [fo.plan_daily(log, goal, stations=stations, max_moves=4) for goal in GOALS]
    shares = [plan.served_share for plan in plans]
    assert (plans[0].meets_goal, plans[-1].meets_goal) == (True, False)
    assert shares == sorted(shares)


def test_no_warning_of_a_daily_plan_quotes_the_steady_model(tmp_path):
    log = cities.write_log(tmp_path / "trips.csv")
    log.write_text(log.read_text() + "\n2024-06-05 09:00:00,2024-06-05 09:20:00,S1,Workshop")
    log.write_text(log.read_text() + "\n2024-06-06 09:00:00,2024-06-06 09:20:00,Workshop,S1")
    with pytest.warns(fo.FleetoptWarning, match="In the steady model, stocking"):
        graph = fo.read_trips(log)
    with pytest.warns(fo.FleetoptWarning, match="Workshop") as issued:
        plans = [fo.plan_daily(source, 0.8) for source in (log, graph)]
    for warnings in [[str(each.message) for each in issued], *(plan.warnings for plan in plans)]:
        text = " ".join(warnings)
        assert "To leave" in text
        assert "steady model" not in text
