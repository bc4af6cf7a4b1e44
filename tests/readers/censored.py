"""A synthetic city whose requests are known, and the log and snapshots that it leaves."""

from dataclasses import dataclass

import numpy as np

from fleetopt.demand.requests import Requests
from fleetopt.simulation.docks import Docks
from fleetopt.simulation.events import compiled_loop, events_of

FIRST_DAY = np.datetime64("2024-04-01")  # a Monday
MINUTES_A_DAY = 24 * 60
STEPS_AN_HOUR = 12  # in which the rate of requests is constant
CREW_MINUTE = 4 * 60 + 7


@dataclass
class City:
    requests: Requests
    served: np.ndarray
    times: np.ndarray
    """Every minute, in hours from the first midnight."""
    stock: np.ndarray
    """By minute and station."""
    first_day: np.datetime64

    def seconds(self, hours):
        """POSIX times, from hours after the first midnight."""
        midnight = self.first_day.astype("datetime64[s]").astype(int)
        return midnight + np.round(3600 * hours).astype(int)

    def log(self, ahead=lambda seconds: 0, mark=""):
        """The served trips, on a clock that is `ahead` of the snapshots' by some seconds."""

        def written(hours):
            at = self.seconds(hours)
            return (at + ahead(at)).astype("datetime64[s]").astype(str)

        trips = self.requests[self.served]
        columns = (written(trips.start), written(trips.end), trips.origin, trips.destination)
        lines = (
            f"{start}{mark},{end}{mark},S{origin},S{destination}\n"
            for start, end, origin, destination in zip(*columns, strict=True)
        )
        return "started_at,ended_at,start_station_id,end_station_id\n" + "".join(lines)

    def snapshots(self, minutes=20, days=(0, np.inf)):
        """Pairs of a POSIX time and the stock."""
        rows = np.arange(0, len(self.times), minutes)
        rows = rows[(self.times[rows] >= 24 * days[0]) & (self.times[rows] <= 24 * days[1])]
        return list(
            zip(self.seconds(self.times[rows]).tolist(), self.stock[rows].tolist(), strict=True)
        )

    def status(self, minutes=20, days=(0, np.inf), name="S{}".format, time=str):
        lines = (
            f"{time(at)},{name(n)},{vehicles}\n"
            for at, stock in self.snapshots(minutes, days)
            for n, vehicles in enumerate(stock)
        )
        return "last_updated,station_id,num_bikes_available\n" + "".join(lines)


def city(seed, vehicles, stations=12, days=14, daily=50, unfit=0.0, first_day=FIRST_DAY):
    """Commuters ride from homes to offices and back, more in fine weather.

    At about 04:00 a crew leaves `vehicles` at the average station. With the chance `unfit`, one
    more that nobody can ride stands there all day.
    """
    random = np.random.default_rng(seed)
    size = random.lognormal(0, 0.4, stations)
    size /= size.mean()
    requests = commuters(random, size, daily, first_day + np.arange(days))
    times = np.arange(MINUTES_A_DAY * days + 1) / 60
    served, stock = simulate(random, requests, times, np.ceil(vehicles * size), unfit)
    return City(requests, served, times, stock, first_day)


def commuters(random, size, daily, dates):
    """The requests on these dates. Stations with even numbers are at homes."""
    is_home = np.arange(len(size)) % 2 == 0
    hour = np.arange(24 * STEPS_AN_HOUR) / STEPS_AN_HOUR

    def peak(at, width):
        return np.exp(-(((hour - at) / width) ** 2) / 2)

    morning = peak(8.2, 0.9)
    daytime = peak(14, 4)
    evening = peak(17.6, 1.2)
    from_homes = 2 * morning + 0.4 * evening
    from_offices = 0.3 * morning + 1.6 * evening
    workday = 0.5 * daytime + np.where(is_home[:, None], from_homes, from_offices)
    pattern = np.where(~np.is_busday(dates)[:, None, None], 0.7 * daytime, workday)
    pattern /= workday.sum(axis=1).mean()
    weather = random.lognormal(0, 0.25, (len(dates), 1, 1))
    counts = random.poisson(daily * pattern * size[:, None] * weather)  # (day, station, step)

    cell = np.repeat(np.arange(counts.size), counts.ravel())
    day, origin, step = np.unravel_index(cell, counts.shape)
    count = len(cell)
    start = 24 * day + (step + random.random(count)) / STEPS_AN_HOUR
    start = np.minimum(np.round(3600 * start) / 3600, 24 * len(dates) - 1 / 3600)

    def drawn_by(weight):
        return random.choice(len(size), count, p=weight / weight.sum())

    homeward = random.random(count) < np.where(hour[step] < 11, 0.2, 0.65)
    destination = np.where(homeward, drawn_by(size * is_home), drawn_by(size * ~is_home))
    end = np.round(3600 * start + 180 + random.exponential(600, count)) / 3600
    return Requests(origin, destination, start, end)[np.argsort(start, kind="stable")]


def simulate(random, requests, times, target, unfit):
    """Which requests are served, and the stock that a feed shows at each of the `times`."""
    count = len(requests)
    events = events_of(requests, count, np.arange(count), requests.return_time)
    event_times = np.sort(np.r_[requests.start, requests.return_time])
    served = np.zeros(count, bool)
    full = np.zeros(count, bool)
    docks = Docks.unlimited(len(target))
    stock = target.astype(np.int64)
    broken = 0
    shown = []
    done = 0
    for minute, until in enumerate(np.searchsorted(event_times, times).tolist()):
        if until > done:
            due = events[done:until]
            compiled_loop()(due.trip, due.station, stock, docks.count, docks.nearest, served, full)
        if minute % MINUTES_A_DAY == CREW_MINUTE:
            stock = target.astype(np.int64)
            broken = random.random(len(target)) < unfit
        shown.append(stock + broken)
        done = until
    return served, np.array(shown)
