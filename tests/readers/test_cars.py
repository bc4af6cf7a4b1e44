"""A car is in use for as long as a customer holds it, and only a customer's trip is demand."""

from datetime import datetime, timedelta

import pytest

from fleetopt.readers import read_trips

FIRST = datetime(2025, 6, 2)
HEADER = "started_at,ended_at,start_station_id,end_station_id"


def row(start, hours, *cells):
    times = (FIRST + timedelta(hours=at) for at in (start, start + hours))
    return ",".join(map(str, (*times, *cells))) + "\n"


def hours_in_use(graph):
    edges = graph.edges.values()
    return graph.graph["hours"] * sum(edge["rate"] * edge["duration"] for edge in edges)


@pytest.mark.parametrize(
    ("long", "options", "hours"),
    [(20, {}, 400 + 20 * 72), (20, {"max_duration": "24h"}, 400), (3, {}, 400)],
    ids=["cars", "as told", "a few lost bikes"],
)
def test_rentals_of_days_count_where_they_are_usual(write, long, options, hours):
    rows = [row(k / 3, 1, "AB"[k % 2], "BA"[k % 2]) for k in range(400)]
    rows += [row(k + 0.1, 72, "A", "A") for k in range(long)]
    graph = read_trips(write("".join([HEADER + "\n", *rows])), **options)
    assert hours_in_use(graph) == pytest.approx(hours)


def test_the_legs_of_a_booking_are_one_rental_unless_they_overlap(write):
    rows = []
    for k in range(30):
        rows += [row(k, 0.25, "A", "B", f"j{k}"), row(k + 3.75, 0.25, "B", "C", f"j{k}")]
        rows += [row(k + 0.5, 1, "C", "A", f"g{k}"), row(k + 0.51, 1, "C", "A", f"g{k}")]
    rows = [f"t{n},{line}" for n, line in enumerate(rows)]
    graph = read_trips(write("".join([f"trip_id,{HEADER},journey_id\n", *rows])))
    assert set(graph.edges) == {("A", "C"), ("C", "A")}
    assert graph.graph["trips"] == 30 + 60
    assert hours_in_use(graph) == pytest.approx(30 * 4 + 60)


@pytest.mark.parametrize(
    ("vehicle", "kind", "trips"),
    [
        ("device_id", "empty", 40),
        ("device_id", "reservation", 40),
        ("car_id", "staff", 40),
        ("car_id", "reservation", 60),  # Outside MDS that is a customer's booking.
    ],
)
def test_a_trip_with_no_customer_is_no_demand(write, vehicle, kind, trips):
    kinds = ["private", "private", kind]
    rows = [row(k, 0.5, "AB"[k % 2], "BA"[k % 2], "v1", kinds[k % 3]) for k in range(60)]
    graph = read_trips(write("".join([f"{HEADER},{vehicle},trip_type\n", *rows])))
    assert graph.graph["trips"] == trips
