"""Containers and encodings: whatever the user has becomes tables of text."""
