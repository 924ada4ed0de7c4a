"""From a table of failure records to a fitted model.

`roles` says what each column is, `outcomes` which rows are failures, and `calendar` turns dates into ages.
`log` puts these together, and `doubts` judges the columns that are left over. `orders` and `order_doubts` do
the same for a table of work orders. Either way the records become `spells`, which `splitting` fits by group and mode.
"""

from runners.io.records.fitting import fit

__all__ = ["fit"]
