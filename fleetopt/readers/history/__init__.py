"""A history of the stations' stock, read so that `fleetopt.demand.hidden` can correct a log.

`staging` reads the snapshots, and `one_type` counts the log's type of vehicle in them. `matching`
finds their stations in the log, and `clock` puts them on the log's clock.
"""
