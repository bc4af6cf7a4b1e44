"""The paper's planner, for steady demand: `repositioning`, `evaluation` and `planner`."""
