"""The rows of each table that is written. The CSV, the GeoJSON and the pages share them.

A table that may be empty also has its columns listed, in the order of its rows' keys.
"""

import csv
import io
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import astuple
from datetime import datetime
from typing import Any

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.daily.plan import DailyPlan
from fleetopt.dispatching.work import Dispatch
from fleetopt.network.arrays import Demand
from fleetopt.steady.plan import Plan, policy_of
from fleetopt.storage.jsonable import labels
from fleetopt.text import plain
from fleetopt.vans.itinerary import stops_of, time_after
from fleetopt.vans.routes import Routes

TableRow = dict[str, Any]

_END_COLUMNS = ("origin", "destination", "origin_name", "destination_name")
STEADY_MOVE_COLUMNS = (
    *_END_COLUMNS,
    *("request_rate", "move_rate", "moves_per_day", "reposition_time", "reposition_cost"),
)
DISPATCH_MOVE_COLUMNS = (*_END_COLUMNS, "vehicles", "time")
# A position follows these, if the stations have any.
STOP_COLUMNS = ("van", "stop", "id", "name", "change", "load_before", "load_after", "time", "hours")

_UPTIME_COLUMNS = ("availability", "dock_availability", "longest_empty_hours")
_ROUNDING_ERROR = 1e-9  # of the largest surplus


def steady_locations(plan: Plan) -> list[TableRow]:
    demand = plan.demand
    label = labels(plan.stations)
    surplus = surpluses(plan).tolist()
    return [
        {
            **_station(demand, label, node),
            "requests_per_day": demand.hours_a_day * float(demand.requests[i]),
            "surplus_per_day": surplus[i],
            "service_level": station.service_level,
            "expected_stock": station.stock,
            "start": station.start,
            "dual_price": station.price,
            "capacity": demand.docks(i),
            "overflow_risk": station.overflow_risk,
        }
        for i, (node, station) in enumerate(plan.stations.items())
    ]


def steady_moves(plan: Plan) -> list[TableRow]:
    label = labels(plan.stations)
    return [
        {
            **_ends(plan.demand, label, move.origin, move.destination),
            "request_rate": move.request_rate,
            "move_rate": move.move_rate,
            "moves_per_day": plan.demand.hours_a_day * move.move_rate,
            "reposition_time": move.time,
            "reposition_cost": move.cost,
        }
        for move in plan.moves
    ]


def surpluses(plan: Plan) -> Floats:
    """The vehicles taken from each location in a day, less those brought."""
    arcs = policy_of(plan).arcs
    rates = np.array([move.move_rate for move in plan.moves])
    # With the arcs reversed, the net inflow is the net outflow.
    sent = plan.demand.hours_a_day * plan.demand.net_inflow(arcs.destination, arcs.origin, rates)
    return np.where(np.abs(sent) > _ROUNDING_ERROR * np.abs(sent).max(), sent, 0)


def daily_locations(plan: DailyPlan) -> list[TableRow]:
    """Each field of a `DailyStation` is a column, except its aliases."""
    label = labels(plan.stations)
    return [
        {
            **_station(plan.demand, label, node),
            "capacity": plan.demand.docks(i),
            "start": plan.start[node],
            **{field: value for field, value in vars(station).items() if field != "aliases"},
            **_uptime_columns(plan, node),
        }
        for i, (node, station) in enumerate(plan.stations.items())
    ]


def _uptime_columns(plan: DailyPlan, node: Hashable) -> TableRow:
    """The columns about floors, districts and the operator are there if any station has them."""
    row: TableRow = {}
    for prefix, uptimes in (("", plan.uptime), ("observed_", plan.observed_uptime)):
        if uptimes:
            figures = astuple(uptimes[node]) if node in uptimes else (None,) * len(_UPTIME_COLUMNS)
            row |= {
                prefix + name: each for name, each in zip(_UPTIME_COLUMNS, figures, strict=True)
            }
    if plan.goal.has_floors:
        row["floor"] = (
            (plan.goal.floor_at(node) or None) if plan.stations[node].requests_per_day else None
        )
    if plan.districts:
        holding = (name for name, each in plan.districts.items() if node in each.stations)
        row["district"] = next(holding, None)
    return row


