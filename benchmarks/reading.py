"""Reading a synthetic trip log: fleetopt against pandas, and against bare DuckDB.

    python -m benchmarks.reading [TRIPS] [--alone]

Each reader runs in a fresh process, applies the same rules and ends with the same graph.
Seconds include its imports. The log takes about 130 bytes a trip in the temporary folder.
The readers take turns, so that other work on the machine slows them alike.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from operator import itemgetter
from pathlib import Path
from typing import Any

LOCATIONS = 2233  # as in New York

# Ids are hashed, and only the repeated ones are ranked: DISTINCT ON is much slower.
_LOAD_TRIPS = """
CREATE TABLE trips AS
SELECT * EXCLUDE (ride_id, started_at, ended_at), hash(ride_id) AS ride, started_at::DATE AS day,
    (epoch_ms(ended_at) - epoch_ms(started_at)) / 3.6e6 AS hours
FROM read_csv(?, header = true, auto_detect = false, columns = {
    ride_id: 'VARCHAR', started_at: 'TIMESTAMP', ended_at: 'TIMESTAMP',
    start_name: 'VARCHAR', origin: 'VARCHAR', end_name: 'VARCHAR', destination: 'VARCHAR',
    start_lat: 'DOUBLE', start_lon: 'DOUBLE', end_lat: 'DOUBLE', end_lon: 'DOUBLE'})
WHERE origin IS NOT NULL AND destination IS NOT NULL"""
_APPLY_RULES = """
DELETE FROM trips WHERE rowid IN (
    SELECT rowid FROM trips WHERE ride IN (SELECT ride FROM trips GROUP BY ride HAVING count(*) > 1)
    QUALIFY row_number() OVER (PARTITION BY ride ORDER BY rowid) > 1);
DELETE FROM trips WHERE hours IS NULL OR hours NOT BETWEEN 0 AND 24;
CREATE TABLE days AS
    SELECT day FROM trips GROUP BY day QUALIFY count(*) >= 0.02 * median(count(*)) OVER ();
