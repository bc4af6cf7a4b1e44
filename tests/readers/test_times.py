"""Dates, durations, and the time that rates are spread over."""

import datetime as dt
import json

import numpy as np
import pytest

from fleetopt.errors import FleetoptWarning, InputError
from fleetopt.readers import read_trip_log, read_trips

HEADER = "start,end,from,to\n"
FORMATS = [
    *("%Y-%m-%dT%H:%M:%S.250Z", "%Y-%m-%d %H:%M:%S+12:00", "%Y-%m-%d %H:%M:%S -0700"),
    *("%Y-%m-%d %H:%M:%S UTC", "%Y-%m-%d %I:%M:%S %p", "%Y/%m/%d %H:%M", "%Y%m%d%H%M%S"),
    *("%m/%d/%Y %H:%M", "%m/%d/%y %I:%M %p", "%m/%d/%Y %I:%M:%S %p", "%d/%m/%Y %H:%M:%S"),
    *("%d.%m.%Y, %H:%M", "%d-%b-%y %H:%M", "%B %d, %Y %I:%M %p", "%a, %d %b %Y %H:%M:%S GMT"),
    *("%y-%m-%d %H:%M", "%Y年%m月%d日 %H:%M"),
]
NUMBERS = {
    "epoch seconds": lambda at: int(at.replace(tzinfo=dt.UTC).timestamp()),
    "epoch milliseconds": lambda at: at.replace(tzinfo=dt.UTC).timestamp() * 1000,
    "spreadsheet days": lambda at: (at - dt.datetime(1899, 12, 30)) / dt.timedelta(1),
}


def daily(counts, first=dt.date(2021, 6, 1), form="%Y-%m-%d"):
    """A log with so many trips on each day, spread over its hours."""
    days = ((f"{first + dt.timedelta(n):{form}}", count) for n, count in enumerate(counts))
    return HEADER + "".join(
        f"{day} {k * 24 // count:02}:01,{day} {k * 24 // count:02}:13,A,B\n"
        for day, count in days
        for k in range(count)
    )


def minutes(graph):
    return round(60 * graph.edges["A", "B"]["duration"], 6)


@pytest.mark.parametrize("form", [*FORMATS, *NUMBERS])
def test_formats(log, write, form):
    path = write(log.text(log.rows(NUMBERS.get(form, lambda at: at.strftime(form)))))
    trips = read_trip_log(path)
    assert trips.facts["first_day"] == "2021-06-14"
    assert trips.hour_of_day.tolist() == [7, 11, 15, 19] * 2
    assert trips.duration * 60 == pytest.approx([10, 20, 30, 6] * 2)


def test_a_format_may_change_deep_in_a_file(write):
    late = "2021-06-01 01:00:00 PM,2021-06-01T14:12:00,C,D\n"
    graph = read_trips(write(daily([2500]) + late))
    assert graph.edges["C", "D"]["duration"] == pytest.approx(1.2)


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_the_whole_file_decides_the_date_order(write, form, said):
    graph = read_trips(write(daily([200] * 13, form=form)))
    assert (graph.graph["last_day"], said(graph)) == ("2021-06-13", "")


def test_a_run_of_days_suggests_the_order(write, said):
    graph = read_trips(write(daily([24] * 5, form="%m/%d/%Y")))
    assert graph.graph["last_day"] == "2021-06-05"
    assert "month first" in said(graph)


def test_one_ambiguous_day_is_read_unless_the_weekday_matters(write, said):
    path = write(daily([24], form="%m/%d/%Y"))
    assert "date_order=" in said(read_trips(path))
    with pytest.raises(InputError, match=r"day first or month first.*date_order="):
        read_trips(path, weekdays="mon-fri")
    assert read_trips(path, date_order="mdy").graph["first_day"] == "2021-06-01"
    other = write(daily([24], dt.date(2021, 6, 20), "%m/%d/%Y"), "z.csv")
    assert read_trips([path, other]).graph["first_day"] == "2021-06-01"


