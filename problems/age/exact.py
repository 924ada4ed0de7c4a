"""The exact cost curve of age replacement: which kind suits which life."""

import numpy as np

from problems.age.curves import Curve, GammaCurve, ShiftedWeibullCurve, WeibullCurve
from problems.age.searched import CompoundCurve, ScipyCurve
from problems.lifetimes.distributions import Compound, Distribution, Gamma, Numbers, ShiftedWeibull, Weibull
from problems.lifetimes.scipy_life import ScipyLife

__all__ = ["Curve", "curve"]


def curve(life: Distribution, cp: Numbers, cf: Numbers, discount: Numbers, *, minimal: bool) -> Curve:
    """The curve for assets of one family, either all discounted or none; or for one asset with a searched life."""
    cp, cf, discount = (np.asarray(value, float).reshape(-1, 1) for value in (cp, cf, discount))
    if isinstance(life, ScipyLife):
        return ScipyCurve(life, cp, cf, discount, minimal)
    if isinstance(life, Compound):
        return CompoundCurve(life, cp, cf, discount, minimal)
    if isinstance(life, ShiftedWeibull):
        return ShiftedWeibullCurve(life, cp, cf, discount, minimal)
    if isinstance(life, Gamma):
        return GammaCurve(life, cp, cf, discount, minimal)
    kind = WeibullCurve if isinstance(life, Weibull) and not discount.any() else Curve
    return kind(life, cp, cf, discount, minimal)
