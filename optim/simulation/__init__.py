"""Estimating by simulation: random streams, sample sizes, intervals, and choosing among noisy estimates."""
