"""Maximum-likelihood fits to failure records."""

from problems.lifetimes.fitting.life import LIFE_MODELS, fit_life
from problems.lifetimes.fitting.life_data import LifeData
from problems.lifetimes.fitting.recurrent import RECURRENT_MODELS, RecurrentData, fit_recurrent
from problems.lifetimes.fitting.result import Fit

__all__ = ["LIFE_MODELS", "RECURRENT_MODELS", "Fit", "LifeData", "RecurrentData", "fit_life", "fit_recurrent"]
