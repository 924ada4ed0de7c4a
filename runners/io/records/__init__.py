"""From a table of failure records to a fitted model.

`roles` says what each column is, `outcomes` which rows are failures, and `calendar` turns dates into ages.
`log` puts these together, and `doubts` judges the columns that are left over. `orders`, `order_doubts` and
`coverage` do the same for work orders. The records become `spells`, which `splitting` fits by group and mode.
"""

from runners.io.records.fitting import fit

__all__ = ["fit"]
