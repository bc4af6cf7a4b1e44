"""The graph of locations and flows, checked once and turned into arrays."""
