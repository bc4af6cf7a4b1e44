"""The requests that empty stations kept out of a trip log.

Each station's stock is a hidden Markov chain. Trips change it by known steps, and crews reset it
unseen. A long wait for the next departure, when the trips had left the stock at its lowest, is the
sign of an empty station. `estimate` runs these steps:

1. `movements` are the log's departures and arrivals, and `hours` sums them up by station and hour.
   Any snapshots of the stock say how those hours began, once `clock_offset` has aligned them.
2. The days on which a station was closed are set aside.
3. `chain` gives the chance that each hour ran empty, and `rates` the requests from the time that
   did not. Each is fitted in turn, given the other.
4. `draw` makes trips of the requests that were missed.
"""
