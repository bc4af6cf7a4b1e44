"""What each column means, and the SQL that turns its text into values.

A role is what a column is used for, such as "origin" or "vehicle_id". `catalogue` lists every role
with its headers, in the words of `vocabulary`. `roles.RoleAssigner` gives each role to the best
column that is still free, after the user's own `columns=`. `pair_roles` calls it for trip logs and
OD tables, with `place_roles` for the two ends, and `station_roles` for station lists.

`times`, `durations` and `numbers` then give the SQL that reads a column's values. `date_order` and
`derived` prepare the dates, and `selection` applies `where=`. docs/extending.md shows how to add a
role.
"""
