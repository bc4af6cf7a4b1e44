"""Rows that every solution meets, and that join the LP only once its values break them."""
