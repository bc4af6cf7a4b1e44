"""The search that chooses its own work, against the block that states its problem."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import fleetopt as fo
from fleetopt.vans.annealing import Annealing, Path, Schedule, Visits
from fleetopt.vans.job import Caps, Job, Leeway, RoutingData
from fleetopt.vans.paying_work import paying_tours
from fleetopt.vans.shift_worths import ShiftWorths
from tests.blocks.test_vans import VANS, model_of
from tests.vans.nights import loss_of, night

PATIENT = 600  # seconds; the search ends by stalling


def searched(case, vans, thorough, caps=(None, None), hurdle=0.0):
    routing = RoutingData(
        case.hours, case.depots, vans.size, vans.count, vans.stop_hours, vans.vehicle_hours
    )
    worths = [-np.diff(values) for values in case.values.values()]
    now = np.array(list(case.now.values()))
    starts = np.r_[0, np.cumsum([len(each) for each in worths])]
    docks = np.array(list(case.docks.values()))
    shift_worths = ShiftWorths(np.concatenate(worths)[None], starts, now[None], now, docks)
    shift_worths = replace(shift_worths, hurdle=hurdle)
    seconds = PATIENT if thorough else None
    tours = paying_tours(routing, vans.shift_hours, shift_worths, Caps(*caps), seconds)
    return [tour._replace(stops=[stop[:2] for stop in tour.stops]) for tour in tours]


@pytest.mark.parametrize("seed", range(3, 6))
@pytest.mark.parametrize("options", VANS.values(), ids=VANS)
def test_it_reaches_the_blocks_optimum(options, seed):
    vans = fo.Vans(**{"hourly_cost": 1, "depots": [0], **options})
    case = night(seed, 4, len(vans.depots))
    optimum = fo.solve(model_of(case, vans, visits=2)).objective
    assert loss_of(case, vans, searched(case, vans, thorough=True)) == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(3, 6))
def test_a_hurdle_is_a_charge_on_the_blocks_moves(seed):
    vans = fo.Vans(hourly_cost=1, depots=[0])
    case = night(seed, 4)
    m = model_of(case, vans, visits=2)
    (objective,) = m.component_objects(pyo.Objective)
    objective.expr += 0.6 * m.night.moved
    tours = searched(case, vans, thorough=True, hurdle=0.6)
    moved = sum(max(change, 0) for tour in tours for _, change in tour.stops)
    assert loss_of(case, vans, tours) + 0.6 * moved == pytest.approx(fo.solve(m).objective)


def test_a_backtests_short_run_comes_close_and_repeats():
    vans = fo.Vans(hourly_cost=1, size=5, shift_hours=2)
    gains = []
    for seed in range(5):
        case = night(seed, 10)
        quick = searched(case, vans, thorough=False)
        assert quick == searched(case, vans, thorough=False)
        tours = ([], quick, searched(case, vans, thorough=True))
        idle, short, long = (loss_of(case, vans, each) for each in tours)
        gains.append((idle - short) / (idle - long))
    assert 0.9 < min(gains) <= max(gains) <= 1 + 1e-9


@pytest.mark.parametrize("roughly", [False, True])
@pytest.mark.parametrize(("most_vans", "expected"), [(None, 4), (3, 3)])
def test_long_hauls_get_the_vans_that_they_need(most_vans, expected, roughly):
    """Four pairs of stations lie in two towns, and a shift has time for one haul between them."""
    at = np.r_[0, np.linspace(0.01, 0.1, 4), np.linspace(2.5, 2.6, 4)]
    routing = RoutingData(np.abs(at[:, None] - at), 1, 20, most_vans, 3 / 60, 0.5 / 60)
    now = np.repeat([20, 0], 4)
    worth = np.repeat([0.0, 0.5], 80)
    shift_worths = ShiftWorths(worth[None], 20 * np.arange(9), now[None], now, np.full(8, 20))
    tours = paying_tours(routing, 6.0, shift_worths, roughly=roughly)
    brought = sum(max(stop.change, 0) for tour in tours for stop in tour.stops)
    assert (len(tours), brought) == (expected, 20 * expected)


def test_a_city_gets_many_more_vans_than_a_first_look_suggests():
    """Each of 30 hauls takes a van its whole shift, though the stops alone would take two vans."""
    at = np.r_[0, np.linspace(0.01, 0.1, 30), np.linspace(2.5, 2.6, 30)]
    routing = RoutingData(np.abs(at[:, None] - at), 1, 20, None, 3 / 60, 0.5 / 60)
    now = np.repeat([20, 0], 30)
    worth = np.repeat([0.0, 0.5], 600)
    shift_worths = ShiftWorths(worth[None], 20 * np.arange(61), now[None], now, np.full(60, 20))
    assert len(paying_tours(routing, 6.0, shift_worths)) == 30
    assert len(paying_tours(routing, 6.0, shift_worths, roughly=True)) >= 27


@pytest.mark.parametrize(("lost_later", "vans"), [(0.04, 1), (0.5, 2)])
def test_a_second_van_goes_out_only_if_coming_earlier_gains_enough(lost_later, vans):
    """Two pairs of stations lie on either side of the depot, and each tour takes an hour."""
    at = np.array([0, 0.4, 0.5, -0.4, -0.5])
    routing = RoutingData(np.abs(at[:, None] - at), 1, 5, None, 0.0, 0.0)
    early = np.repeat([0, 1, 0, 1], 5).astype(float)
    worth = np.array([early, early, (1 - lost_later) * early])
    now = np.array([5, 0, 5, 0])
    shift_worths = ShiftWorths(
        worth, 5 * np.arange(5), np.tile(now, (3, 1)), now, np.full(4, 5), 0.5
    )
    tours = paying_tours(routing, 8.0, shift_worths)
    assert (len(tours), sum(len(tour.stops) for tour in tours)) == (vans, 4)


@pytest.mark.parametrize("caps", [(2, None), (None, 3), (4, 1), (1, None), (None, 0)])
def test_caps_hold_as_in_the_block(caps):
    vans = fo.Vans(hourly_cost=1, depots=[0])
    case = night(1, 6)
    m = model_of(case, vans, visits=1)
    m.night.routing.add(m.night.stops <= (caps[0] or 99))
    m.night.routing.add(m.night.moved <= (99 if caps[1] is None else caps[1]))
    tours = searched(case, vans, thorough=True, caps=caps)
    assert loss_of(case, vans, tours) == pytest.approx(fo.solve(m).objective)


@pytest.mark.parametrize("start_loaded", [False, True])
def test_the_amounts_on_a_given_tour_are_those_of_an_lp(start_loaded):
    """Each stop has three columns of gains to take and three to bring, and the last repeats."""
    random = np.random.default_rng(0)
    stops = 8
    routing = RoutingData(1 - np.eye(stops + 1), 1, 5, 1, 0.0, 0.0, start_loaded)
    first = np.r_[0, 6 * np.arange(stops)]
    for _ in range(40):
        worth = np.sort(random.normal(size=(stops, 6)), axis=1)[:, ::-1]
        gains = np.column_stack([-worth[:, 2::-1], worth[:, 3:]])
        take, bring = np.column_stack([[0, 0], random.integers(0, 7, (2, stops))])
        leeways = Leeway(take, first, first + 2), Leeway(bring, first + 3, first + 5)
        job = Job(routing, 99.0, *leeways, gains.reshape(1, -1))
        visits = Visits(np.arange(stops + 1), take, bring)
        annealing = Annealing(job, visits, [Path(0, range(1, stops + 1))], seed=0)
        annealing.run(Schedule(0, 1, 1, 1, 1, replacing=0, batches=1))
        made = [stop[:2] for tour in annealing.last_tours() for stop in tour.stops]

        def each_vehicle(place, change, gains=gains):
            return gains[place - 1, 3 * (change > 0) + np.minimum(np.arange(abs(change)), 2)]

        units = [
            (place, sign, gain)
            for place in range(1, stops + 1)
            for sign, most in ((-1, take[place]), (1, bring[place]))
            for gain in each_vehicle(place, sign * most)
        ]
        place, sign, gain = np.array(units).T
        loads = np.array([np.r_[1, -sign * (place <= k)] for k in range(1, stops + 1)])
        most_load = np.r_[[5] * (stops - 1), 5 * start_loaded]
        bounds = [(0, 5 * start_loaded)] + [(0, 1)] * len(units)
        best = linprog(
            np.r_[0, -gain],
            np.vstack([loads, -loads]),
            np.r_[most_load, [0] * stops],
            bounds=bounds,
        )
        assert sum(each_vehicle(*stop).sum() for stop in made) == pytest.approx(-best.fun)
        on_board = np.cumsum([0] + [-change for _, change in made])
        assert np.ptp(on_board) <= 5
        assert start_loaded or on_board.min() == on_board[-1] == 0
