"""How much better than a design the best could be, for when merging ends without a proof."""

from collections.abc import Sequence

import numpy as np

from optim.core.variables import Array
from problems.plant.exact.goal import TIE, Goal, Options
from problems.plant.exact.outlook import scenarios
from problems.plant.exact.partial import undominated
from problems.plant.exact.pricing import SeriesBound
from problems.systems import Module, Structure

CASES = 5000
"""The most scenarios that stand for a module's designs."""


def least_objective(structure: Structure, blocks: Sequence[Options], goal: Goal, best: float) -> float:
    """No feasible design has a lower objective than this. `best` is that of one design that is feasible."""
    parts = [_worth_having(options) for options in blocks]
    *inner, top = structure.modules
    for module in inner:
        parts.append(_ideal_designs(module, parts))
    if top.kind == "series":
        least = float(SeriesBound([parts[part] for part in top.parts], goal, best).before[-1])
    else:
        plants = _ideal_designs(top, parts)
        least = float(goal.values(plants)[goal.may_win(plants, np.empty(0))].min(initial=best))
    return max(min(least, best) * (1 - TIE), 0.0)


def _ideal_designs(module: Module, parts: Sequence[Options]) -> Options:
    """Designs that may not exist, of which one is as good as any that does."""
    spends, downs = scenarios([parts[part] for part in module.parts], CASES)
    return _worth_having(Options(spends, module.diagram.failure(1 - downs.T, downs.T)))


def _worth_having(options: Options) -> Options:
    rows: Array = undominated(np.column_stack(options))
    return options.at(rows)
