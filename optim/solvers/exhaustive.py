"""Every valid discrete design; continuous variables on a grid that is refined around the best."""

from typing import NamedTuple

import numpy as np

from optim.core.abilities import Abilities
from optim.core.errors import Unsuitable
from optim.core.evaluator import Evaluator
from optim.core.outcome import Outcome
from optim.core.problem import DecisionProblem
from optim.core.ranking import best_first
from optim.core.variables import Array
from optim.solvers.exact import look_through

MAX_CONTINUOUS = 3
"""A grid over more variables is too coarse at any budget that can be afforded."""
MAX_SETTINGS = 10**5
"""Of the whole variables. Each setting gets a grid of its own."""
MAX_ROUNDS = 6
MAX_SIMULATED_ROUNDS = 2
"""Under simulation a fine first grid matters more than zooming in on noise."""
DEFAULT_SIDE = 9
"""Points along each variable that the default budget allows for. Each round then narrows the range fourfold."""
MIN_SIDE_TO_ZOOM = 7
"""Rounds are given up before a grid gets coarser than this, since it would zoom in on the wrong valley."""


class _Grid(NamedTuple):
    """How often to zoom in, and the points along each continuous variable."""

    rounds: int
    side: int


@Abilities()
def run(search: Evaluator) -> Outcome:
    """Enumerate if possible. Otherwise, for each setting of the whole variables, zoom in on the rest."""
    problem = search.problem
    if designs := problem.all_designs():
        return look_through(search, designs)
    continuous = int((~problem.whole).sum())
    if continuous > MAX_CONTINUOUS:
        raise Unsuitable(f"a grid over {continuous} continuous variables is too large; use exact, de or ga")
    settings = float(np.prod((problem.high - problem.low + 1)[problem.whole]))
    if settings > MAX_SETTINGS:
        raise Unsuitable(f"its whole variables have {settings:.3g} settings, too many for a grid; use ga")
    if not search.budget_given and not search.sampler:
        search.budget = max(search.budget, int(settings) * MAX_ROUNDS * DEFAULT_SIDE**continuous + 1)
    _zoom(search, _affordable_grid(search, settings, continuous))
    return Outcome(reason="continuous variables were searched on a grid")


def _affordable_grid(search: Evaluator, settings: float, continuous: int) -> _Grid:
    points_per_setting = max(search.remaining - 1, 1) / settings  # one is left for the problem's default design
    if search.problem.n_obj > 1:  # a front has no one place to zoom in on
        rounds = 1
    else:
        max_rounds = MAX_SIMULATED_ROUNDS if search.sampler else MAX_ROUNDS
        rounds = int(np.clip(points_per_setting // MIN_SIDE_TO_ZOOM**continuous, 1, max_rounds))
    side = int((points_per_setting / rounds) ** (1 / continuous))
    return _Grid(rounds, max(side, 2))


def _zoom(search: Evaluator, grid: _Grid) -> None:
    """Each round lays a grid over every setting's box, then shrinks the box to one step around its best point."""
    problem = search.problem
    real = ~problem.whole
    unit_grid = _combinations([np.linspace(0, 1, grid.side)] * int(real.sum()))
    settings = _whole_settings(problem)
    low = np.tile(problem.low[real], (len(settings), 1))
    high = np.tile(problem.high[real], (len(settings), 1))
    for _ in range(grid.rounds):
        X = np.repeat(settings[:, None], len(unit_grid), axis=1)  # by setting, point and variable
        X[..., real] = low[:, None] + unit_grid * (high - low)[:, None]
        scores = search(X)
        if problem.n_obj > 1:
            return
        by_setting = (len(settings), len(unit_grid))
        best_point = best_first(scores.value.reshape(by_setting), scores.violation.reshape(by_setting))[:, 0]
        centre = X[np.arange(len(settings)), best_point][:, real]
        step = (high - low) / (grid.side - 1)
        low = np.maximum(centre - step, problem.low[real])
        high = np.minimum(centre + step, problem.high[real])


def _whole_settings(problem: DecisionProblem) -> Array:
    """A design for each setting of the whole variables, with zero for the continuous ones."""
    axes = [
        np.arange(variable.low, variable.high + 1) if whole else np.zeros(1)
        for variable, whole in zip(problem.variables, problem.whole, strict=True)
    ]
    return _combinations(axes)


def _combinations(axes: list[Array]) -> Array:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes)).astype(float)
