"""Every valid discrete design; continuous variables on a grid that is refined around the best."""

import numpy as np

from optim.core.abilities import Abilities
from optim.core.errors import Unsuitable
from optim.core.evaluator import Evaluator
from optim.core.variables import Array
from optim.solvers import Outcome
from optim.solvers.exact import look_through

MAX_CONTINUOUS = 3
ROUNDS = 6


@Abilities()
def run(search: Evaluator) -> Outcome:
    """Enumerate if possible. Otherwise, for each setting of the whole variables, zoom in on the rest."""
    problem = search.problem
    if designs := problem.all_designs():
        return look_through(search, designs)
    real = ~problem.whole
    count = int(real.sum())
    if count > MAX_CONTINUOUS:
        raise Unsuitable(f"a grid over {count} continuous variables is too large; use exact, de or ga")
    settings = float(np.prod((problem.high - problem.low + 1)[problem.whole]))
    if settings > 10**5:
        raise Unsuitable(f"its whole variables have {settings:.3g} settings, too many for a grid; use ga")
    if not search.budget_given and not search.sampler:
        search.budget = max(search.budget, int(settings) * ROUNDS * 9**count + 1)
    points = max(search.remaining - 1, 1) / settings
    # Under simulation a fine first grid matters more than zooming in on noise.
    rounds = 1 if problem.n_obj > 1 else int(np.clip(points // 7**count, 1, 2 if search.sampler else ROUNDS))
    side = max(int((points / rounds) ** (1 / count)), 2)
    unit = _grid([np.linspace(0, 1, side)] * count)
    centres = _grid(
        [
            np.arange(v.low, v.high + 1) if w else np.zeros(1)
            for v, w in zip(problem.variables, problem.whole, strict=True)
        ]
    )
    low, high = (np.tile(end[real], (len(centres), 1)) for end in (problem.low, problem.high))
    for _ in range(rounds):
        X = np.repeat(centres[:, None], len(unit), axis=1)
        X[..., real] = low[:, None] + unit * (high - low)[:, None]
        scores = search(X)
        if problem.n_obj > 1:
            break
        keys = (scores.value.reshape(len(X), -1), scores.violation.reshape(len(X), -1))
        best, step = X[np.arange(len(X)), np.lexsort(keys)[:, 0]][:, real], (high - low) / (side - 1)
        low, high = np.maximum(best - step, problem.low[real]), np.minimum(best + step, problem.high[real])
    return Outcome(reason="continuous variables were searched on a grid")


def _grid(axes: list[Array]) -> Array:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes)).astype(float)
