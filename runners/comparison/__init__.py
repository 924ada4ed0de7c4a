"""Which solver is better, with evidence.

`experiment` runs the `entrants` on the `instances`, which may be one of the `suites`. `subject` finds each problem's
reference, `scoring` measures the runs against it, `statistics` tests the differences, and `cautions` says what could
mislead. `summary` gathers these into a `Comparison`, whose parts are in `records`. Over several instances, `ranking`
and `profiles` make a `SuiteComparison` in `overall`.
"""

from runners.comparison.experiment import compare
from runners.comparison.overall import SuiteComparison
from runners.comparison.suites import Suite, load_suite
from runners.comparison.summary import Comparison

__all__ = ["Comparison", "Suite", "SuiteComparison", "compare", "load_suite"]
