"""Quadrature, the search of a cost curve, and compiled helpers.

`quadrature` integrates many cases at once, `curve_search` finds the least of a cost curve, and `compiled` has the
Numba wrapper and its random streams. It imports no problem.
"""
