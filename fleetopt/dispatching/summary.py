"""A round's work for the terminal, with or without van routes: as a summary, and as JSON."""

from __future__ import annotations

from datetime import timedelta
from typing import TYPE_CHECKING

from fleetopt.errors import counted, listing
from fleetopt.network.arrays import name_of
from fleetopt.text import blocks, joined, lines, listed, paragraph, rounded
from fleetopt.vans import summary as vans

if TYPE_CHECKING:
    from fleetopt.dispatching.work import Dispatch

_MOVES_SHOWN = 25
_UNDONE_SHOWN = 4


def summary(work: Dispatch) -> str:
    answer = lines(_headline(work), _duties(work), *work.obstacles, _time(work), _undone(work))
    if work.routes is not None and (work.routes.routes or work.routes.dropped):
        return blocks(answer, vans.summary(work.routes, work.leave_at))
    return blocks(answer, _moves(work), _to_collect(work)) if work.moves else answer


def _headline(work: Dispatch) -> str:
    leaves_some = work.routes is not None and bool(work.routes.dropped)
    if not work.moved:
        why = "none is worth its cost at this stock"
        if leaves_some or work.undone:
            why = "the vans can make none" if leaves_some else "the caps allow none"
        elif work.obstacles:
            return "No moves."
        return f"No moves: {why}."
    effect = "prevent" if work.prevented >= 0 else "add"  # as when vehicles are brought in
    all_they_can = ", which is all that the vans can do" if leaves_some else ""
    return (
        f"Move {counted(work.moved, 'vehicle')} at {counted(work.stops, 'station')}{all_they_can}. "
        f"That should {effect} about {rounded(abs(work.prevented), 2)} failed trips."
    )


def _duties(work: Dispatch) -> str:
    broken = sum(work.broken.values())
    return joined(
        f"Of those, put out {work.put_out:,} from the depot." if work.put_out else "",
        f"Of those, bring in {work.brought_in:,} to the depot." if work.brought_in else "",
        f"Collect {counted(broken, 'broken vehicle')}." if broken else "",
    )


def _time(work: Dispatch) -> str:
    zone = f" {work.at.tzname()}" if work.at.tzinfo else ""
    shift = 0 if work.weekday is None else work.weekday - work.round_at.weekday()
    day = f"{work.round_at + timedelta(days=shift):%A}"
    return (
        f"Local time is taken as {work.at:%A %Y-%m-%d %H:%M}{zone}, {'but' if shift else 'so'} the "
        f"worths of the round on {day} at {work.round_at:%H:%M} apply."
    )


def _to_collect(work: Dispatch) -> str:
    rows = [
        ("", f"{name_of(work.demand, zone)}: {vans.where_it_stands(vehicle)}")
        for zone, vehicles in work.to_collect.items()
        for vehicle in vehicles
    ]
    left_out = max(len(rows) - _MOVES_SHOWN, 0)
    more = f"And {left_out:,} more, which the JSON lists." if left_out else ""
    return listed("The vehicles to collect", rows[:_MOVES_SHOWN], more) if rows else ""


def _undone(work: Dispatch) -> str:
    if not work.undone:
        return ""
    ranked = sorted(work.undone.items(), key=lambda item: -abs(item[1]))
    tasks = (f"{vans.action(change)} at {name_of(work.demand, node)}" for node, change in ranked)
    return paragraph(
        f"The caps leave undone what would prevent {rounded(work.undone_prevented, 2)} more: "
        f"{listing(tasks, _UNDONE_SHOWN)}."
    )


def _moves(work: Dispatch) -> str:
    demand = work.demand
    rows = [
        (
            f"{move.vehicles:,}",
            f"{name_of(demand, move.origin)} → {name_of(demand, move.destination)}",
        )
        for move in work.moves[:_MOVES_SHOWN]
    ]
    left_out = len(work.moves) - len(rows)
    more = f"And {counted(left_out, 'smaller move')}." if left_out else ""
    return listed("The moves", rows, more)