DELETE FROM trips WHERE day NOT IN (FROM days)"""
_PAIRS = """
SELECT origin, destination, count(*) / (SELECT 24 * count(*) FROM days), avg(hours)
FROM trips GROUP BY origin, destination"""
_STATIONS = """
SELECT id, any_value(name), median(lat), median(lon) FROM (
    SELECT origin AS id, start_name AS name, start_lat AS lat, start_lon AS lon FROM trips
    UNION ALL SELECT destination, end_name, end_lat, end_lon FROM trips
) GROUP BY id"""


def measure(trips: int = 5_000_000, *, peer: bool = True, runs: int = 1) -> dict[str, Any]:
    """Seconds (the best of `runs`) and peak memory of each reader, once their answers agree."""
    from benchmarks.harness import write_bytecode
    from fleetopt.network.synthetic import synthetic_trips

    write_bytecode()
    readers = list(READERS) if peer else ["fleetopt"]
    with tempfile.TemporaryDirectory() as folder:
        locations = max(2, min(LOCATIONS, trips // 100))
        log = synthetic_trips(Path(folder) / "trips.csv", locations=locations, trips=trips)
        best = _best_runs(readers, log, runs)
    ours = best.pop("fleetopt")
    for reader, theirs in best.items():
        for name, value in ours["answer"].items():
            if not math.isclose(value, theirs["answer"][name], rel_tol=1e-9):
                raise AssertionError(f"{name}: {value} here, {theirs['answer'][name]} in {reader}")
    result = {
        "trips": trips,
        "pairs": ours["answer"]["pairs"],
        "seconds": ours["seconds"],
        "peak_mb": ours["peak_mb"],
    }
    if peer:
        result |= {
            "peer_seconds": best["pandas"]["seconds"],
            "peer_peak_mb": best["pandas"]["peak_mb"],
            "speedup": best["pandas"]["seconds"] / ours["seconds"],
            "duckdb_seconds": best["duckdb"]["seconds"],
            "duckdb_peak_mb": best["duckdb"]["peak_mb"],
        }
    return result


def with_fleetopt(log: str) -> Any:
    from fleetopt.readers import read_trips

    return read_trips(log, hidden_demand=False)


def with_pandas(log: str) -> Any:
    """What a careful analyst would write, knowing the columns beforehand."""
    import networkx as nx
    import pandas as pd

    ids = ["start_station_id", "end_station_id"]
    rows = pd.read_csv(log, dtype=dict.fromkeys(ids, str))
    start = pd.to_datetime(rows["started_at"], format="ISO8601")
    rows["hours"] = (pd.to_datetime(rows["ended_at"], format="ISO8601") - start).dt.total_seconds()
    rows["hours"] /= 3600
    rows["day"] = start.dt.floor("D")
    rows = rows.dropna(subset=ids).drop_duplicates("ride_id")
    rows = rows[rows["hours"].between(0, 24)]
    daily = rows["day"].value_counts()
    days = daily.index[daily >= 0.02 * daily.median()]
    rows = rows[rows["day"].isin(days)]

    columns = {"station_id": "id", "station_name": "name", "lat": "lat", "lng": "lon"}
    ends = pd.concat(
        rows[[f"{end}_{column}" for column in columns]].set_axis(list(columns.values()), axis=1)
        for end in ("start", "end")
    )
    stations = ends.groupby("id").agg({"name": "first", "lat": "median", "lon": "median"})
    pairs = rows.groupby(ids)["hours"].agg(rate="size", duration="mean").reset_index()
    pairs["rate"] /= 24 * len(days)
    graph = nx.from_pandas_edgelist(pairs, ids[0], ids[1], True, create_using=nx.DiGraph)
    graph.add_nodes_from(stations.to_dict("index").items())
    return graph


def with_duckdb(log: str) -> Any:
    """The same in bare SQL, which holds the log in memory."""
    import duckdb
    import networkx as nx

    with duckdb.connect(config={"preserve_insertion_order": False}) as db:
        db.execute("SET enable_progress_bar = false")
        db.execute(_LOAD_TRIPS, [log])
        db.execute(_APPLY_RULES)
        stations = db.execute(_STATIONS).fetchall()
        pairs = db.execute(_PAIRS).fetchall()
    graph: Any = nx.DiGraph()
    for station, name, lat, lon in stations:
        graph.add_node(station, name=name, lat=lat, lon=lon)
    for origin, destination, rate, duration in pairs:
        graph.add_edge(origin, destination, rate=rate, duration=duration)
    return graph


READERS = {"fleetopt": with_fleetopt, "pandas": with_pandas, "duckdb": with_duckdb}


def _best_runs(readers: list[str], log: Path, runs: int) -> dict[str, dict[str, Any]]:
    command = [sys.executable, "-W", "ignore", "-m", "benchmarks.reading", "--run"]
    results: dict[str, list[dict[str, Any]]] = {reader: [] for reader in readers}
    for _ in range(runs):
        for reader in readers:
            results[reader].append(json.loads(subprocess.check_output([*command, reader, log])))
    return {reader: min(results[reader], key=itemgetter("seconds")) for reader in readers}


def _run(reader: str, log: str) -> dict[str, Any]:
    began = time.perf_counter()
    graph = READERS[reader](log)
    seconds = time.perf_counter() - began
    from benchmarks.harness import peak_mb  # only now, so that the seconds include NetworkX

    megabytes = peak_mb()
    lat = dict(graph.nodes(data="lat"))
    edges = graph.edges(data=True)
    answer = {
        "stations": len(graph),
        "pairs": len(edges),
        "load": math.fsum(e["rate"] * e["duration"] for _, _, e in edges),
        "northward": math.fsum(e["rate"] * max(lat[j] - lat[i], 0) for i, j, e in edges),
    }
    return {"seconds": seconds, "peak_mb": megabytes, "answer": answer}


def main() -> None:
    parser = argparse.ArgumentParser(description="Time three readers on a synthetic log.")
    parser.add_argument("trips", type=int, nargs="?", default=5_000_000)
    parser.add_argument("--alone", action="store_true", help="leave out the peers, which need GBs")
    parser.add_argument("--runs", type=int, default=1, help="report the best of this many")
    parser.add_argument("--run", nargs=2, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.run:
        print(json.dumps(_run(*given.run)))
    else:
        print(json.dumps(measure(given.trips, peer=not given.alone, runs=given.runs), indent=2))


if __name__ == "__main__":
    main()
