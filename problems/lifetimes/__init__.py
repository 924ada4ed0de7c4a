"""Distributions of lives and repair times, and fitting them to records. It imports no problem."""
