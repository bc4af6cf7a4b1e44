"""The check of an answer. It alone decides what is proven, and imports nothing of the search."""
