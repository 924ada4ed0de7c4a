"""The warning for a discount rate that is given in another unit of time than the life."""

import math

import numpy as np

from optim.core.wording import number
from problems.lifetimes.distributions import Distribution, Numbers

MAX_DISCOUNT_PER_LIFE = 10.0
"""The rate times the median life. Even 10% a year over a century is no more than this."""
MIN_YEARLY_RATE = 0.005
"""A smaller rate is taken to have been divided already, as for lives in days or hours."""
LONGEST_REAL_LIFE = 1e8
"""Over 10,000 years, in hours. A longer median comes from a fit to very few failures, and says nothing of the unit."""


def discounts_too_much(rate: Numbers, life: Distribution) -> Numbers:
    """Whether the rate times the median life is over the limit."""
    with np.errstate(all="ignore"):
        return (rate > 0) & (life.cumulative_hazard(MAX_DISCOUNT_PER_LIFE / np.asarray(rate)) < math.log(2))


def wrong_unit(rate: float, life: Distribution) -> list[str]:
    """A warning if the rate discounts nearly everything away before a typical life has ended."""
    if rate == 0 or not discounts_too_much(rate, life):
        return []
    median = float(life.ppf(0.5))
    if rate < MIN_YEARLY_RATE and median > LONGEST_REAL_LIFE:
        return []
    yearly = rate / 100 if rate >= 1 else rate
    meant = f"{100 * yearly:.4g}% a year"
    remedy = (
        f"for {meant}, give {yearly / 8760:.3g} if lives are in hours, {yearly / 365:.3g} if in days, "
        f"{yearly / 12:.3g} if in months and {yearly:.3g} if in years"
    )
    if rate < MIN_YEARLY_RATE:
        remedy = "give the yearly rate divided by the units in a year, as 0.08 / 8760 for 8% with lives in hours"
    return [
        f"A discount_rate of {rate:g} halves the worth of money every {number(math.log(2) / rate, 3)} units of time, "
        f"and the median life is {number(median, 4)}, so nearly every cost is discounted away. "
        f"The rate is per unit of the life's time: {remedy}."
    ]
