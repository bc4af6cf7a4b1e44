"""Stations and zones: which labels are one place, and where it is."""
