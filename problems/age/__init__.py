"""At what age should one asset be replaced?

`parameters` has the keys, `exact` the cost curves and `simulator` the simulated cycles. `discounting` warns of a rate
in the wrong unit of time, and `problem` joins them.
"""

from problems.age.problem import AgeReplacement

__all__ = ["AgeReplacement"]
