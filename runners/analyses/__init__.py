"""Many solves of one study.

`each` solves for each row of an `asset_table`, `sweeps` over a `grid` of keys, and `uncertainty` over the parameters
that the records leave possible. `tidy` makes a table's row of a result.
"""