def test_scattered_mixed_or_contradicted_dates_are_refused(write):
    def log(*days):
        return write(HEADER + "".join(f"{day} 08:01,{day} 08:13,A,B\n" for day in days))

    with pytest.raises(InputError, match="could be day first or month first"):
        read_trips(log("01/02/2021", "05/09/2021"))
    with pytest.raises(InputError, match="mix day first"):
        read_trips(log(*["13/06/2021", "06/14/2021"] * 2))
    with pytest.raises(InputError, match=r"13/06/2021.*cannot be month first"):
        read_trips(log("13/06/2021"), date_order="mdy")


def test_times_that_lost_their_dates_are_refused(write):
    with pytest.raises(InputError, match=r"only times such as '57:39\.7'"):
        read_trips(write(HEADER + "57:39.7,09:12.1,A,B\n"))


@pytest.mark.parametrize(
    ("row", "options"),
    [
        ("2021-10-31 02:55:00+02:00,2021-10-31 02:07:00+01:00", {}),
        ("2021-11-07 01:55:00,2021-11-07 01:07:00", {}),
        ("2021-11-07 01:55:00,2021-11-07 01:07:00", {"timezone": "America/Chicago"}),
        ("2021-11-07 00:55:00,2021-11-07 01:07:00", {"timezone": "America/Chicago"}),
        ("2021-03-14 01:55:00,2021-03-14 03:07:00", {"timezone": "America/Chicago"}),
    ],
)
def test_daylight_saving_nights(write, row, options):
    assert minutes(read_trips(write(f"{HEADER}{row},A,B\n"), **options)) == 12


def test_a_duration_column_corrects_for_the_skipped_hour(write):
    rows = ["2021-03-14 01:55:00,2021-03-14 03:07:00", *["2021-03-14 09:01,2021-03-14 09:13"] * 2]
    text = "start,end,from,to,duration\n" + "".join(f"{row},A,B,720\n" for row in rows)
    assert minutes(read_trips(write(text))) == 12


def test_a_time_zone_makes_utc_times_local(log, write, said):
    path = write(log.text(log.rows(lambda at: f"{at}Z")))
    assert read_trip_log(path, timezone="Europe/Oslo").hour_of_day[0] == 9
    assert "timezone=" in said(read_trips(path, hours="7-9"))


@pytest.mark.parametrize("value", ["0.2", "12", "720", "720000"])
def test_a_bare_duration_gets_the_only_sensible_unit(write, said, value):
    graph = read_trips(write(f"start,from,to,duration\n2021-06-01 08:00,A,B,{value}\n"))
    assert minutes(graph) == 12
    assert "duration_unit=" in said(graph)


def test_a_doubtful_unit_is_asked_for(write):
    path = write("start,from,to,duration\n2021-06-01 08:00,A,B,120\n")
    with pytest.raises(InputError, match=r"median of 120.*duration_unit="):
        read_trips(path)
    assert minutes(read_trips(path, duration_unit="min")) == 120


def test_the_unit_is_checked_against_the_times(write, said):
    text = "start,end,from,to,duration\n2021-06-01 08:01,2021-06-01 08:13,A,B,{}\n"
    with pytest.raises(InputError, match="in seconds, not minutes"):
        read_trips(write(text.format(720)), duration_unit="min")
    graph = read_trips(write(text.format(90)))
    assert minutes(graph) == 12
    assert "disagrees" in said(graph)


