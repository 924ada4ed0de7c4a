"""Distributions of lives and repair times, and fitting them to records. It imports no problem.

`distributions` has a file for each family, and `keys` lists the families and reads one from a study. The `scipy_`
modules wrap any other continuous SciPy distribution, `tails` tabulates lives for simulators, and `fitting`
estimates them from failure records.
"""
