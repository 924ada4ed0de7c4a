"""Which solver is better, with evidence.

`experiment` does the runs, `scoring` measures each against a reference, `statistics` tests the differences, and
`summary` gathers these into a `Comparison`, whose parts are in `records`.
"""

from runners.comparison.experiment import compare
from runners.comparison.summary import Comparison

__all__ = ["Comparison", "compare"]