def dispatch_change_columns(work: Dispatch) -> tuple[str, ...]:
    return ("id", "name", *work.demand.place(0), "stock", "change", "stock_after")


def dispatch_changes(work: Dispatch) -> list[TableRow]:
    label = labels(work.demand.nodes)
    return [
        {
            **_station(work.demand, label, node),
            "stock": work.stock[node],
            "change": change,
            "stock_after": work.stock[node] + change,
        }
        for node, change in work.changes.items()
    ]


def dispatch_moves(work: Dispatch) -> list[TableRow]:
    label = labels(work.demand.nodes)
    return [
        {
            **_ends(work.demand, label, move.origin, move.destination),
            "vehicles": move.vehicles,
            "time": move.time,
        }
        for move in work.moves
    ]


def stop_position_columns(routes: Routes) -> tuple[str, ...]:
    """The table has positions as `Routes` does, with the latitude first."""
    if not routes.positions:
        return ()
    return ("lat", "lon") if routes.geographic else ("x", "y")


def van_stop_columns(routes: Routes) -> tuple[str, ...]:
    return (*STOP_COLUMNS, *stop_position_columns(routes), "stock_after", *duty_columns(routes))


def duty_columns(routes: Routes) -> tuple[str, ...]:
    """Each is there only if a van has such work."""
    broken = ("broken",) if any(van.broken for van in routes.routes) else ()
    return (*broken, "vehicle_ids") if any(van.to_collect for van in routes.routes) else broken


def van_stops(routes: Routes, start: datetime) -> list[TableRow]:
    label = labels(routes.names)
    position_columns = stop_position_columns(routes)
    duties_shown = duty_columns(routes)
    rows = []
    for number, van in enumerate(routes.routes, start=1):
        for stop in stops_of(van):
            position = routes.positions.get(stop.node, (None, None))
            duties = {
                "broken": stop.broken,
                "vehicle_ids": " ".join(each.id for each in stop.vehicles),
            }
            rows.append(
                {
                    "van": number,
                    "stop": stop.number,
                    "id": label[stop.node],
                    "name": routes.names[stop.node],
                    "change": stop.change,
                    "load_before": stop.load + stop.change - stop.broken,
                    "load_after": stop.load,
                    "time": time_after(start, stop.hours).isoformat(),
                    "hours": round(stop.hours, 4),
                    **dict(zip(position_columns, position, strict=False)),
                    "stock_after": stop.stock,
                    **{column: duties[column] for column in duties_shown},
                }
            )
    return rows


def _station(demand: Demand, label: Mapping[Hashable, str], node: Hashable) -> TableRow:
    i = demand.index[node]
    return {"id": label[node], "name": demand.names[i], **demand.place(i)}


def _ends(
    demand: Demand, label: Mapping[Hashable, str], origin: Hashable, destination: Hashable
) -> TableRow:
    return {
        "origin": label[origin],
        "destination": label[destination],
        "origin_name": demand.names[demand.index[origin]],
        "destination_name": demand.names[demand.index[destination]],
    }


_FORMULA = re.compile(r"\s*[=+\-@]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
_BYTE_ORDER_MARK = "\ufeff"


def plans_side_by_side(plans: Mapping[str, DailyPlan]) -> list[TableRow]:
    return [
        {
            "plan": name,
            "served_share": plan.served_share,
            "meets_goal": plan.meets_goal,
            "fleet": plan.fleet,
            "moves_per_day": plan.moves_per_day,
            "van_hours_per_day": plan.van_hours_per_day,
            "vans_needed": plan.vans_needed,
            "full_dock_share": plan.full_dock_share,
            "cost_per_hour": plan.cost,
            "profit_per_hour": plan.profit,
            "days": plan.days,
        }
        for name, plan in plans.items()
    ]


def as_csv(rows: list[TableRow], columns: Sequence[str] = ()) -> str:
    """The header is the first row's keys. A table that may be empty needs `columns` instead."""
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(columns or rows[0])
    writer.writerows([_cell(value) for value in row.values()] for row in rows)
    text = file.getvalue()
    # Spreadsheets read UTF-8 only when it is marked, but other programs may trip over the mark.
    return text if text.isascii() else _BYTE_ORDER_MARK + text


def _cell(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    if not isinstance(value, str):
        return value
    text = plain(value)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text
