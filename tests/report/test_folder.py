import csv
import json
import re
from html.parser import HTMLParser

import networkx as nx
import pytest
from matplotlib.figure import Figure

import fleetopt as fo
from tests import oracles

NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    "[red]Quay\x1b[2J",
    "$\\frac{$",
    '"><img src=x>',
    "서울역",
]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for key, value in attributes if key.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("positions", [True, False])
def test_names_stay_text_everywhere(positions, tmp_path):
    city = fo.synthetic_city(6)
    for node, name in zip(city, NAMES, strict=True):
        city.nodes[node]["name"] = name
        if not positions:
            del city.nodes[node]["lat"], city.nodes[node]["lon"]
    plan = fo.plan(city, price=6, vehicle_cost=0.2)
    fo.write_report(plan, tmp_path)
    page = Page(tmp_path / "report.html")
    assert (page.tags.count("script"), page.tags.count("img"), page.tags.count("svg")) == (1, 0, 4)
    assert all(name.replace("\x1b", " ") in page.text for name in NAMES)
    assert all(link.startswith("#") for link in page.links)
    assert table(tmp_path / "locations.csv")[1]["name"] == "'=1+1"
    assert "\x1b" not in str(plan)
    assert "<script>" not in plan._repr_html_()


def test_the_tables_agree_with_the_plan(tmp_path):
    city = fo.synthetic_city(9)
    plan = fo.plan(city, reposition_cost=25)
    fo.write_report(plan, tmp_path)
    locations, moves = table(tmp_path / "locations.csv"), table(tmp_path / "moves.csv")
    assert sum(int(row["start"]) for row in locations) == plan.fleet
    assert {row["id"]: float(row["dual_price"]) for row in locations} == fo.reposition(
        city, reposition_cost=25
    ).prices
    expected = [24 * plan.served_share * net for net in oracles.surplus(city).values()]
    assert [float(row["surplus_per_day"]) for row in locations] == pytest.approx(expected)
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert len(features) == len(locations) + len(moves)
    assert features[0]["geometry"]["coordinates"] == [
        city.nodes["1"]["lon"],
        city.nodes["1"]["lat"],
    ]


def test_a_failed_write_leaves_the_folder_as_it_was(tmp_path):
    (tmp_path / "plan.json").write_text("old")
    (tmp_path / "report.html").mkdir()
    with pytest.raises(fo.InputError, match=r"report\.html"):
        fo.write_report(fo.plan(fo.synthetic_city(3)), tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plan.json", "report.html"]
    assert (tmp_path / "plan.json").read_text() == "old"


def test_two_thousand_stations_fit_in_five_megabytes(tmp_path):
    fo.write_report(fo.plan(fo.synthetic_city(2000)), tmp_path)
    page = (tmp_path / "report.html").read_bytes()
    assert len(page) < 5e6
    assert len(set(re.findall(rb'<a href="#location-(\d+)"><title>', page))) == 2000


@pytest.mark.parametrize("graph", [fo.synthetic_city(1), nx.DiGraph(oracles.network((1, 1, 1, 1)))])
def test_one_location_makes_a_report(graph, tmp_path):
    fo.write_report(fo.plan(graph), tmp_path)
    assert "No moves are needed" in Page(tmp_path / "report.html").text


def test_plots_draw_on_the_given_axis():
    plan = fo.plan(fo.synthetic_city(5), price=6, vehicle_cost=0.2)
    plots = (fo.plot_map, fo.plot_service, fo.plot_vehicles, fo.plot_profit)
    axes = Figure().subplots(1, 4)
    assert [plot(plan, ax) for plot, ax in zip(plots, axes, strict=True)] == list(axes)
    assert len(axes[0].collections[0].get_offsets()) == 5
    assert max(axes[3].lines[1].get_ydata()) == pytest.approx(plan.profit)
