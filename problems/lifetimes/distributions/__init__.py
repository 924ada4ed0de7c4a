"""Distributions of lives, repair times and repair rates, a file for each.

A file holds the mathematics (a `Distribution`) and, if a study can name it, its `FAMILY`: the name, the keys and
their ranges, its SciPy equivalent and how it is fitted. `problems.lifetimes.keys.FAMILIES` lists those.

They rest on `scipy.special` and not on `scipy.stats`, which takes longer to import than most studies take
to solve. Parameters may be column arrays, so that one object stands for a whole fleet.
"""

from problems.lifetimes.distributions.base import Distribution, Numbers, special
from problems.lifetimes.distributions.competing import Competing
from problems.lifetimes.distributions.compound import Compound
from problems.lifetimes.distributions.empirical import Empirical
from problems.lifetimes.distributions.exponential import Exponential
from problems.lifetimes.distributions.gamma import Gamma
from problems.lifetimes.distributions.lognormal import Lognormal
from problems.lifetimes.distributions.mixture import Mixture
from problems.lifetimes.distributions.normal import Normal
from problems.lifetimes.distributions.uniform import Uniform
from problems.lifetimes.distributions.weibull import ShiftedWeibull, Weibull

__all__ = [
    "Competing",
    "Compound",
    "Distribution",
    "Empirical",
    "Exponential",
    "Gamma",
    "Lognormal",
    "Mixture",
    "Normal",
    "Numbers",
    "ShiftedWeibull",
    "Uniform",
    "Weibull",
    "special",
]
