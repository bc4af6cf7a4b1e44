"""The public functions that read trips."""

import warnings
from collections.abc import Collection, Iterable
from typing import Unpack

from fleetopt.demand.trip_log import TripLog
from fleetopt.errors import FleetoptWarning, InputError, Note, option
from fleetopt.network.digraph import DiGraph
from fleetopt.readers.database import database
from fleetopt.readers.examination import Reading, examine, gather
from fleetopt.readers.intake import TRIP_LOG
from fleetopt.readers.notes import taking_notes
from fleetopt.readers.options import Options, ReadOptions
from fleetopt.readers.tables.sources import Source

_NO_LOG = (
    "A replay needs a trip log, with the date and time at which each trip started. "
    "To test a plan without one, simulate it instead."
)


def read_trips(
    source: Source,
    *,
    stations: Source | None = None,
    travel_times: Source | None = None,
    status: Source | None = None,
    **options: Unpack[ReadOptions],
) -> DiGraph:
    """Read trip logs, an OD table or a saved graph, as operators and spreadsheets write them.

    Formats and columns are recognised from the content. Every row is either kept or counted under
    a reason for dropping it. docs/inputs.md gives the rules, and docs/demand.md says how the riders
    who found no vehicle are added.

    Parameters
    ----------
    source : path, frame, or a list of these
        A file, folder, archive or pattern, or a pandas, Polars or Arrow frame.
    stations : path or frame, optional
        A station list or a GBFS feed [1]_, for names, positions, docks and other ids.
    travel_times : path or frame, optional
        The permitted repositioning moves: a table, a matrix or a TNTP road network [2]_.
    status : path or frame, optional
        A history of the stations' stock during the log: a table of snapshots, or a folder or
        archive of GBFS ``station_status`` files. It makes the estimate of hidden demand surer.
    hidden_demand : bool, default True
        The rates include the requests that empty stations missed, and
        ``graph.graph["hidden_demand"]`` says how many and where. Give False for a log that holds
        every request.
    expected_rentals : dict, optional
        A day's rentals at listed stations that have no trips yet, by id or name.
    columns : dict, optional
        The header of any column that is not recognised, by role: ``{"origin": "From"}``.
    where, where_not : dict, optional
        Keep only, or leave out, the rows with a value in a column: ``{"usertype": "Staff"}``.
        A list stands for any of its values.
    period : str, float, timedelta or pair of dates, optional
        The dates to use, as ``"2021-06"``, or the time that the data covers, as ``"30d"``.
    last : int, str or timedelta, optional
        Use only so many of the newest days, as ``"28d"``.
    weekdays, hours : str or list, optional
        Use only these days or hours of the day: ``"mon-fri"``, ``"7-10,16-19"``.
    exclude, keep : str or list, optional
        Stations to leave out, and labels to keep as stations although they look like none.
        Each is an id or a name, in which ``*`` is a wildcard.
    min_trips : int, optional
        Leave out stations where fewer trips start or end.
    zone_size : float, optional
        Grid the positions into hexagons about this many metres across.
    zone_resolution : int, optional
        The same, as an H3 resolution.
    min_duration, max_duration, mean_duration : str, float or timedelta, optional
        The limits on a trip's duration, by default 0 and 24 hours, and the duration of trips
        that have none. A number is in hours.
    date_order, timezone, encoding, duration_unit, travel_time_unit : str, optional
        What the files do not show: ``"dmy"``, ``"Europe/Oslo"``, ``"cp1252"``, ``"s"``, ``"min"``.
    day_threshold : float, default 0.02
        The share of the median day's trips that a day needs to count as observed.
    exact_ids : bool, default False
        Never join two ids, such as 5470.1 and 5470.10.

    Returns
    -------
    networkx.DiGraph
        Edges have ``rate`` (trips an hour) and ``duration`` (hours), and from an OD table with
        hours of the day also ``rate_by_hour``. Nodes have ``name``, ``lat``, ``lon``, ``capacity``
        and ``aliases`` where known. ``graph.graph`` says what was read, dropped and assumed, and
        has the ``vehicles`` and ``observed_moves`` that vehicle ids show.

    Raises
    ------
    InputError
        If the input cannot be read safely. The message names the cause and suggests a fix.

    Warns
    -----
    FleetoptWarning
        For each guess or loss that could change the answer.

    References
    ----------
    .. [1] General Bikeshare Feed Specification, https://github.com/MobilityData/gbfs
    .. [2] Transportation Networks for Research, https://github.com/bstabler/TransportationNetworks

    Examples
    --------
    >>> import pathlib, tempfile
    >>> rows = '''started_at,ended_at,from,to,bike,user
    ... 2021-06-14 06:01,2021-06-14 06:16,Quay,Mill,71,member
    ... 2021-06-14 12:01,2021-06-14 12:31,Mill,Quay,71,staff
    ... 2021-06-14 21:01,2021-06-14 21:16,Quay,Mill,71,member'''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "synthetic.csv").write_text(rows)
    ...     graph = read_trips(folder, where_not={"user": "staff"})
    >>> graph.edges["Quay", "Mill"]["duration"], graph.graph["trips"], graph.graph["vehicles"]
    (0.25, 2, 1)
    """
    reading = examine(
        source, stations=stations, travel_times=travel_times, status=status, **options
    )
    return _graph_of(reading)


def read_graph_and_log(
    source: Source,
    *,
    stations: Source | None = None,
    travel_times: Source | None = None,
    status: Source | None = None,
    steady_figures: bool = True,
    crew_hours: Collection[int] = (),
    **options: Unpack[ReadOptions],
) -> tuple[DiGraph, TripLog | None]:
    """What `read_trips` gives, and from the same pass the trips, if they have times of day.

    Some warnings give a fleet by the steady model, which would mislead beside any other's.
    `crew_hours` are the local ones in which crews were known to be out.
    """
    reading = examine(
        source,
        stations=stations,
        travel_times=travel_times,
        status=status,
        with_log=True,
        crew_hours=crew_hours,
        **options,
    )
    if not steady_figures:
        reading.warnings[:] = [note for note in reading.warnings if note.code != "steady-fleet"]
    return _graph_of(reading), reading.log


def read_trip_log(
    source: Source,
    *,
    known_ids: Iterable[object] = (),
    stations: Source | None = None,
    status: Source | None = None,
    **options: Unpack[ReadOptions],
) -> TripLog:
    """Read the same trips as `read_trips` would, one by one, to replay them.

    An id that is a spreadsheet's spelling of one of `known_ids` takes that one's spelling, and a
    station that was renamed within the log keeps the id that is known.
    """
    with taking_notes() as notes, database() as db:
        inputs = gather(db, source, stations, None, Options.checked(options))
        if inputs.intake.kind != TRIP_LOG:
            raise InputError(_NO_LOG)
        system = inputs.observed_system(for_planning=False)
        if not inputs.has_timed_trips():
            raise InputError(_NO_LOG)
        _, log = inputs.with_log(system, system.ids_among(known_ids), status)
        log = inputs.to_play(log)
    _issue(notes)
    return log


def _graph_of(reading: Reading) -> DiGraph:
    if reading.graph is None:
        raise InputError(
            f"{reading.tables[0].file} is a station list. Give the trips first, and this with "
            f"{option('stations', 'FILE')}."
        )
    _issue(reading.warnings, stacklevel=4)
    return reading.graph


def _issue(sentences: list[Note], stacklevel: int = 3) -> None:
    """Give the warnings. `stacklevel` counts the calls up to the user's own line."""
    for sentence in sentences:
        warnings.warn(sentence, FleetoptWarning, stacklevel=stacklevel)
