"""Bridges to other libraries.

`pymoo_problems` puts pymoo's problems under our solvers, and `pymoo_algorithms` its algorithms on our problems.
`deap` makes a problem a DEAP toolbox. `equalities` follows equality constraints with SciPy's SLSQP.
"""
