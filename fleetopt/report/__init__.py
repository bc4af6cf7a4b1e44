"""Results as text, JSON, tables, plots and a web page."""
