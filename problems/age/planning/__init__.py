"""What is due in a fleet of part-worn assets, and what the coming periods will cost.

`fleet` has the assets, and batches them for array work. `long_run` finds their best ages and `schedule` their next
jobs, with `knapsack` for a limit on spending. `forecast` gives the expected counts (`discrete` for lives that are lists
of values), `chance` how far they may stray, and `doubt` how far they move with the lives themselves.
"""
