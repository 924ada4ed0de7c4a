"""Many solves of one study.

`each` solves for each row of an `asset_table`, in `blocks` of like rows and with the fits of their `asset_groups`.
`sweeps` solves over a `grid` of keys, and `uncertainty` over the parameters that the records leave possible.
`planning` makes a work list and a budget. `tidy` makes a table's row of a result.
"""
