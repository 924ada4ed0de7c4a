"""Bridges to pymoo, DEAP and SciPy: their algorithms on our problems, and their problems under our solvers."""
