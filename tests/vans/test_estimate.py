"""The quick estimate of a tour's gain, against the exact amounts on the same tour."""

import numpy as np
import pytest

from fleetopt.vans.annealing import Annealing, Path, Schedule, Visits, price_levels
from fleetopt.vans.job import NO_CAPS, RoutingData
from fleetopt.vans.kernel.state import DRAFTS
from fleetopt.vans.shift_worths import ShiftWorths, job_of


def one_tour(seed, stations, docks, rows=1):
    """The job, and its van once it has been valued on a tour through all the stations."""
    random = np.random.default_rng(seed)
    worth = -np.sort(random.normal(size=(rows, stations, docks)), axis=2).reshape(rows, -1)
    now = random.integers(0, docks + 1, stations)
    starts = docks * np.arange(stations + 1)
    shift_worths = ShiftWorths(
        worth, starts, np.tile(now, (rows, 1)), now, np.full(stations, docks)
    )
    routing = RoutingData(0.2 * (1 - np.eye(stations + 1)), 1, docks - 1, 1, 0.0, 0.01)
    job = job_of(routing, 99.0, shift_worths, NO_CAPS)
    visits = Visits(np.arange(stations + 1), job.take.most, job.bring.most)
    annealing = Annealing(job, visits, [Path(0, range(1, stations + 1))], seed=0)
    annealing.run(Schedule(0, 1, 1, 1, 1, replacing=0, batches=1, margin=0.0))
    return job, annealing._vans[DRAFTS]


def test_it_is_exact_where_each_worth_has_a_level_of_its_own():
    vans = [one_tour(seed, stations=7, docks=4)[1] for seed in range(30)]
    exact = [van["gain"] for van in vans]
    assert [van["estimated_gain"] for van in vans] == pytest.approx(exact, abs=1e-5)
    assert np.median(exact) > 1


@pytest.mark.parametrize("rows", [1, 6])
def test_it_is_close_on_a_long_tour(rows):
    for seed in range(10):
        job, van = one_tour(seed, stations=30, docks=20, rows=rows)
        assert price_levels(job).shape[1] == 32
        assert van["estimated_gain"] == pytest.approx(van["gain"], rel=0.03)
