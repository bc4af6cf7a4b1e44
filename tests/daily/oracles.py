"""Independent answers for daily plans. Nothing here uses fleetopt."""

import csv
import heapq
import itertools
from datetime import datetime, timedelta

import numpy as np
from scipy.linalg import expm

from tests.oracles import kilometres


def logged_trips(path):
    with path.open(encoding="utf-8") as file:
        return [
            (
                *(datetime.fromisoformat(row[key]) for key in ("started_at", "ended_at")),
                *(row[key] for key in ("start_station_id", "end_station_id")),
            )
            for row in csv.DictReader(file)
        ]


def simulated(trips, stations, start, hours, policy):
    """Served requests, full returns and vehicles moved in a second pass, by a heap of events.

    `policy` takes the stock and the time of a round, and gives the moves.
    """
    first = min(trips)[0].replace(hour=0, minute=0, second=0)
    span = timedelta((max(trips)[0] - first).days + 1)
    rounds = [first + timedelta(day, hours=hour) for day in range(span.days) for hour in hours]
    events = []
    stock = dict(start)
    totals = np.zeros((3, 3), int)
    for number in (0, 1):
        events += [(trip[0] + number * span, 2, n, number) for n, trip in enumerate(trips)]
        events += [(at + number * span, 1, n, number) for n, at in enumerate(rounds)]
    heapq.heapify(events)
    while events and events[0][0] < first + 2 * span:
        now, kind, n, number = heapq.heappop(events)
        if kind == 1:
            for move in policy(stock, rounds[n]):
                stock[move.origin] -= move.vehicles
                totals[number, 2] += move.vehicles
                assert stock[move.origin] >= 0
                for _ in range(move.vehicles):
                    arrives = now + timedelta(hours=move.time)
                    heapq.heappush(events, (arrives, 0.5, move.destination, number))
        elif kind == 2 and stock[trips[n][2]]:
            stock[trips[n][2]] -= 1
            totals[number, 0] += 1
            heapq.heappush(events, (trips[n][1] + number * span, 0, n, number))
        elif kind < 1:  # a return, or else a delivery
            end = n if kind else trips[n][3]
            free = [node for node in stock if stock[node] < stations[node]["capacity"]]
            totals[(now - first) // span, 1] += end not in free and not kind
            stock[min(free, key=lambda node: kilometres(stations[end], stations[node]))] += 1
    return tuple(totals[1].tolist())


def birth_death_failures(leaving, arriving, docks, hours):
    """The expected lost requests and full returns from each stock, with rates an hour."""
    size = docks + 1
    generator = np.diag([arriving] * docks, 1) + np.diag([leaving] * docks, -1)
    table = np.zeros((size + 1, size + 1))
    table[:size, :size] = generator - np.diag(generator.sum(axis=1))
    table[0, size] = leaving
    table[docks, size] = arriving
    return expm(table * hours)[:size, size]


def convex_values(random, length):
    return np.r_[0, np.sort(random.uniform(-2, 0.7, length)).cumsum()] + 10


def placings(total, limits):
    """Every way to put so many vehicles within these limits."""
    return [at for at in itertools.product(*(range(n + 1) for n in limits)) if sum(at) == total]


def least_transport(changes, cost):
    """The cheapest way to make these changes, by trying every assignment."""
    taken = [i for i, change in enumerate(changes) for _ in range(-change)]
    brought = [i for i, change in enumerate(changes) for _ in range(change)]
    orders = set(itertools.permutations(brought))
    return min(sum(cost[i][j] for i, j in zip(taken, order, strict=True)) for order in orders)
