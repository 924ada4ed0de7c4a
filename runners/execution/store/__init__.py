"""The store in which campaigns and comparisons keep their runs, so that they can be resumed.

`identity` gives each run its id, with a `fingerprint` for what is not plain data. `queries` reads and writes the SQLite
file that `database` guards, in the shapes of `records`. `lock` lets one process write at a time.
"""
