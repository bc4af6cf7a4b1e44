"""Columns are found by what their words and values mean. Every row here is synthetic."""

import ast
from pathlib import Path

import pytest

import fleetopt.readers
from fleetopt.errors import InputError
from fleetopt.readers import read_trips
from fleetopt.readers.columns.pair_roles import pair_roles
from fleetopt.readers.columns.vocabulary import WORDS
from fleetopt.readers.database import database
from fleetopt.readers.notes import taking_notes
from fleetopt.readers.options import ROLES
from fleetopt.readers.tables.table import table_of

START = "2021-06-14 08:01:07"
END = "2021-06-14 08:13:07"

# Each is a trip of 12 minutes from station 11 to station 22.
LAYOUTS = [
    (
        "Duration,Start date,End date,Start station number,Start station,End station number,"
        "End station,Bike number",
        f"720,{START},{END},11,Oak St,22,Elm St,W01",
    ),
    (
        "start_date,emplacement_pk_start,end_date,emplacement_pk_end,duration_sec,is_member",
        f"{START},11,{END},22,720,1",
    ),
    (
        "STARTSTATIONNAME,STARTSTATIONARRONDISSEMENT,ENDSTATIONNAME,ENDSTATIONARRONDISSEMENT,"
        "STARTTIMEMS,ENDTIMEMS",
        "11,Verdun,22,Verdun,1623657667000,1623658387000",
    ),
    (
        "Departure,Return,Departure station id,Departure station name,Return station id,"
        "Return station name,Covered distance (m),Duration (sec.)",
        f"{START},{END},11,Oak,22,Elm,2043,720",
    ),
    (
        "trip_id,duration,start_time,end_time,start_station,end_station,plan_duration,total,rate",
        "5,12,6/14/2021 8:01,6/14/2021 8:13,11,22,30,4.5,2",
    ),
    ("start_time,end_time,from,to,total,rate,n", f"{START},{END},11,22,4.5,2,3"),
    (
        "Trip ID,Checkout Date,Checkout Time,Checkout Kiosk ID,Checkout Kiosk,Return Kiosk ID,"
        "Return Kiosk,Trip Duration Minutes,Month,Year",
        "9,06/14/2021,8:01:07 AM,11,Oak St,22,Elm St,12,6,2021",
    ),
    (
        "ID,Trip Duration,Trip Distance,Start Time,End Time,Hour,Day of Week,"
        "Census Tract Start,Census Tract End",
        "a,720,900,06/14/2021 08:00:00 AM,06/14/2021 08:15:00 AM,8,1,11,22",
    ),
    (
        "TripID,TripDuration,StartTime,EndTime,StartCenterlineID,StartCenterlineType,"
        "EndCenterlineID,EndCenterlineType",
        "1,720,2021/06/14 08:00:00+00,2021/06/14 08:30:00+00,11.0,street,22.0,street",
    ),
    (
        "fecha;idBike;trip_minutes;address_unlock;unlock_date;locktype;lock_date;dock_unlock;"
        "station_unlock;unlock_station_name;dock_lock;station_lock;lock_station_name",
        f"2021-06-14;7;12;Calle 1;{START};STATION;{END};3;11;Sol;4;22;Prado",
    ),
    ("Viaje_Id,Inicio_del_viaje,Fin_del_viaje,Origen_Id,Destino_Id", f"1,{START},{END},11,22"),
    (
        "Date de départ;Date d'arrivée;Station de départ;Station d'arrivée",
        "14/06/2021 08h01;14/06/2021 08h13;11;22",
    ),
    (
        "Ausleihdatum;Ausleihzeit;Ausleihstation;Rückgabezeit;Rückgabestation",
        "14.06.21;23:55;11;00:07;22",
    ),
    (
        "BOOKING_HAL_ID;DATE_BOOKING;DATE_FROM;DATE_UNTIL;START_RENTAL_ZONE;"
        "START_RENTAL_ZONE_HAL_ID;END_RENTAL_ZONE;END_RENTAL_ZONE_HAL_ID",
        f"1;2021-06-01 00:00:01;{START};{END};Oak;11;Elm;22",
    ),
    (
        "STARTTIME;ENDTIME;RENTAL_IS_STATION;RENTAL_STATION_NAME;RETURN_IS_STATION;"
        "RETURN_STATION_NAME",
        f"{START};{END};1;11;1;22",
    ),
    ("Starttid;Sluttid;Startstation;Slutstation", "2021-06-14 08.01;2021-06-14 08.13;11;22"),
    (
        "VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,passenger_count,PULocationID,"
        "DOLocationID,total_amount",
        f"1,{START},{END},3,11,22,9.5",
    ),
    (",Unnamed: 0,timestamp,origin,destination,minutes", f"0,0,{START},11.0,22.0,12.0"),
    ("date,time,source,target,ride_length", "2021-06-14,08:01,11,22,0:12:00"),
    ("Pick-up time,Drop-off time,Pick-up location,Drop-off location", f"{START},{END},11,22"),
    ("start,from_stop_id,to_stop_id,Total duration", f"{START},11,22,12m 0s"),
    ("start,o,d,duration", f"{START},11,22,0h 11min. 60sec."),
    ("start,o,d,duration", f"{START},11,22,0 days 00:12:00"),
    ("start,o,d,duration", f"{START},11,22,PT12M"),
    ("start,o,d,duration", f"{START},11,22,12:00"),
    ("day,start_hour,o,d,duration_h", "2021-06-14,8,11,22,0.2"),
    (
        "01 - Rental Details Local Start Time,01 - Rental Details Local End Time,"
        "03 - Rental Start Station ID,02 - Rental End Station ID",
        f"{START},{END},11,22",
    ),
]


