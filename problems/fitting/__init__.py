"""Maximum-likelihood fits to failure records."""

from problems.fitting.life import LIFE_MODELS, LifeData, fit_life
from problems.fitting.recurrent import RECURRENT_MODELS, RecurrentData, fit_recurrent
from problems.fitting.result import Fit

__all__ = ["LIFE_MODELS", "RECURRENT_MODELS", "Fit", "LifeData", "RecurrentData", "fit_life", "fit_recurrent"]
