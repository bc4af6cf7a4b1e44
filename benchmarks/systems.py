"""Real systems with two months in a row: a plan is fitted to one, and replayed on the next."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from benchmarks.networks import NEW_YORK

DATA = NEW_YORK.parent
ZONE_METRES = 400


@dataclass(frozen=True)
class System:
    """A station list, and the logs of two months in a row, in one folder of `DATA`."""

    name: str
    months: str
    folder: str
    stations: str | None
    fitted_log: str
    replayed_log: str
    periods: tuple[str | None, str | None] = (None, None)  # to fit and to replay, if not all days

    @property
    def fitted(self) -> Path:
        return DATA / self.folder / self.fitted_log

    @property
    def replayed(self) -> Path:
        return DATA / self.folder / self.replayed_log

    @property
    def reading(self) -> dict[str, Any]:
        """The options for the fitted log. A system with no stations is cut into zones."""
        days = {"period": self.periods[0]} if self.periods[0] else {}
        if self.stations is None:
            return {"zone_size": ZONE_METRES, **days}
        return {"stations": DATA / self.folder / self.stations, **days}

    def backwards(self) -> "System":
        """Fitted to the later month, and replayed on the earlier."""
        return replace(
            self,
            months=self.months.replace("→", "←"),
            fitted_log=self.replayed_log,
            replayed_log=self.fitted_log,
        )


def _fortnights(name: str, month: str, folder: str, stations: str, log: str) -> System:
    """One month's first two weeks, and the two after them."""
    periods = (f"{month}-01..{month}-14", f"{month}-15..{month}-28")
    return System(name, f"{month}, by fortnights", folder, stations, log, log, periods)


SYSTEMS = [
    System(
        "Edinburgh",
        "May 2021 → June",
        "edinburgh",
        "station_information.json",
        "202105.csv",
        "202106.csv",
    ),
    System(
        "Bay Area",
        "September 2014 → October",
        "bay_area",
        "2014_stations.csv",
        "201409_trips.csv",
        "201410_trips.csv",
    ),
    System(
        "Jersey City",
        "February 2024 → March",
        "citibike_jc",
        "station_information_2024-03-14.json",
        "JC-202402-citibike-tripdata.csv.zip",
        "JC-202403-citibike-tripdata.csv.zip",
    ),
    System(
        "Pittsburgh",
        "August 2023 → September",
        "pogoh",
        "pogoh-station-locations-august-2023-1.xlsx",
        "august-2023.xlsx",
        "september-2023.xlsx",
    ),
    System(
        "Minneapolis",
        "July 2012 → August",
        "niceride",
        "2012_stations.csv",
        "201207_trips.csv.gz",
        "201208_trips.csv.gz",
    ),
    System(
        "Wrocław",
        "May 2024 → June",
        "wroclaw",
        "stations.csv",
        "202405_trips.csv.gz",
        "202406_trips.csv.gz",
    ),
    System(
        "Washington",
        "January 2019 → February",
        "capital",
        "stations_2019.csv",
        "201901-capitalbikeshare-tripdata.csv.zip",
        "201902-capitalbikeshare-tripdata.csv.zip",
    ),
    System(
        "Chicago",
        "January 2021 → February",
        "divvy",
        "stations_2021.csv",
        "202101-divvy-tripdata.zip",
        "202102-divvy-tripdata.zip",
    ),
]
DOCKLESS = System(
    "Atlanta", "May 2018 → June", "atlanta", None, "201805_trips.csv.gz", "201806_trips.csv.gz"
)

# No choice in the method of plans with vans was made with these in view. Keep it so.
HELD_BACK = [
    _fortnights("Oslo", "2022-12", "oslo", "station_information.json", "22_12.csv"),
    _fortnights("Mexico City", "2010-05", "ecobici", "estaciones.csv", "2010-05.csv"),
    _fortnights(
        "Bay Area", "2013-09", "bay_area", "201402_station_data.csv", "201309_trip_data.csv"
    ),
    _fortnights(
        "Jersey City",
        "2018-03",
        "citibike_jc",
        "station_information_2024-03-14.json",
        "JC-201803-citibike-tripdata.csv",
    ),
    _fortnights(
        "Jersey City",
        "2024-09",
        "citibike_jc",
        "station_information_2024-03-14.json",
        "JC-202409-citibike-tripdata.csv.zip",
    ),
]


def chosen(names: list[str], systems: list[System]) -> list[System]:
    """Those that a command line names, or all."""
    if not DATA.is_dir():
        sys.exit("This needs the operators' files in ../shared/data.")
    known = [system.name for system in systems]
    if not set(names) <= set(known):
        sys.exit(f"The systems are {', '.join(known)}.")
    return [system for system in systems if system.name in (names or known)]
