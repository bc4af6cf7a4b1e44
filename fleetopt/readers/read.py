"""Read a clean CSV trip log into a graph."""

from pathlib import Path
from typing import Any

import duckdb
import networkx as nx

_TRIPS = """
CREATE TABLE log AS SELECT
    start_station_id AS origin, end_station_id AS destination,
    started_at::TIMESTAMP::DATE AS day,
    (epoch(ended_at::TIMESTAMP) - epoch(started_at::TIMESTAMP)) / 3600 AS hours,
    start_station_name AS name_0, end_station_name AS name_1,
    COLUMNS('^start.*_lat')::DOUBLE AS lat_0, COLUMNS('^start.*_(lon|lng)')::DOUBLE AS lon_0,
    COLUMNS('^end.*_lat')::DOUBLE AS lat_1, COLUMNS('^end.*_(lon|lng)')::DOUBLE AS lon_1
FROM read_csv(?, all_varchar = true);
"""
_KEPT = """
CREATE VIEW usable AS FROM log
    WHERE origin IS NOT NULL AND destination IS NOT NULL AND hours BETWEEN 0 AND 24;
CREATE VIEW days AS SELECT day FROM usable GROUP BY day
    QUALIFY count(*) >= 0.02 * median(count(*)) OVER ();
CREATE TABLE kept AS FROM usable SEMI JOIN days USING (day);
"""
_STATIONS = """
SELECT id, mode(name), median(lat), median(lon) FROM (
    SELECT origin AS id, name_0 AS name, lat_0 AS lat, lon_0 AS lon FROM kept
    UNION ALL SELECT destination, name_1, lat_1, lon_1 FROM kept) GROUP BY id ORDER BY id
"""


def read_trips(source: Any, **options: Any) -> nx.DiGraph:
    """Turn a trip log into rental rates and mean durations between stations."""
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as db:
        paths = source if isinstance(source, list) else [source]
        db.execute(_TRIPS, [[str(path) for path in paths]])
        db.execute(_KEPT)
        ((rows,),) = db.sql("SELECT count(*) FROM log").fetchall()
        ((trips, days, first, last, quantiles),) = db.execute(
            "SELECT count(*), count(DISTINCT day), min(day), max(day), quantile_cont(hours, ?) "
            "FROM kept",
            [[(k + 0.5) / 100 for k in range(100)]],
        ).fetchall()
        graph = nx.DiGraph(
            rows=rows,
            trips=trips,
            hours=24.0 * days,
            dropped={"unusable": rows - trips} if rows > trips else {},
            warnings=[],
            sources=[Path(path).name for path in paths],
            first_day=first.isoformat(),
            last_day=last.isoformat(),
            duration_quantiles=quantiles,
        )
        for station, name, lat, lon in db.sql(_STATIONS).fetchall():
            graph.add_node(station, name=name, lat=lat, lon=lon)
        pairs = (
            "SELECT origin, destination, count(*), avg(hours) FROM kept GROUP BY ALL ORDER BY ALL"
        )
        for origin, destination, count, hours in db.sql(pairs).fetchall():
            graph.add_edge(origin, destination, rate=count / (24 * days), duration=hours)
    return graph
