"""Solves the blocks and returns frozen results."""
