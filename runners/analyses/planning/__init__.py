"""From an age study and its assets to a work list and a budget.

`keys` reads `[plan]`, `calendar` turns times into dates, and `listing` reads the assets from a table or the records.
`assets` gives each its life and costs.
`planner` makes the `result`, with `uncertainty` for what the records leave in doubt.
"""
