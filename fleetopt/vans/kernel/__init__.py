"""The compiled inner loop of the annealing.

`state` says what it works on. `exchange` and `selection` draft changes to the tours, `valuation`
works out what a tour takes and gains, `estimate` does that roughly and much faster, and `steps`
accepts or rejects the drafts.
"""
