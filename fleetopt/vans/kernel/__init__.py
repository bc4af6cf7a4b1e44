"""The compiled inner loop of the annealing.

`state` says what it works on. `exchange` and `selection` draft changes to the tours. `valuation`
works out what a tour takes and gains, and `estimate` does that roughly and much faster. `costs`
compares a draft with the tours that it would replace, and `steps` accepts or rejects it.
"""
