"""Which solver is better, with evidence."""

from runners.comparison.experiment import compare
from runners.comparison.summary import Comparison

__all__ = ["Comparison", "compare"]
