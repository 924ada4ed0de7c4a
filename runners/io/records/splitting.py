"""Records split by group and by failure mode, and their fits."""

import numpy as np

from optim.core.variables import Array, Progress
from problems.lifetimes.fitting import (
    Fit,
    GroupFits,
    LifeData,
    ModeFits,
    RecurrentData,
    fit_groups,
    fit_life,
    fit_modes,
    fit_recurrent,
)
from runners.io.records.labels import numbered
from runners.io.records.spells import Observed


def fit_observed(
    observed: Observed, model: str, known_shape: float | None, progress: Progress | None, *, stable_digits: bool
) -> Fit | ModeFits | GroupFits:
    """One fit, or one for each group and each mode."""
    if observed.groups is not None:
        groups = {name: _by_mode(own) for name, own in by_group(observed).items()}
        return fit_groups(groups, model, known_shape, progress)
    data = _by_mode(observed)
    if isinstance(data, RecurrentData):
        return fit_recurrent(data, model)
    if isinstance(data, LifeData):
        return fit_life(data, model, known_shape, progress, stable_digits=stable_digits)
    return fit_modes(data, model, known_shape)


def by_group(observed: Observed) -> dict[str, Observed]:
    """Each group's own records."""
    if observed.groups is None:
        return {}
    names, group = numbered(observed.groups)
    return {name: _part(observed, np.flatnonzero(group == index)) for index, name in enumerate(names)}


def _part(observed: Observed, places: Array) -> Observed:
    data = observed.data
    if isinstance(data, RecurrentData):
        return Observed(RecurrentData([data.times[unit] for unit in places], data.ends[places]))
    lives = LifeData(data.lower[places], data.upper[places], data.entry[places], data.count[places])
    return Observed(lives, modes=None if observed.modes is None else observed.modes[places])


def _by_mode(observed: Observed) -> LifeData | RecurrentData | dict[str, LifeData]:
    """To each mode, a failure by another is a suspension at the last age when the unit is known to have worked."""
    data, modes = observed.data, observed.modes
    if modes is None or isinstance(data, RecurrentData) or not data.failures:
        return data
    return {
        mode: LifeData(data.lower, np.where(modes == mode, data.upper, np.inf), data.entry, data.count)
        for mode in sorted(set(modes[np.isfinite(data.upper)]))
    }
