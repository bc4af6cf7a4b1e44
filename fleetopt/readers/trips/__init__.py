"""Trip logs: one row for each trip.

`staging` types each table's rows, with SQL from `timing`, `duration` and `rentals`, and again if it
has swapped dates. Once all are staged, `utc` judges their clock and `repeats` finds the
copies. `cleaning` drops the rows that have one of the `faults` or lie outside the `calendar`, and
`kept` fetches what is left. `operation` counts the vehicles and the moves that vehicle ids show.
"""
