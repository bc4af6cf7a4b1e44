"""Random demand and replayed logs through one event loop, sharing no formula with `queueing`."""
