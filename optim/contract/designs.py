"""A problem's promises about its designs: repair, operators, and the way to and from decisions."""

import json
from collections.abc import Callable

import numpy as np
from numpy.random import Generator, default_rng

from optim.contract.promises import agree, calling, own_randomness, require
from optim.core.noise import SAME_CALL
from optim.core.operators import Operators
from optim.core.problem import DecisionProblem
from optim.core.variables import Array, Measure

SAMPLE = 32
"""Designs given to repair and to each operator."""
OVERSHOOT = 0.25
"""How far beyond its bounds, as a share of its range, a variable is drawn to try repair."""


def check_valid(problem: DecisionProblem, X: Array, source: str, count: int | None = None) -> None:
    """Fail unless `source` gave valid designs, and `count` of them if that is given."""
    _check_bounds(problem, X, source, count, "pass its result through repair")
    with calling("repair"):
        unchanged = agree(problem.repair(X.copy()), X, SAME_CALL)
    require(unchanged, f"{source} gives invalid designs, which repair changes", "pass its result through repair")


def _check_bounds(problem: DecisionProblem, X: Array, source: str, count: int | None, remedy: str) -> None:
    is_table = isinstance(X, np.ndarray) and X.ndim == 2 and X.shape[1] == problem.n_var
    require(
        is_table and count in (None, len(X)),
        f"{source} gives the wrong shape, {getattr(X, 'shape', type(X).__name__)}",
        f"return an array of shape ({'designs' if count is None else count}, {problem.n_var})",
    )
    within = (problem.low <= X) & (problem.high >= X)
    valid = (within & (~problem.whole | (np.rint(X) == X))).all(axis=0)
    name = problem.variables[int(valid.argmin())].name
    require(valid.all(), f"{source} gives invalid designs: {name} is out of bounds, or not a whole number", remedy)


def check_repair(problem: DecisionProblem, rng: Generator) -> Array:
    """Check repair on vectors inside, on and beyond the bounds, and return the designs that it made."""
    margin = OVERSHOOT * (problem.high - problem.low)
    inside = rng.uniform(problem.xl, problem.xu, (SAMPLE, problem.n_var))
    around = rng.uniform(problem.xl - margin, problem.xu + margin, (SAMPLE, problem.n_var))
    vectors = np.vstack([inside, around, problem.low, problem.high])
    given = vectors.copy()
    with calling("repair", "it must take any finite numbers"):
        X = problem.repair(given)
        _check_bounds(problem, X, "repair", len(vectors), "call super().repair, and stay within the bounds after it")
        require(np.array_equal(given, vectors), "repair alters its input", "work on a copy")
        idempotent = agree(problem.repair(X.copy()), X, SAME_CALL)
    require(idempotent, "repair is not idempotent: it changes its own results", "return a valid design as it is")
    return X


def check_operators(problem: DecisionProblem, X: Array, seed: int) -> None:
    """Check every source of designs for a search. `X` holds valid designs."""
    with calling("operators"):
        _check_operator_set(problem, problem.operators(), "operators()", X, seed)
    with calling("published_operators"):
        _check_operator_set(problem, problem.published_operators(), "published_operators()", X, seed)
    _check_draw(problem, "first_designs", lambda _, rng: problem.first_designs(SAMPLE, rng), X, seed, count=None)
    with calling("defaults"):
        check_valid(problem, problem.defaults(), "defaults")


def _check_operator_set(problem: DecisionProblem, operators: Operators, owner: str, X: Array, seed: int) -> None:
    def sample(parents: Array, rng: Generator) -> Array:
        return operators.sample(len(parents), rng)

    def crossover(parents: Array, rng: Generator) -> Array:
        first_children, second_children = operators.crossover(parents[::2], parents[1::2], rng)
        return np.concatenate([first_children, second_children])

    parents = X[:SAMPLE]
    _check_draw(problem, f"{owner}.crossover", crossover, parents, seed, SAMPLE)  # it may need no chance
    has_choices = len(np.unique(X, axis=0)) > 2
    for method, draw in (("sample", sample), ("mutate", operators.mutate), ("neighbours", operators.neighbours)):
        name = f"{owner}.{method}"
        drawn = _check_draw(problem, name, draw, parents, seed, SAMPLE)
        varies = not np.array_equal(drawn, draw(parents.copy(), default_rng(seed + 1)))
        require(varies or not has_choices, f"{name} ignores rng: two seeds give the same designs", "draw from rng")
    with calling(f"{owner}.neighbours", "it must take an array with no rows"):
        operators.neighbours(X[:0], default_rng(seed))


def _check_draw(
    problem: DecisionProblem,
    name: str,
    draw: Callable[[Array, Generator], Array],
    parents: Array,
    seed: int,
    count: int | None,
) -> Array:
    draws = []
    for global_seed in range(2):
        given = parents.copy()
        with calling(name), own_randomness(name, "rng", global_seed):
            draws.append(draw(given, default_rng(seed)))
        require(np.array_equal(given, parents), f"{name} alters its input", "work on a copy")
    check_valid(problem, draws[0], name, count)
    repeats = np.array_equal(draws[0], draws[1])
    require(repeats, f"{name} ignores rng: one seed gives different designs", "draw only from rng")
    return draws[0]


def check_decisions(problem: DecisionProblem, X: Array, measure: Measure) -> None:
    """Each decision must survive JSON, and encode to its design or to one that does the same."""
    encoded = []
    for x in X:
        with calling("decision"):
            decision = problem.decision(x.copy())
        require(isinstance(decision, dict), "decision does not give a dict", "return the choices by name")
        with calling("writing a decision as JSON", "use int, finite float, str, None, list and dict, not NumPy's"):
            text = json.dumps(decision, allow_nan=False)
        with calling(f"encode, given {text},", "it must be the inverse of decision, also after a trip through JSON"):
            encoded.append(problem.encode(json.loads(text)))
        check_valid(problem, np.asarray(encoded[-1])[None], "encode, the inverse of decision,", 1)
    before, after = measure(X), measure(np.array(encoded))
    for name in before.keys() & problem.metrics:
        require(
            agree(before[name], after[name]),
            f"encode is not the inverse of decision: encode(decision(x)) has another {name} than x",
            "make each undo the other, without rounding",
        )
