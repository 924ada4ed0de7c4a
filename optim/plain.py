"""Lets the solvers work on any pymoo problem."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from optim.errors import InputError, Unsuitable
from optim.problem import DecisionProblem
from optim.variables import Array, Decision, Integer, Metric, Metrics, Real, Requirement

EQUALITY_TOLERANCE = 1e-4  # pymoo's own


class PlainProblem(DecisionProblem):
    """A pymoo problem seen as metrics `f1`, `f2`, ... with requirements on `g1`, ... and `h1`, ..."""

    kind = "pymoo"

    def __init__(self, inner: Problem) -> None:
        if not isinstance(inner.xl, np.ndarray) or not np.isfinite(np.array([inner.xl, inner.xu], float)).all():
            raise Unsuitable("a pymoo problem needs finite numeric bounds; give it xl and xu")
        self.inner = inner
        self.columns = {
            letter: [f"{letter.lower()}{i + 1}" for i in range(count)]
            for letter, count in (("F", inner.n_obj), ("G", inner.n_ieq_constr), ("H", inner.n_eq_constr))
        }
        whole = inner.vtype is not None and np.dtype(inner.vtype).kind in "iub"
        super().__init__(
            variables=[
                Integer(f"x{i + 1}", int(np.ceil(low)), int(np.floor(high))) if whole else Real(f"x{i + 1}", low, high)
                for i, (low, high) in enumerate(zip(inner.xl, inner.xu, strict=True))
            ],
            metrics=[Metric(name) for names in self.columns.values() for name in names],
            objective="f1",
            requirements=[Requirement(name, at_most=0) for name in self.columns["G"]]
            + [Requirement(name, at_most=EQUALITY_TOLERANCE) for name in self.columns["H"]],
            trade_off=self.columns["F"] if inner.n_obj > 1 else (),
        )

    def measure(self, X: Array) -> Metrics:
        typed = X.astype(self.inner.vtype) if self.whole.all() else X
        out = self.inner.evaluate(typed, return_as_dictionary=True)
        return {
            name: np.abs(out[letter][:, i]) if letter == "H" else out[letter][:, i]
            for letter, names in self.columns.items()
            for i, name in enumerate(names)
        }

    def decision(self, x: Array) -> Decision:
        return {"x": list(super().decision(x).values())}

    def encode(self, decision: Mapping[str, Any]) -> Array:
        if set(decision) != {"x"} or np.shape(decision["x"]) != (self.n_var,):
            raise InputError(f"give x as a list of {self.n_var} numbers", ("decision",))
        values = np.asarray(decision["x"]).tolist()
        return super().encode({v.name: value for v, value in zip(self.variables, values, strict=True)})


def adopt(problem: Problem) -> DecisionProblem:
    """The problem itself if it is a `DecisionProblem`, else a wrapper around it."""
    if isinstance(problem, DecisionProblem):
        return problem
    if not isinstance(problem, Problem):
        raise InputError(f"got a {type(problem).__name__}; give a problem, such as load_study(path).problem")
    return PlainProblem(problem)
