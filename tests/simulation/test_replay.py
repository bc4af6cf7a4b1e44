import pytest

import fleetopt as fo
from tests.oracles import network

LOG = """started_at,ended_at,start_station_id,end_station_id
2024-06-01 08:00:00,2024-06-01 08:10:00,A,B
2024-06-01 08:20:00,2024-06-01 08:30:00,A,B
2024-06-01 09:00:00,2024-06-01 09:10:00,B,A
2024-06-01 09:05:00,2024-06-01 09:15:00,A,B
2024-06-01 10:00:00,2024-06-01 10:10:00,B,A
2024-06-01 11:00:00,2024-06-01 11:10:00,B,New
"""


def test_a_log_worked_through_by_hand(tmp_path):
    graph = network(("A", "B", 1, 0.1), ("B", "A", 1, 0.1))
    graph.nodes["A"]["capacity"] = 5
    graph.nodes["B"]["capacity"] = 1
    plan = fo.plan(graph, 0.6)
    assert [station.start for station in plan.stations.values()] == [1, 1]
    (tmp_path / "log.csv").write_text(LOG)
    result = fo.replay(plan, tmp_path / "log.csv", fleets=[0, 4])
    assert (result.trips, result.served, result.served_share) == (5, 3, 0.6)
    assert result.service_levels == {"A": 1 / 3, "B": 1}
    assert result.by_hour == {8: 0.5, 9: 0.5, 10: 1}
    assert (result.full_dock_returns, result.full_docks) == (1, {"B": 1})
    assert (result.unknown_trips, result.unknown_stations) == (1, ("New",))
    assert result.curve == {0: 0, 4: 0.8}
    with pytest.raises(fo.InputError, match="same system"):
        fo.replay(fo.plan(fo.synthetic_city(3)), tmp_path / "log.csv")


def test_a_plans_own_month_flatters_it_and_the_replay_says_so(data):
    june = data / "edinburgh/202106.csv"
    own, unseen = (
        fo.replay(fo.plan(fo.read_trips(log, hidden_demand=False)), june)
        for log in (june, data / "edinburgh/202105.csv")
    )
    assert own.served_share == pytest.approx(0.98, abs=0.01)
    assert 0.85 < unseen.served_share < own.served_share
    assert any("flatters" in warning for warning in own.warnings)
    assert not any("flatters" in warning for warning in unseen.warnings)
