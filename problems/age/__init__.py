"""At what age should one asset be replaced?

`parameters` has the keys, and `problem` joins the rest. `exact` picks the cost curve for a life: one of the `curves`
with a single dip, or one that is `searched` whole. `columns` solves many assets at once, `simulator` simulates cycles,
and `discounting` warns of a rate in the wrong unit of time. `planning` turns ages into a work list and a budget.
"""

from problems.age.problem import AgeReplacement

__all__ = ["AgeReplacement"]
