"""Users' files in, a graph out: trip logs, OD tables, station lists and saved graphs."""

from fleetopt.readers.read import read_trips

__all__ = ["read_trips"]
