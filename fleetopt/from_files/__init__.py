"""The public functions that take a path. Each reads its files, and hands a planner the demand."""
