"""A live status feed, or a table of stock, in; a `Stock` out.

`sources` opens either as rows, and `headers` finds which field holds what. `latest` keeps each
station's newest row by its `stamps`, `fields` reads a row's `cells`, and `reports` checks them.
`single_vehicles` counts a dockless feed into such rows. `listed` adds what a station list knows,
`room` and `by_type` each work out one field, and `read` puts them together.
"""

from fleetopt.readers.status.read import read_status

__all__ = ["read_status"]
