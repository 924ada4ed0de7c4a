"""Maximum-likelihood fits to failure records.

`life` fits `life_data`, by `one_model` at a time or with a `known_shape`; `groups` and `modes` fit parts of it, and
`recurrent` fits repaired units. The `likelihood` is a sum of `terms`. A `result` has its `estimates` over the `region`
that the records allow, its `goodness` and its verdict on `wear`. `posterior` draws parameters; `log_rank` tests groups.
"""

from problems.lifetimes.fitting.groups import GroupFits, fit_groups
from problems.lifetimes.fitting.life import LIFE_MODELS, fit_life
from problems.lifetimes.fitting.life_data import LifeData
from problems.lifetimes.fitting.modes import ModeFits, fit_modes
from problems.lifetimes.fitting.recurrent import RECURRENT_MODELS, RecurrentData, fit_recurrent
from problems.lifetimes.fitting.result import Fit

__all__ = [
    "LIFE_MODELS",
    "RECURRENT_MODELS",
    "Fit",
    "GroupFits",
    "LifeData",
    "ModeFits",
    "RecurrentData",
    "fit_groups",
    "fit_life",
    "fit_modes",
    "fit_recurrent",
]
