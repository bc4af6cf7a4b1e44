"""Archives, workbooks, folders, frames, and several files at once."""

import bz2
import gzip
import io
import json
import lzma
import os
import signal
import subprocess
import sys
import tarfile
import tempfile
import threading
import zipfile

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from fleetopt.errors import InputError
from fleetopt.readers import read_trips
from fleetopt.readers.database import database
from fleetopt.readers.tables import archives


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def frame_of(log):
    frame = pd.DataFrame(log.rows(time=lambda at: at), columns=log.header)
    return frame.astype({"start_station_id": int, "end_station_id": float})


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compressed(log, write, module):
    log.check(read_trips(write(module.compress(log.text().encode()), "no-telling-suffix")))


def test_nested_archives_with_clutter(log, write):
    rows = log.rows()
    inner = zipped({"../../b.csv": log.text(rows[4:]), "__MACOSX/._b.csv": b"\0\5\26\7"})
    outer = zipped({"2021/a.csv": log.text(rows[:4]), "2021/b.zip": inner, "README.txt": "Hello"})
    graph = read_trips(write(outer, "2021.zip"))
    log.check(graph)
    assert graph.graph["sources"] == ["a.csv", "b.csv"]
    assert graph.graph["warnings"] == []


def test_tar(log, write, tmp_path):
    with tarfile.open(tmp_path / "all.tgz", "w:gz") as tar:
        tar.add(write(log.text()), "trips.csv")
    log.check(read_trips(tmp_path / "all.tgz"))


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_an_archive_that_explodes_is_refused(write, monkeypatch, pack):
    monkeypatch.setattr(archives, "HARMLESS_BYTES", 10**6)
    with pytest.raises(InputError, match="unpack it yourself"):
        read_trips(write(pack(b"0" * 10**7)))


def test_limits_hold_across_nested_archives(write, monkeypatch):
    monkeypatch.setattr(archives, "HARMLESS_BYTES", 10**6)
    inner = zipped({"notes.pdf": b"0" * 900_000})
    with pytest.raises(InputError, match="unpacks to"):
        read_trips(write(zipped({f"{n}.zip": inner for n in range(5)})))


def test_a_zip_of_too_many_files_is_refused_before_any_is_read(write, monkeypatch):
    path = write(zipped({f"{n}.csv": b"a,b" for n in range(4)}))
    monkeypatch.setattr(archives, "MOST_MEMBERS", 3)
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    with pytest.raises(InputError, match="more than 3 files"):
        read_trips(path)


def test_a_cut_off_download_is_refused(log, write):
    with pytest.raises(InputError, match="Download it again"):
        read_trips(write(gzip.compress(log.text().encode())[:-20]))


def test_workbook_with_a_sheet_of_notes(log, tmp_path, said):
    workbook = openpyxl.Workbook()
    workbook.active.append(["About this file"])
    sheet = workbook.create_sheet("June")
    for row in [["Trips"], [], log.header, *frame_of(log).to_numpy().tolist()]:
        sheet.append(row)
    workbook.save(tmp_path / "trips.xlsx")
    graph = read_trips(tmp_path / "trips.xlsx")
    log.check(graph)
    assert graph.graph["sources"] == ["trips.xlsx [June]"]
    assert "Skipped trips.xlsx [Sheet]" in said(graph)


def test_parquet_and_json(log, tmp_path, write):
    frame_of(log).to_parquet(tmp_path / "trips.parquet")
    log.check(read_trips(tmp_path / "trips.parquet"))
    records = [dict(zip(log.header, row, strict=True)) for row in log.rows()]
    log.check(read_trips(write(json.dumps({"data": {"trips": records}}), "trips.json")))
    log.check(read_trips(write("\n".join(map(json.dumps, records)), "trips.jsonl")))


