"""What each column means, and the SQL that turns its text into values.

How a column gets its role
--------------------------
A role is what a column is used for, such as "origin", "start" or "vehicle_id".

1. `vocabulary` turns the words of a header into meanings: "PULocationID" means start, station
   and id. `patterns` has the shapes of values.
2. A `column.Column` answers questions on both: `says("station")` of its header, and `kind` or
   `share(pattern)` of a sample of its values.
3. `roles.RoleAssigner` first gives the user's `columns=` their roles. After that, each call names a
   role and a test, and the best column that passes and is still free takes it. So the order of the
   calls matters.
4. `pair_roles` makes those calls for trip logs, OD tables and travel times, with `place_roles`
   for the two ends. `station_roles` makes them for station lists.

The result is a dict from role to column. `times`, `durations` and `numbers` then give the SQL that
reads a column's values; `date_order` and `derived` prepare the dates. `selection` applies `where=`,
and `placeholders` knows the labels that mean "no station".

Adding a role
-------------
Take a trip's vehicle type as the example.

1. Add "vehicle_type" to `OF_PAIRS` in `readers/options.py`. With that alone, users can name the
   column, and `fleetopt inspect` shows it.
2. To have it found unnamed, write a test beside `_is_vehicle_id` in `pair_roles`, and add a call to
   `_assign_trip_details`. Look for the role's own words in `column.tokens`. A word belongs in
   `vocabulary` only if several tests need it: every header with that word then has one unknown
   word fewer, and other roles prefer such headers.
3. To use its values, describe a column for them in `STAGED_TRIPS` (`readers/relations.py`), and
   fill it from `roles["vehicle_type"].sql` in `stage_trips`. Staged rows include those that will be
   dropped. To see only the kept trips, list the column in `JUDGED_TRIPS` and `KEPT` too.
4. To report a figure, query it as `trips.kept.duration_quantiles` does, and add it to the facts in
   `readers.assembly.assemble`. Give its type in `network/facts.py`, and list it in `_FACTS` of
   `report/text/inspection.py`, without which `fleetopt inspect` leaves it out.
5. Add a case to `test_roles_found` in tests/readers/test_columns.py, and rows to the tables of
   roles and of facts in docs/inputs.md.
"""
