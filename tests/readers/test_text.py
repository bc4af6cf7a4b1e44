"""Text as people and spreadsheets save it."""

import csv

import pytest

from fleetopt.errors import InputError
from fleetopt.readers import read_trips

SAVES = {
    "plain": lambda log: log.text(),
    "bom": lambda log: log.text().encode("utf-8-sig"),
    "utf-16 tabs": lambda log: log.text(delimiter="\t").encode("utf-16"),
    "utf-16 unmarked": lambda log: log.text().encode("utf-16-le"),
    "cp1252": lambda log: log.text().encode("cp1252"),
    "decimal commas": lambda log: log.text(delimiter=";").replace(".", ","),
    "bars": lambda log: log.text(delimiter="|"),
    "all quoted": lambda log: log.text(quoting=csv.QUOTE_ALL),
    "bare cr": lambda log: log.text(lineterminator="\r"),
    "mixed line ends": lambda log: log.text().replace("\n", "\r\n", 3),
    "title": lambda log: 'Trips\n"Exported, by us",today\n\n' + log.text(),
    "sep line": lambda log: "sep=;\n" + log.text(delimiter=";"),
    "empty rows": lambda log: log.text().replace("\n", "\n,,,,,,,,,\n \n\n", 2),
    "spaces": lambda log: log.text(delimiter="|").replace("|", " | "),
    "trailing separator": lambda log: log.text().replace("\n", ",\n").replace(",\n", "\n", 1),
    "row names": lambda log: log.text([[n, *row] for n, row in enumerate(log.rows())]),
    "shouting": lambda log: log.text(header=[h.upper().replace("_", "") for h in log.header]),
    "words": lambda log: log.text(header=[f" {h.title().replace('_', '  ')}" for h in log.header]),
    "two header rows": lambda log: (
        ",,Start,,,,End,,,\n"
        + log.text(header=[*log.header[:2], *["Id", "Name", "Lat", "Lon"] * 2])
    ),
}


@pytest.mark.parametrize("save", SAVES)
def test_every_way_of_saving_gives_the_same_graph(log, write, save):
    graph = read_trips(write(SAVES[save](log)))
    log.check(graph)
    log.check_places(graph)
    assert graph.graph["dropped"] == {}


def test_a_guessed_code_page_is_reported_and_can_be_named(log, write, said):
    path = write(log.text().replace("Café Söder", "Речной вокзал").encode("cp1251"))
    assert "encoding=" in said(read_trips(path))
    graph = read_trips(path, encoding="cp1251")
    assert (graph.nodes["2"]["name"], said(graph)) == ("Речной вокзал", "")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Łódź Żabieniec", "cp1250"),
        ("Århus Åby", "cp1252"),
        ("Sète", "cp1252"),
        ("捷運市政府站 台北車站 大安森林公園", "big5"),
    ],
)
def test_code_pages_are_told_apart(log, write, name, encoding):
    path = write(log.text().replace("Café Söder", name).encode(encoding))
    assert read_trips(path).nodes["2"]["name"] == name


def test_a_file_in_two_encodings_is_refused(log, write):
    with pytest.raises(InputError, match="partly UTF-8"):
        read_trips(write(log.text().encode().replace("é".encode(), b"\xe9", 1)))


def test_a_cut_off_last_line_makes_no_station(log, write):
    graph = read_trips(write(log.text() + "2021-06-15 20:00:00,2021-06-15 20:09:00,1,H,1,1,3"))
    log.check(graph)
    assert graph.graph["dropped"] == {"last line cut off": 1}


def test_a_row_with_extra_cells_is_counted_not_shifted(log, write):
    rows = log.rows()
    graph = read_trips(write(log.text([*rows, ["x", *rows[0]]])))
    log.check(graph)
    assert graph.graph["dropped"] == {"more cells than the header": 1}


def test_a_repeated_header_is_a_dropped_row(log, write):
    graph = read_trips(write(log.text(log.rows()[:4]) + log.text(log.rows()[4:])))
    log.check(graph)
    assert graph.graph["dropped"] == {"no readable start time": 1}


def test_an_unclosed_quote_does_not_swallow_rows(log, write):
    with pytest.raises(InputError, match=r"near line \d.*quote"):
        read_trips(write(log.text().replace("Harbour", '"Harbour', 1)))


def test_paths_headers_and_names_are_only_text(log, write):
    header = "x'); DROP TABLE staged; --\""
    text = log.text(header=[*log.header[:2], header, *log.header[3:]])
    write("a,b\n1,2\n", "it's 1/a=1/tx.csv")
    path = write(text.replace("Harbour", "\x1b[31m'; --\x07"), "it's [1]/a=1/t*.csv")
    graph = read_trips(path, columns={"origin": header})
    log.check(graph)
    assert graph.nodes["1"]["name"] == "'; --"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "holds no rows"),
        ("started_at,ended_at,from,to\n", "header but no rows"),
        ("just some words\nand more\n", "not a table"),
        ("<!DOCTYPE html><html>Not found</html>", "web page"),
        ("version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (bytes(range(256)) * 4, "cannot read"),
        (b"PAR1 and then nothing", "Download or export it again"),
        (b"PK\x03\x04 and then nothing", "unpack it yourself"),
        ('{"a": [1, ', "not valid JSON"),
        ('{"fleet": 3, "moves": []}', "saved plan"),
        ("2021-06-14 08:01,12,1,2\n2021-06-14 08:02,12,2,1\n", "no header"),
        ("colour,shape\nred,round\n", "'colour', 'shape'.*columns=.'origin'"),
    ],
)
def test_what_is_no_trip_log_is_refused_with_its_cause(write, content, cause):
    with pytest.raises(InputError, match=f"trips.csv.*{cause}"):
        read_trips(write(content))
