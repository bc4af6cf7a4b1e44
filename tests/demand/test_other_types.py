"""The docks that the other types of vehicle take."""

from datetime import datetime, timedelta

from fleetopt.network.schema import as_network
from fleetopt.readers import read_trips
from fleetopt.simulation.docks import dock_counts


def test_bikes_that_stand_at_the_office_all_day_leave_fewer_docks_for_ebikes(tmp_path):
    rows = ["started_at,ended_at,start_station_id,end_station_id,rideable_type"]
    for day in range(5):
        for kind, riders, out, back in (("classic_bike", 6, 8, 17), ("electric_bike", 2, 10, 19)):
            for rider in range(riders):
                for hour, ends in ((out, "home,office"), (back, "office,home")):
                    start = datetime(2025, 6, 2 + day, hour, rider)
                    rows.append(f"{start},{start + timedelta(minutes=20)},{ends},{kind}")
    (tmp_path / "trips.csv").write_text("\n".join(rows))
    (tmp_path / "list.csv").write_text(
        "station_id,lat,lon,capacity\nhome,48.1,11.5,10\noffice,48.12,11.5,4"
    )
    graph = read_trips(
        tmp_path / "trips.csv",
        stations=tmp_path / "list.csv",
        where={"rideable_type": "electric_bike"},
    )
    assert graph.graph["other_types"] == {"home": 6, "office": 6}
    demand = as_network(graph)
    assert demand.by_node(dock_counts(demand)) == {"home": 4, "office": 1}
