"""Tables with one entry for each pair of places: demand, and travel times."""
