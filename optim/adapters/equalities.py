"""Equality constraints, which leave a random search no room to move, and a gradient search that follows them."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from optim.adapters.pymoo_problems import EQUALITY_TOLERANCE, PlainProblem, signed
from optim.core.evaluator import Evaluator
from optim.core.problem import DecisionProblem
from optim.core.variables import ROUNDING, Array

NARROW = 1e-3
"""Two requirements that hold one metric within this share of its size amount to an equality."""
STEP = 1.5e-8
"""The relative step of a forward difference: the root of the machine's precision, which makes its error least."""
FIRST_STEP = 0.1
"""SLSQP's first step is the gradient, which is scaled to this share of the box; a longer one lands on the bounds."""
MARGIN = 1e-8
"""SLSQP nears an inequality from either side, so it aims this far inside."""
PARALLEL = 1e-5
"""Unit gradients that are independent by less than this differ by the error of the forward differences."""


@dataclass(frozen=True)
class Equality:
    """The requirements on `metric` are met where the measured `quantity` is within `tolerance` of `value`."""

    metric: str
    quantity: str
    value: float
    tolerance: float


def equalities_of(problem: DecisionProblem) -> list[Equality]:
    """The equalities that continuous variables have to meet; none if every variable is whole."""
    if problem.whole.all():
        return []
    if isinstance(problem, PlainProblem):
        required = {requirement.metric for requirement in problem.requirements}
        return [
            Equality(name, signed(name), 0, EQUALITY_TOLERANCE) for name in problem.columns["H"] if name in required
        ]
    floors = {r.metric: r.at_least for r in problem.requirements if r.at_least is not None}
    ceilings = {r.metric: r.at_most for r in problem.requirements if r.at_most is not None}
    equalities = []
    for name, floor in floors.items():
        width, size = ceilings.get(name, np.inf) - floor, abs(floor) or 1.0
        if 0 <= width <= NARROW * size:
            equalities.append(Equality(name, name, floor + width / 2, width / 2 + ROUNDING * size))
    return equalities


def follow(search: Evaluator, equalities: list[Equality]) -> None:
    """Descend from the incumbent if it has moved, then from a random design, and so on until the budget is spent.

    The method is SciPy's SLSQP (Kraft, "A Software Package for Sequential Quadratic Programming").
    """
    operators, polished = search.problem.operators(), search.incumbents[:0]
    while True:
        starts = [operators.sample(1, search.rng)[0]]
        if not len(polished) or search.incumbents.beats(polished)[0]:
            polished = search.incumbents
            starts.insert(0, polished.X[0])
        for start in starts:
            with suppress(_NotFinite):
                _Descent(search, equalities, start).run()


def _independent(gradients: Array) -> bool:
    lengths = np.linalg.norm(gradients, axis=1, keepdims=True)
    return bool(lengths.all() and np.linalg.matrix_rank(gradients / lengths, tol=PARALLEL) == len(gradients))


class _NotFinite(Exception):
    """The descent met a design with no finite value, so it has no slope to follow."""


class _Descent:
    """One run of SLSQP. A point `u` holds the continuous variables, scaled to run from 0 to 1.

    A design's values are a row: the objective, each equality's residual, then each inequality's slack.
    """

    def __init__(self, search: Evaluator, equalities: list[Equality], start: Array) -> None:
        problem = search.problem
        self.search, self.equalities, self.start = search, equalities, start
        held = {equality.metric for equality in equalities}
        self.inequalities = [replace(r, firm=False) for r in problem.requirements if r.metric not in held]
        self.free = np.flatnonzero(~problem.whole & (problem.high > problem.low))
        self.low, self.span = problem.low[self.free], (problem.high - problem.low)[self.free]
        self._values: dict[bytes, Array] = {}
        self._slopes: dict[bytes, Array] = {}

    def run(self) -> None:
        """Reach the constraints first, since the objective's scale away from them may be quite another."""
        u = (self.start[self.free] - self.low) / self.span
        self.values(u)
        if len(u):
            u = self._minimise(u, weight=0)
            self._minimise(u, weight=FIRST_STEP / (float(np.linalg.norm(self.slopes(u)[0])) or 1.0))

    def _minimise(self, u: Array, weight: float) -> Array:
        from scipy.optimize import minimize

        def constraint(kind: str, rows: slice, sign: float = 1, allowed: Array | float = 0) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda u: allowed + sign * self.values(u)[rows],
                "jac": lambda u: sign * self.slopes(u)[rows],
            }

        residuals, slacks = slice(1, 1 + len(self.equalities)), slice(1 + len(self.equalities), None)
        allowed = np.array([equality.tolerance / 2 for equality in self.equalities])
        if _independent(self.slopes(u)[residuals]):
            constraints = [constraint("eq", residuals)]
        else:  # SLSQP stalls on equalities that repeat one another, but not on the thin bands around them
            constraints = [constraint("ineq", residuals, sign, allowed) for sign in (1, -1)]
        if self.inequalities:
            constraints.append(constraint("ineq", slacks))
        found = minimize(
            lambda u: weight * self.values(u)[0],
            u,
            jac=lambda u: weight * self.slopes(u)[0],
            method="SLSQP",
            bounds=[(0, 1)] * len(u),
            constraints=constraints,
            options={"ftol": 1e-12},
        )
        return np.asarray(np.clip(found.x, 0, 1))

    def values(self, u: Array) -> Array:
        if (key := u.tobytes()) not in self._values:
            self._values[key] = self._measure(u[None])[0]
        return self._values[key]

    def slopes(self, u: Array) -> Array:
        """The gradient of each value, as a row, by forward differences that stay within the bounds."""
        if (key := u.tobytes()) not in self._slopes:
            size = np.maximum(np.abs(self.low + u * self.span), np.minimum(self.span, 1))
            step = np.minimum(STEP * size / self.span, 0.5)
            step = np.where(u + step > 1, -step, step)
            change = self._measure(u + np.diag(step)) - self.values(u)
            self._slopes[key] = np.ascontiguousarray(change.T / step)
        return self._slopes[key]

    def _measure(self, U: Array) -> Array:
        problem, X = self.search.problem, np.tile(self.start, (len(U), 1))
        if not np.isfinite(U).all():
            raise _NotFinite
        X[:, self.free] = self.low + U * self.span
        metrics = self.search.metrics(problem.repair(X))
        values = np.column_stack(
            [
                metrics[problem.objectives[0]] * problem.signs[0],
                *(metrics[equality.quantity] - equality.value for equality in self.equalities),
                *(-r.shortfall(metrics[r.metric]) - MARGIN for r in self.inequalities),
            ]
        )
        if not np.isfinite(values).all():
            raise _NotFinite
        return values
