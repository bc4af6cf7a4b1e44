"""Tonight's work: one round of a daily plan, from the stock as it stands.

`stock` and `time` say where the round starts from, which is `tonight`. Then `moves` solves it, or
with vans `routes`. `dispatcher` runs these steps, and `work` is their result.
"""
