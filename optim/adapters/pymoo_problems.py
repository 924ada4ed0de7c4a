"""Lets the solvers work on any pymoo problem."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from optim.adapters.pymoo_variables import ChoiceOperators, columns_of
from optim.core.errors import InputError, Unsuitable
from optim.core.known_fronts import pareto_front_of
from optim.core.operators import Operators
from optim.core.problem import DecisionProblem
from optim.core.variables import Array, Decision, Designs, Integer, Measure, Metric, Metrics, Real, Requirement

EQUALITY_TOLERANCE = 1e-4  # pymoo's own
PERMUTATION_PROBLEMS = ("FlowshopScheduling", "TravelingSalesman")
"""pymoo's classes whose designs are orderings. They declare a box of integers, and nothing else marks them."""
OWN_OPERATORS = "use pymoo's minimize with operators made for it, or subclass DecisionProblem and define repair"


def signed(name: str) -> str:
    """The key under which `measure` keeps the sign of an equality's residual; the metric itself is its size."""
    return f"signed_{name}"


class PlainProblem(DecisionProblem):
    """A pymoo problem seen as metrics `f1`, `f2`, ... with requirements on `g1`, ... and `h1`, ..."""

    kind = "pymoo"

    def __init__(self, inner: Problem) -> None:
        self.inner = inner
        self.columns = {
            letter: [f"{letter.lower()}{i + 1}" for i in range(count)]
            for letter, count in (("F", inner.n_obj), ("G", inner.n_ieq_constr), ("H", inner.n_eq_constr))
        }
        super().__init__(
            variables=self._read_variables(),
            metrics=[Metric(name) for names in self.columns.values() for name in names],
            objective="f1",
            requirements=[Requirement(name, at_most=0) for name in self.columns["G"]]
            + [Requirement(name, at_most=EQUALITY_TOLERANCE) for name in self.columns["H"]],
            trade_off=self.columns["F"] if inner.n_obj > 1 else (),
        )

    def _read_variables(self) -> list[Real | Integer]:
        _check_representable(self.inner)
        whole = _kind(self.inner) != "f"
        return [
            Integer(f"x{i + 1}", int(np.ceil(low)), int(np.floor(high))) if whole else Real(f"x{i + 1}", low, high)
            for i, (low, high) in enumerate(zip(self.inner.xl, self.inner.xu, strict=True))
        ]

    def _as_pymoo_designs(self, X: Array) -> Array:
        return X.astype(self.inner.vtype) if self.whole.all() else X

    def measure(self, X: Array) -> Metrics:
        typed = self._as_pymoo_designs(X)
        try:
            out = self.inner.evaluate(typed, return_as_dictionary=True)
        except IndexError as error:
            raise Unsuitable(
                f"{self.inner.name()} fails on a design within its bounds (IndexError: {error}); check xl, xu and "
                f"vtype, and if its designs are permutations, {OWN_OPERATORS}"
            ) from error
        metrics = {name: out[letter][:, i] for letter, names in self.columns.items() for i, name in enumerate(names)}
        for name in self.columns["H"]:
            metrics[signed(name)], metrics[name] = metrics[name], np.abs(metrics[name])
        return metrics

    def known_front(self) -> Array | None:
        objectives = self.objectives if self.n_obj > 1 else self.trade_off or self.objectives
        if set(objectives) != set(self.columns["F"]) or (front := pareto_front_of(self.inner)) is None:
            return None
        return front[:, [self.columns["F"].index(name) for name in objectives]]

    @cached_property
    def may_be_ordering(self) -> bool:
        """Whether the variables look like items to be put in order, or picked without repeats.

        They do if all count from 0 or 1 to one bound, and either it is the number of variables or the problem
        looks things up by them. In pymoo only the algorithm's operators would say so, and we never see those.
        """
        low, high = self.low[0], self.high[0]
        alike = self.whole.all() and (self.low == low).all() and (self.high == high).all()
        if not alike or self.n_var < 2 or low not in (0, 1) or high - low < 2:
            return False
        if high - low + 1 in (self.n_var, self.n_var + 1):
            return True
        try:
            self.inner.evaluate(self.low[None].copy())
        except (IndexError, TypeError):  # a float is no index
            return True
        return False

    def all_designs(self) -> Designs | None:
        designs = super().all_designs()
        if designs and self.may_be_ordering:
            reason = (
                "the variables may be a permutation, which a pymoo problem cannot declare; if every list within "
                "the bounds is valid, a DecisionProblem with Integer variables gets the proof"
            )
            return replace(designs, method=reason, conclusive=False)
        return designs

    def cautions(self, x: Array, measure: Measure) -> list[str]:
        if len(np.unique(x)) < len(x) and self.may_be_ordering:
            return [f"x repeats a value. If it must be a permutation, this answer is not valid: {OWN_OPERATORS}."]
        return []

    def decision(self, x: Array) -> Decision:
        return {"x": list(super().decision(x).values())}

    def encode(self, decision: Mapping[str, Any]) -> Array:
        given = np.asarray(decision.get("x"), object)
        if set(decision) != {"x"} or given.shape != (self.n_var,):
            raise InputError(f"give x as a list of {self.n_var} numbers", ("decision",))
        values = given.tolist()
        if _kind(self.inner) == "b":
            values = [int(value) if isinstance(value, bool | np.bool_) else value for value in values]
        return super().encode({v.name: value for v, value in zip(self.variables, values, strict=True)})


