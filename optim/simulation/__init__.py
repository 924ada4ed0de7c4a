"""Estimating by simulation, and choosing among noisy estimates.

A problem provides a `simulator`. The `sampler` runs it on seeded `streams`, for default `sample_sizes`.
`estimates` turns its totals into intervals, `tails` says when those cannot be trusted, and `selection` picks
the winner of a search and estimates it afresh.

A user's `replicate` becomes a simulator in `replications`. Its `runs` go to `processes`, with a `forecast` of their
time and with the `global_random` generators seeded.
"""
