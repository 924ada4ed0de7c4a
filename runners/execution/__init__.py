"""One run, where it is done, and where it is kept.

`runs` describes a run and does it, and `outcomes` is the plain data that comes back. `workers` does many in local
processes and `cluster` on Dask. `store` keeps outcomes on disk. `versions` names the libraries in use.
"""