class MixedProblem(PlainProblem):
    """A pymoo problem with `vars`. Its decisions give each variable by name."""

    may_be_ordering = False

    def _read_variables(self) -> list[Real | Integer]:
        self.by_name = dict(zip(self.inner.vars, columns_of(self.inner.vars), strict=True))
        self.is_choice = np.array([bool(column.options) for column in self.by_name.values()])
        return [column.variable for column in self.by_name.values()]

    def _as_pymoo_designs(self, X: Array) -> Array:
        return np.array([self._by_key(x) for x in X], object)

    def _by_key(self, x: Array) -> dict[Any, Any]:
        pairs = zip(self.by_name.items(), x.tolist(), strict=True)
        return {key: column.value(number) for (key, column), number in pairs}

    def operators(self) -> Operators:
        return ChoiceOperators(self, self.is_choice)

    def decision(self, x: Array) -> Decision:
        pairs = zip(self.by_name.values(), x.tolist(), strict=True)
        return {column.variable.name: column.spelled(number) for column, number in pairs}

    def encode(self, decision: Mapping[str, Any]) -> Array:
        numbers = dict(decision)
        for column in self.by_name.values():
            name = column.variable.name
            if name not in decision:
                raise InputError("missing; give a value for every variable", ("decision", name))
            numbers[name] = column.number(decision[name])
        return DecisionProblem.encode(self, numbers)


def _kind(problem: Problem) -> str:
    """NumPy's letter for the kind of the variables; "O" for a `vtype` that is no type of NumPy's."""
    try:
        return np.dtype(float if problem.vtype is None else problem.vtype).kind
    except (TypeError, ValueError):
        return "O"


def _check_representable(problem: Problem) -> None:
    """Refuse a problem whose designs are not the points of a box of numbers."""
    name, kind = problem.name(), _kind(problem)
    if any(parent.__name__ in PERMUTATION_PROBLEMS for parent in type(problem).__mro__):
        raise Unsuitable(f"the designs of {name} are permutations, which these solvers cannot search; {OWN_OPERATORS}")
    if kind not in "fiub":
        raise Unsuitable(f"{name} has the vtype {problem.vtype!r}; give float, int or bool, or else {OWN_OPERATORS}")
    for bound in (problem.xl, problem.xu):
        if not isinstance(bound, np.ndarray) or bound.shape != (problem.n_var,) or not np.isfinite(bound).all():
            raise Unsuitable("a pymoo problem needs finite numeric bounds; give it n_var, and xl and xu of that length")
    bounds = np.array([problem.xl, problem.xu] if kind == "f" else [np.ceil(problem.xl), np.floor(problem.xu)])
    if len(empty := np.flatnonzero(bounds[0] > bounds[1])):
        raise Unsuitable(f"{name} has no value for x{empty[0] + 1} between its bounds; correct xl and xu")
    with np.errstate(invalid="ignore"):
        if kind != "f" and (bounds.astype(problem.vtype) != bounds).any():
            raise Unsuitable(f"the bounds of {name} do not fit its vtype, {np.dtype(problem.vtype)}; give int or float")


def as_decision_problem(problem: Problem) -> DecisionProblem:
    """The problem itself if it is a `DecisionProblem`, else a wrapper around it."""
    if isinstance(problem, DecisionProblem):
        return problem
    if not isinstance(problem, Problem):
        raise InputError(f"got a {type(problem).__name__}; give a problem, such as load_study(path).problem")
    return MixedProblem(problem) if isinstance(getattr(problem, "vars", None), Mapping) else PlainProblem(problem)
