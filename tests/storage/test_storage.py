import json

import networkx as nx
import pytest

import fleetopt as fo
from tests import oracles

CITY = fo.synthetic_city(6)
ODD_NODES = nx.relabel_nodes(oracles.random_network(0, 4), {0: (1, ("a", 2)), 2: "1", 3: 2.5})
PLANS = {
    "level": lambda: fo.plan(CITY),
    "profit": lambda: fo.plan(CITY, price=6, vehicle_cost=0.2),
    "no vehicles": lambda: fo.plan(CITY, price=0, vehicle_cost=0.2),
    "odd nodes": lambda: fo.plan(ODD_NODES, served_share=0.7, floors={1: 0.9}, max_fleet=500),
    "no positions": lambda: fo.plan(oracles.network(("a", "b", 1, 1))),
}


@pytest.mark.parametrize("kind", PLANS)
def test_a_plan_loads_back_whole(kind, tmp_path):
    plan = PLANS[kind]()
    fo.save_plan(plan, tmp_path / "plan.json")
    loaded = fo.load_plan(tmp_path)
    assert loaded == plan
    assert str(loaded) == str(plan)
    if kind == "odd nodes":
        fo.write_report(loaded, tmp_path / "report")
        assert fo.load_plan(tmp_path / "report") == plan
    assert fo.simulate(loaded, hours=50, warm_up=0) == fo.simulate(plan, hours=50, warm_up=0)
    fo.save_plan(loaded, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (tmp_path / "plan.json").read_bytes()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda plan: plan.update(format_version=2), "Upgrade"),
        (lambda plan: plan.pop("rentals"), "lacks 'rentals'"),
        (lambda plan: plan.update(fleet=3), "fleet is 3"),
        (lambda plan: plan.update(stations=None), "damaged"),
        (lambda plan: plan.update(goal=None), "damaged"),
        (lambda plan: plan["moves"][0].update(request_rate=-1), "0 or more"),
        (lambda plan: plan["rentals"]["origin"].pop(), "differ in length"),
        (lambda plan: plan.clear(), "not a plan"),
    ],
)
def test_a_damaged_plan_is_refused(edit, message, tmp_path):
    path = tmp_path / "plan.json"
    fo.save_plan(fo.plan(CITY), path)
    document = json.loads(path.read_text())
    edit(document)
    path.write_text(json.dumps(document))
    with pytest.raises(fo.InputError, match=message):
        fo.load_plan(path)


def test_a_plan_from_an_earlier_or_a_later_release_opens(tmp_path):
    path = tmp_path / "plan.json"
    plan = fo.plan(CITY)
    fo.save_plan(plan, path)
    document = json.loads(path.read_text())
    del document["goal"]["hours_a_day"]  # a field with a default, which earlier files lack
    for record in (document, document["goal"], document["moves"][0], document["stations"][0]):
        record["from_the_future"] = [1, 2]
    path.write_text(json.dumps(document))
    assert fo.load_plan(path) == plan
