"""The summaries of what `simulate` and `replay` return."""

from fleetopt.errors import counted
from fleetopt.report.formats import money, name_of, percent, rounded, span
from fleetopt.report.text import availability
from fleetopt.report.text.layout import ROWS_SHOWN, blocks, listed, paragraph
from fleetopt.results.simulation import Replay, Simulation

_HOURS_SHOWN = 3


def simulation_summary(result: Simulation) -> str:
    low, high = result.interval
    if low <= result.expected <= high:
        verdict = "inside it"
    elif result.street:  # Docks were enforced, which the model ignores, so it need not be chance.
        verdict = "outside it"
    else:
        verdict = "outside it: chance does that in one run of twenty, a short warm-up more often"
    levels = result.service_levels.values()
    return blocks(
        paragraph(
            f"In simulation a fleet of {result.fleet:,} serves {result.served_share:.2%} of "
            f"requests (95% interval {low:.2%} to {high:.2%}). The plan's {result.expected:.2%} "
            f"is {verdict}."
        ),
        paragraph(
            f"{result.replications} replications of {rounded(result.hours)} hours, each after a "
            f"warm-up of {rounded(result.warm_up)}; {result.requests:,} requests, "
            f"{result.durations} durations, seed {result.seed}. Levels by location run from "
            f"{percent(min(levels))} to {percent(max(levels))}."
        ),
    )


def replay_summary(result: Replay) -> str:
    hours = sorted(result.by_hour.items(), key=lambda item: item[1])[:_HOURS_SHOWN]
    locations = sorted(result.service_levels.items(), key=lambda item: item[1])[:ROWS_SHOWN]
    other_fleets = [
        (percent(share), f"with {counted(fleet, 'vehicle')}")
        for fleet, share in result.curve.items()
    ]
    return blocks(
        paragraph(
            f"A fleet of {result.fleet:,} serves {percent(result.served_share)} of "
            f"{_requests(result)}.",
            _expectation(result),
        ),
        availability.section(result, _floors(result)),
        listed(
            "The weakest hours",
            [(percent(share), f"{hour:02}:00 to {hour + 1:02}:00") for hour, share in hours],
        ),
        listed(
            "The weakest locations",
            [(percent(level), name_of(result.demand, node)) for node, level in locations],
        ),
        listed("Served with other fleets", other_fleets) if other_fleets else "",
        paragraph(_docks(result), _warm_up(result)),
    )


def _requests(result: Replay) -> str:
    if not result.hidden_trips:
        return f"the log's {counted(result.trips, 'trip')}"
    return (
        f"{result.trips:,} requests: the log's {result.trips - result.hidden_trips:,}, and an "
        f"estimated {result.hidden_trips:,} that left no row"
    )


def _expectation(result: Replay) -> str:
    if result.cost is None:
        return f"The model expects {percent(result.expected)} in the long run."
    hours = result.van_hours_per_day
    driving = "" if hours is None else f" in {rounded(hours, 3)} van hours"
    outlook = "" if result.outlook is None else f", with an outlook of {span(result.outlook)}"
    return (
        f"The plan promised {percent(result.expected)}{outlook}. Crews moved "
        f"{rounded(result.moves_per_day, 3)} vehicles a day{driving}, and all of it cost "
        f"{money(result.cost)} an hour."
    )


def _floors(result: Replay) -> str:
    goal = result.goal
    if goal is None or not goal.has_floors:
        return ""
    stations = sum(share < goal.floor_at(node) for node, share in result.availability.items())
    districts = sum(each.availability < (each.floor or 0) for each in result.districts.values())
    return availability.verdict_on_floors(stations, districts)


def _docks(result: Replay) -> str:
    if result.full_dock_returns is None:
        return "Docks are not known; plan with a station list to count full ones."
    returns = counted(result.full_dock_returns, "return")
    return f"{returns} ({percent(result.full_dock_share)}) found every dock taken."


def _warm_up(result: Replay) -> str:
    if result.street:
        return "The log was played after a warm-up pass, with any known docks enforced."
    return "A short replay also gains from starting with a well-spread fleet."
