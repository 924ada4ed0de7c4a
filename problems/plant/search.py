"""The search for a plant that must be simulated.

Each round solves the `Surrogate` exactly, in several moods, and simulates the answers, which corrects it. A block's
downtime depends mostly on its own option, so one simulated design tries out an option of every block, and the rounds
needed hardly grow with the plant. The last part of the budget goes to single changes, which see what that misses.
"""

from contextlib import suppress

import numpy as np

from optim import Evaluator
from optim.core.outcome import Outcome
from optim.core.ranking import Scores, score
from optim.core.stopping import SearchOver
from optim.core.variables import Array
from problems.plant.exact import Goal
from problems.plant.model import PlantModel
from problems.plant.surrogate import Surrogate

MAX_ROUNDS = 10
SURROGATE_SHARE = 0.75
"""Of the budget; the rest is for single changes."""
MOODS: tuple[dict[str, float], ...] = (
    {},
    {"optimism": 1.0},
    {"optimism": 2.5},
    {"crowding": 0.0},
    {"crowding": 3.0},
    {"caution": 1.3},
    {"caution": 0.75},
)
"""Optimism tries out options that are little known. The others hedge what the surrogate knows least well."""
SAFETY_MARGINS = (1.1, 1.6, 2.5, 5.0)
"""Factors on unavailability, so that some finalist is sure to meet a target."""
SAFETY_STAFF = (0.0, 1.0, 2.0, 3.0)
"""The first numbers of crews to try, above the mean number at work, in units of about its square root."""
CHANGES_AT_ONCE = 12
POINTS_PER_ROUND = 16
"""Of a front."""


def steered_search(model: PlantModel, goal: Goal, search: Evaluator) -> Outcome:
    """The solver that `auto` runs when it cannot simulate every design."""
    with suppress(SearchOver):
        _Steering(model, Surrogate(model, goal), search).run()
    return Outcome(solver="steered", reason="the exact model, corrected by each simulation, chose the candidates")


def _spread(X: Array, count: int) -> Array:
    """So many rows at even steps, or all if there are no more."""
    return np.take(X, np.linspace(0, len(X) - 1, min(count, len(X))).astype(int), axis=0)


class _Steering:
    def __init__(self, model: PlantModel, surrogate: Surrogate, search: Evaluator) -> None:
        self.model, self.surrogate, self.search = model, surrogate, search
        self.tried: set[bytes] = set()

    def run(self) -> None:
        """Search until nothing new is worth trying, or the budget is spent."""
        counts = crew_counts(self.model, self.surrogate)
        if self.search.problem.n_obj > 1:
            self._find_front(counts)
        else:
            self._find_best(counts)

    def _simulate(self, X: Array) -> int:
        """Simulate those of the designs that are new, and say how many were."""
        new = {x.tobytes(): x for x in X if x.tobytes() not in self.tried}
        self.tried.update(new)
        if new:
            X = np.array(list(new.values()))
            self.surrogate.learn(X, self.search.metrics(X), self.search.replications)
        return len(new)

    def _find_best(self, counts: list[int]) -> None:
        surrogate, search = self.surrogate, self.search
        self._simulate(np.concatenate([*map(surrogate.best, counts), self.model.least()[None]]))
        for _ in range(MAX_ROUNDS):
            if search.evaluations > SURROGATE_SHARE * search.budget:
                break
            crews, *others = self._crews_to_try()
            proposals = [surrogate.best(crews, **mood) for mood in MOODS]
            proposals += [surrogate.best(other, optimism=optimism) for other in others for optimism in (0.0, 1.0)]
            if not self._simulate(np.concatenate(proposals)):
                break
        crews = self._crews_to_try()[0]
        margins = SAFETY_MARGINS if np.isfinite(surrogate.goal.max_down) else ()
        self._simulate(np.concatenate([surrogate.best(crews, caution=margin) for margin in (1.0, *margins)]))
        leader = None
        while leader is None or search.incumbents.beats(leader)[0]:
            leader = search.incumbents
            X = single_changes(self.model, leader.X[0])
            X = X[[x.tobytes() not in self.tried for x in X]]
            if len(X):
                self._simulate(self._predicted(X).best(CHANGES_AT_ONCE).X)

    def _crews_to_try(self) -> list[int]:
        """The leader's number of crews, and then one more and one fewer."""
        model, crews = self.model, int(self.model.levers(self.search.incumbents.X).crews[0])
        if not model.shares_crews:
            return [crews]
        return [n for n in (crews, crews + 1, crews - 1) if model.study.min_crews <= n <= (model.study.max_crews or 0)]

    def _predicted(self, X: Array) -> Scores:
        return score(self.search.problem, X, self.surrogate.predict(X))

    def _find_front(self, counts: list[int]) -> None:
        for turn in range(MAX_ROUNDS):
            optimism = 1.0 if turn % 3 == 1 else 0.0
            fronts = [self._predicted(self.surrogate.best(crews, optimism=optimism)) for crews in counts]
            if turn:  # every number of crews gets one round, in case the formulas misjudge it
                fronts = [Scores.joined(fronts).front()]
            picks = []
            for front in fronts:
                X = front.X[np.argsort(front.F[:, 0])]
                X = X[[x.tobytes() not in self.tried for x in X]]
                picks.append(_spread(X, POINTS_PER_ROUND // len(fronts)))
            self._simulate(np.concatenate(picks))


def crew_counts(model: PlantModel, surrogate: Surrogate) -> list[int]:
    """The numbers of crews to start from, from about the mean number at work upward."""
    study = model.study
    if not model.shares_crews or study.max_crews is None:
        return [study.min_crews]
    X = surrogate.best(study.max_crews)
    blocks = model.by_formula(model.levers(X[[len(X) // 2]]))
    load = float(blocks.repairs[0] @ model.mean_repair + blocks.pms[0] @ model.pm_time)
    # Halfin and Whitt's square-root staffing: waits vanish within a few √load of the load.
    counts = np.ceil(load + np.sqrt(load + 1) * np.array(SAFETY_STAFF))
    return list(dict.fromkeys(np.clip(counts, study.min_crews, study.max_crews).astype(int).tolist()))


def single_changes(model: PlantModel, x: Array) -> Array:
    """The designs one step away in one lever, and those that trade a copy for a spare or a spare for a copy."""
    low, high = np.array([(variable.low, variable.high) for variable in model.variables()]).T
    steps = np.eye(len(x))
    first_spares = len(model.blocks) + len(model.maintained)
    trades = steps[model.stocked] - steps[first_spares : first_spares + len(model.stocked)]
    X = x + np.concatenate([steps, -steps, trades, -trades])
    valid: Array = X[((low <= X) & (high >= X)).all(axis=1)]
    return valid
