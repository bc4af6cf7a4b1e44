"""Stations and zones: which labels are one place, and where it is.

`ends` turns the ends of the staged rows into places, with the help of `false_stations`, `identity`,
`reuse` and `zones`. `station_list` reads what `enrichment` adds to them. `cities` and `pruning`
check the result. `place` and `positions` hold what they all share.
"""
