"""Users' files in, a graph out: trip logs, OD tables, station lists and saved graphs.

`read` has the public functions, and `examination` runs these steps for them:

1. `tables` opens any container as tables of text, and `columns` works out what they mean.
2. `intake` recognises each table, and stages it as a typed temporary file in one pass.
3. `assembly` has `places` settle the stations, and `trips` or `pairs` apply the rules. Its result,
   a `system`, goes through the `checks` and gives the graph.
4. `hidden_demand` adds the requests that the log lacks, with any `history` of the stations' stock.

The steps share a `database`, and `relations` states what each leaves there for the next. Any of
them may add to the `notes`. Outside these steps, `graph_files` saves and opens graphs, and `status`
reads the stations' stock at one moment.
"""

from fleetopt.demand.trip_log import TripLog
from fleetopt.readers.graph_files import load_graph, save_graph
from fleetopt.readers.read import read_graph_and_log, read_trip_log, read_trips

__all__ = [
    "TripLog",
    "load_graph",
    "read_graph_and_log",
    "read_trip_log",
    "read_trips",
    "save_graph",
]
