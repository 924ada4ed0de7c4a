"""Bridges to other libraries.

`pymoo_problems` puts pymoo's problems, and their `pymoo_variables`, under our solvers. `pymoo_algorithms` puts its
algorithms on our problems, and `pymoo_objects` any that a user has set up. `deap` makes a problem a DEAP toolbox.
`equalities` follows equality constraints with SciPy's SLSQP.
"""
