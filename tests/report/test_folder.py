import json
import re
from dataclasses import replace

import networkx as nx
import pytest

import fleetopt as fo
from fleetopt.daily import summary as daily_text
from fleetopt.steady import summary as steady_text
from fleetopt.steady.plan import Holdout
from tests import oracles
from tests.report.reading import Page, page_of, table

NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    "[red]Quay\x1b[2J",
    "$\\frac{$",
    '"><img src=x>',
    "서울역",
]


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
    assert page.tags.count("script") == 1
    assert page.tags.count("img") == 0
    assert page.tags.count("figure") == 4
    assert all(name.replace("\x1b", " ") in page.text for name in NAMES)
    assert all(link.startswith("#") for link in page.links)
    assert table(tmp_path / "locations.csv")[1]["name"] == "'=1+1"
    assert "\x1b" not in str(plan)
    assert "<script>" not in plan._repr_html_()


def test_the_tables_agree_with_the_plan(tmp_path):
    city = fo.synthetic_city(9)
    plan = fo.plan(city, reposition_cost=25)
    fo.write_report(plan, tmp_path)
    locations = table(tmp_path / "locations.csv")
    moves = table(tmp_path / "moves.csv")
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
    assert (
        len(set(re.findall(rb'<a href="#location-(\d+)"[^>]*>[^<]*<[^>]*>\s*<title>', page)))
        == 2000
    )


@pytest.mark.parametrize("graph", [fo.synthetic_city(1), nx.DiGraph(oracles.network((1, 1, 1, 1)))])
def test_one_location_makes_a_report(graph, tmp_path):
    fo.write_report(fo.plan(graph), tmp_path)
    assert "No moves are needed" in Page(tmp_path / "report.html").text


def test_the_steady_page_has_the_check_and_todays_operation(tmp_path):
    city = fo.synthetic_city(4)
    city.graph.update(vehicles=77, observed_moves_per_day=12.5)
    plan = replace(fo.plan(city), check=Holdout(41, 0.9, 0.765, 0, 3, None, 14, 17))
    text = page_of(plan, tmp_path).text
    assert "41 vehicles served 76.5% of the next 17" in text
    assert "77 vehicles and 12.5 moves a day" in text


def test_a_finding_is_in_the_summary_and_on_the_page(daily, tmp_path, monkeypatch):
    for plan, text in ((fo.plan(fo.synthetic_city(3)), steady_text), (daily, daily_text)):
        monkeypatch.setattr(text, "findings", lambda plan, **_: ["It takes 7 pumps."])
        assert "\nIt takes 7 pumps.\n" in str(plan)
        assert "<p>It takes 7 pumps.</p>" in page_of(plan, tmp_path).html