@pytest.mark.parametrize(("header", "row"), LAYOUTS, ids=range(len(LAYOUTS)))
def test_layouts(write, header, row):
    graph = read_trips(write(f"{header}\n{row}\n"))
    assert list(graph.edges(data=True)) == [
        ("11", "22", {"rate": pytest.approx(1 / 24), "duration": pytest.approx(0.2)})
    ]
    assert graph.graph["first_day"] == "2021-06-14"


@pytest.mark.parametrize(
    ("header", "cell", "role"),
    [
        ("Bike #", "501", "vehicle_id"),
        ("license plate", "AB 123", "vehicle_id"),
        ("ride_id", "7F3A", "trip_id"),
        ("minutes", "12", "duration"),
        ("trips", "3", "count"),
        ("start station name", "Oak St", "origin_name"),
        ("total", "4.5", None),  # beside a start time, it is a fare
        ("bike colour", "red", None),
    ],
)
def test_roles_found(header, cell, role):
    """The role of one more column in a plain trip log."""
    row = {"start": START, "end": END, "from": "11", "to": "22", header: cell}
    with taking_notes(), database() as db:
        roles = pair_roles(table_of(db, "trips", list(row), [list(row.values())]), named={})
    role_of_header = {column.header: name for name, column in roles.items()}
    assert role_of_header.get(header) == role
    assert set(roles) <= set(ROLES)  # or users could neither name the role nor see it


def test_headers_are_asked_only_for_meanings_in_the_vocabulary():
    """`says("type")` is never true unless the vocabulary has that meaning, and nothing says so."""
    asked = set()
    for path in Path(fleetopt.readers.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "attr", None) == "says":
                asked |= {arg.value for arg in node.args if isinstance(arg, ast.Constant)}
    assert "station" in asked
    assert asked - WORDS.keys() == set()


@pytest.mark.parametrize(
    "point",
    ["POINT ({1} {0})", "{{'type': 'Point', 'coordinates': [{1}, {0}]}}", "({0}, {1})", "{0},{1}"],
)
def test_positions_in_one_cell(write, point):
    here, there = point.format(40.41, -3.71), point.format(40.42, -3.72)
    header = "start;end;from;to;start_location;end_location"
    graph = read_trips(write(f"{header}\n{START};{END};11;22;{here};{there}\n"))
    assert graph.nodes["22"] == {"lat": 40.42, "lon": -3.72}


def test_any_column_can_be_named(write):
    path = write(f"'언제','어디서','어디로','얼마나'\n'{START}','11','22',12\n")
    columns = {"start": "언제", "origin": "어디서", "destination": "어디로", "duration": "얼마나"}
    graph = read_trips(path, columns=columns, duration_unit="min")
    assert graph.edges["11", "22"]["duration"] == pytest.approx(0.2)


def test_a_named_column_must_exist(log, write):
    with pytest.raises(InputError, match="column 'Whence' to use as origin"):
        read_trips(write(log.text()), columns={"origin": "Whence"})


def test_an_end_with_only_a_name_finds_its_id(write):
    rows = f"{START},{END},11,Oak St,Elm St\n{START},{END},22,Elm St,oak st\n"
    graph = read_trips(write("start,end,start_id,start_name,end_name\n" + rows))
    assert list(graph.edges) == [("11", "22"), ("22", "11")]


@pytest.mark.parametrize(
    ("options", "suggested_fix"),
    [
        ({"weekday": "mon"}, "Did you mean 'weekdays'"),
        ({"columns": {"from": "x"}}, "no column role 'from'"),
        ({"date_order": "european"}, "dmy, mdy or ymd"),
        ({"encoding": "klingon"}, "encoding="),
        ({"timezone": "Mars/Olympus"}, "timezone="),
        ({"period": "30"}, "such as 30d"),
        ({"period": "2021-06-20..2021-06-01"}, "period="),
        ({"period": "2020"}, "runs from 2021-06-14 to 2021-06-15"),
        ({"hours": 720}, "use `period="),
        ({"hours": (7, 10)}, "'7-10'"),
        ({"weekdays": "t"}, "mon-fri"),
        ({"weekdays": "sun"}, "No trips fall"),
        ({"max_duration": "2 furlongs"}, "ms, s, min, h or d"),
        ({"zone_size": -1}, "from 20 to 100,000"),
        ({"min_trips": 100}, "No trips are left"),
    ],
)
def test_bad_options_suggest_a_fix(log, write, options, suggested_fix):
    with pytest.raises(InputError, match=suggested_fix):
        read_trips(write(log.text()), **options)