def test_each_dropped_row_is_counted_under_one_reason(write):
    bad = [
        "soon,2021-06-01 08:13,A,B",
        "2021-06-01 08:01,2021-06-01 08:13,NULL,",
        "2021-06-01 08:01,2021-06-01 08:13,A, ",
        "2021-06-01 08:01,,A,B",
        "2021-06-01 08:01,2021-06-01 08:00,A,B",
        "2021-06-01 08:01,2021-06-02 08:02,A,Far",
        "2009-01-01 08:01,2009-01-01 08:02,Old,B",
    ]
    path = write(daily([48, 48, 72, 72, 72]) + "\n".join(bad) + "\n")
    graph = read_trips(path)
    assert graph.graph["dropped"] == {
        "no readable start time": 1,
        "no start station": 1,
        "no end station": 1,
        "no readable end time or duration": 1,
        "ends before it starts": 1,
        "longer than 24 hours": 1,
        "on a day with next to no trips": 1,
    }
    assert (list(graph), graph.graph["rows"], graph.graph["trips"]) == (["A", "B"], 319, 312)
    assert list(read_trips(path, max_duration="2d", day_threshold=0)) == ["A", "B", "Far", "Old"]


def test_heavy_losses_are_warned_of(write):
    with pytest.warns(FleetoptWarning, match="20% of the rows.*understated.*one is 'soon'"):
        read_trips(write(daily([24]) + "soon,later,A,B\n" * 6))


@pytest.mark.parametrize(
    ("counts", "days"),
    [
        ([100, 1, 0, 100, 100], 3),  # closures
        ([5, 0, 0, 5], 4),  # a sparse log
        ([5, 5, *[0] * 100, 5], 3),  # with a gap that is no lull
        ([1, 0, 1, 0, 1, 500], 1),  # more stray days than real ones
    ],
)
def test_observed_days(write, counts, days):
    assert read_trips(write(daily(counts))).graph["hours"] == 24 * days


def test_part_days_and_samples_are_warned_of(write, said):
    morning = "".join(daily([48]).splitlines(keepends=True)[:17])
    assert "part-days" in said(read_trips(write(morning)))
    graph = read_trips(write(morning), period="8h")
    assert (graph.edges["A", "B"]["rate"], said(graph)) == (2, "")
    thin = (f"2021-06-{n:02} 08:01,2021-06-{n:02} 08:13,S{n},S0\n" for n in range(1, 31))
    assert "sample" in said(read_trips(write(HEADER + "".join(thin))))


def test_rates_are_over_the_selected_time_only(write):
    path = write(daily([48, 48, 48, 48, 96, 96, 48]))  # from a Tuesday
    weekend = read_trips(path, weekdays="sat,sun", hours="7-10")
    assert (weekend.graph["hours"], weekend.edges["A", "B"]["rate"]) == (6, 4)
    assert weekend.graph["dropped"] == {
        "not on a selected weekday": 240,
        "not in the selected hours": 168,
    }
    again = json.loads(json.dumps(weekend.graph["reading"]))
    assert read_trips(path, **again).graph == weekend.graph
    dated = read_trips(path, period="2021-06-02..2021-06-03")
    assert (dated.graph["hours"], dated.graph["dropped"]) == (48, {"outside the period": 336})


def test_the_replay_clock_skips_unobserved_and_unselected_time(write):
    trips = read_trip_log(write(daily([24, 0, 24])), hours=[8, 17])
    assert trips.hours == 4
    assert trips.start == pytest.approx(np.arange(4) + 1 / 60)
    assert trips.hour_of_day.tolist() == [8, 17, 8, 17]


def test_the_log_holds_the_trips_of_the_graph(log, write):
    path = write(log.text(log.rows()[::-1]))
    trips = read_trip_log(path, known_ids=["02", 3], exclude="1")
    graph = read_trips(path, exclude=1)
    assert trips.ids == ["02", "3"]
    assert (trips.origin.tolist(), trips.destination.tolist()) == ([0, 1, 0, 1], [1, 1, 1, 1])
    assert trips.facts == graph.graph
    assert graph.graph["duration_quantiles"] == [0.1] * 50 + [0.5] * 50


def test_a_replay_needs_times_of_day(write):
    path = write("date,from,to,minutes\n" + "2021-06-01,A,B,12\n" * 9)
    assert read_trips(path).graph["trips"] == 9
    with pytest.raises(InputError, match="replay needs"):
        read_trip_log(path)
