"""Daily plans: a fleet, and rounds whose moves follow the stock.

`demand` lays the trips on days, and `learning` finds what a vehicle is worth at each station.
`backtest` plays the `policy` on days that those worths have not seen, and `search` chooses among
such trials. `planner` runs these steps, and `plan` is their result.
"""