@pytest.mark.parametrize("zone", [None, "Pacific/Auckland"])
@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("started_at"),
        pl.from_pandas,
        lambda frame: pl.from_pandas(frame).lazy(),
        pa.Table.from_pandas,
    ],
)
def test_frames_keep_their_local_days(log, convert, zone):
    frame = frame_of(log)
    for column in ("started_at", "ended_at"):
        frame[column] = frame[column].dt.tz_localize(zone)
    before = frame.copy()
    log.check(read_trips(convert(frame)))
    assert frame.equals(before)


def test_a_frame_of_timedeltas(log):
    frame = frame_of(log)
    frame["ride_length"] = frame.pop("ended_at") - frame["started_at"]
    log.check(read_trips(frame))


def test_folders_patterns_and_lists(log, write, tmp_path):
    rows = log.rows()
    paths = [write(log.text(rows[:4]), "in/a.csv"), write(log.text(rows[4:]), "in/sub/b.csv")]
    write("junk", "in/.DS_Store")
    empty = write(log.text([]), "empty.csv")
    for source in (tmp_path / "in", f"{tmp_path}/in/**/*.csv", [*paths, paths[0], empty]):
        graph = read_trips(source)
        log.check(graph)
        assert graph.graph["rows"] == 8


def test_columns_and_ids_may_change_between_months(log, write, said):
    old = [[row[0], row[1], f"9{row[2]}", row[3], f"9{row[6]}", row[7]] for row in log.rows()[:4]]
    header = ["starttime", "stoptime", "from_id", "from_name", "to_id", "to_name"]
    graph = read_trips([write(log.text(old, header), "a.csv"), write(log.text(log.rows()[4:]))])
    log.check(graph)
    assert "id changed" in said(graph)


def test_overlapping_exports_count_once_but_twins_count_twice(log, write):
    rows = [*log.rows(), log.rows()[3]]
    graph = read_trips([write(log.text(rows), "a.csv"), write(log.text(rows[2:]), "b.csv")])
    assert graph.graph["trips"] == 9
    assert graph.graph["dropped"] == {"repeat of another row": 7}


def test_trip_ids_show_repeats_in_one_file_and_tell_twins_apart(log, write):
    header = ["ride_id", *log.header]
    rows = [[f"r{n}", *row] for n, row in enumerate(log.rows())]
    log.check(read_trips(write(log.text(rows + rows[:3], header))))
    twin = write(log.text([["other", *rows[0][1:]]], header), "b.csv")
    assert read_trips([write(log.text(rows, header)), twin]).graph["trips"] == 9


def test_a_pipe(log):
    read_end, write_end = os.pipe()
    os.write(write_end, log.text().encode())
    os.close(write_end)
    log.check(read_trips(f"/dev/fd/{read_end}"))
    os.close(read_end)


@pytest.mark.parametrize(
    ("source", "cause"),
    [("nowhere.csv", "no file"), ("", "no file"), ([], "No files"), (7, "Cannot read from")],
)
def test_what_is_no_source(source, cause):
    with pytest.raises(InputError, match=cause):
        read_trips(source)


def test_ctrl_c_stops_a_query_and_leaves_no_files(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def interrupted():
        with database() as db:
            db.scratch().write_text("staged")
            threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
            db.rows("SELECT count(*) FROM range(1000000000000) WHERE hash(range) = 1")

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            interrupted()
    finally:
        signal.signal(signal.SIGINT, previous)
    assert list(tmp_path.iterdir()) == []


def test_extensions_are_never_fetched():
    with database() as db:
        settings = db.rows("SELECT value FROM duckdb_settings() WHERE name LIKE '%known_ext%'")
    assert settings == [("false",), ("false",)]


def test_files_are_read_without_any_frame_library(log, write):
    script = (
        "import sys; sys.modules.update(pandas=None, polars=None, pyarrow=None, pytz=None)\n"
        "from fleetopt.readers import read_trips\n"
        "print(read_trips(sys.argv[1], timezone='Europe/Oslo').graph['trips'])"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, write(log.text())])
    assert printed.strip() == b"8"
