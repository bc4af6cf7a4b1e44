"""Results as JSON, and plans back from it. Start at `plans`."""
