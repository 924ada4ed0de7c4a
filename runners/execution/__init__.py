"""One run, and where it is done.

`runs` describes a run and does it, and `outcomes` is the plain data that comes back. `workers` does many in local
processes and `cluster` on Dask. `versions` names the libraries that a result depends on.
"""
