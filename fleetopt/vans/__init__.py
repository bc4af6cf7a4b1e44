"""Van routes and their loads.

`job` states the problem in arrays, and `annealing` is the one search, with its compiled loop in
`kernel`. It has two uses. `paying_work` chooses the work too, from the `shift_worths` of a plan's
backtest or its dispatch. `fewest_hours` makes `given_changes`, for `routing`, which is `route()`.
`assembly` turns tours into `Routes`, and `verification` checks those from scratch.
"""
