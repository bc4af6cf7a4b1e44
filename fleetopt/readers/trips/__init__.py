"""Trip logs: one row for each trip."""
