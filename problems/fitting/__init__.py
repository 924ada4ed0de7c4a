"""Maximum-likelihood fits to failure records."""

from problems.fitting.life import LIFE_MODELS, LifeData, fit_life
from problems.fitting.likelihood import Fit
from problems.fitting.recurrent import RECURRENT_MODELS, RecurrentData, fit_recurrent

__all__ = ["LIFE_MODELS", "RECURRENT_MODELS", "Fit", "LifeData", "RecurrentData", "fit_life", "fit_recurrent"]
