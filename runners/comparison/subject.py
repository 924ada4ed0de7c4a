"""What scoring needs to know of a problem, its reference above all. It is plain data, so that a store can keep it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from optim import DecisionProblem, Evaluator, InputError, Interrupted, Unsuitable, pareto, solve
from optim.core.outcome import Outcome
from optim.solvers.auto import affordable
from optim.solvers.exact import look_through
from runners.comparison.suites import best_known

ReferenceSource = Literal["given", "proved", "shipped", "problem", "method", "runs"]
UNKNOWN_OPTIMUM = ("method", "runs")
"""With these sources, the reference is only the best found so far."""


@dataclass(frozen=True)
class Subject:
    """A problem as a comparison sees it.

    Attributes:
        signs: -1 for each maximised objective, and 1 for each minimised one.
        variables: how many it has.
        has_starts: it can guess better starting designs than random ones.
        known: the best objectives known before any run: minimised, a row a design, and no rows if none is feasible.
        source: where `known` is from. "problem" is an optimum that the problem declares, "method" an unproved answer
            of its own method, and "runs" that nothing is known.
    """

    kind: str
    objectives: tuple[str, ...]
    signs: tuple[float, ...]
    variables: int
    has_starts: bool
    known: list[list[float]] | None = None
    source: ReferenceSource = "runs"

    @classmethod
    def of(cls, problem: DecisionProblem, reference: Any = None) -> "Subject":
        """With the first reference there is: given, shipped, proved, declared by the problem, or unproved."""
        has_starts = type(problem).first_designs is not DecisionProblem.first_designs
        subject = cls(problem.kind, problem.objectives, tuple(problem.signs.tolist()), problem.n_var, has_starts)
        if reference is not None:
            return subject.with_reference(reference)
        if (shipped := best_known(problem)) is not None:
            return replace(subject.with_reference(shipped), source="shipped")
        solved = _solved(problem)
        if solved and solved.is_proved:
            return replace(subject, known=solved.objectives, source="proved")
        if (own := problem.known_front()) is not None:
            return replace(subject, known=own.tolist(), source="problem")
        if solved and solved.objectives:
            return replace(subject, known=solved.objectives, source="method")
        return subject

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Subject":
        """The subject whose fields these are."""
        return cls(**{**data, "objectives": tuple(data["objectives"]), "signs": tuple(data["signs"])})

    def with_reference(self, reference: Any) -> "Subject":
        """With the objective's best value, or a front's rows, as the problem reports them."""
        if reference is None:
            return self
        count = len(self.objectives)
        try:
            values = np.array([] if isinstance(reference, str | bool) else reference, float)
        except (TypeError, ValueError):
            values = np.empty(0)
        fits = values.size == 1 if count == 1 else values.ndim == 2 and values.shape[1] == count and len(values) > 0
        if not fits or not np.isfinite(values).all():
            names = ", ".join(self.objectives)
            wanted = f"the best {names} as a number" if count == 1 else f"a front, as rows of {names} (from Python)"
            raise InputError(f"got {reference!r:.60}; give {wanted}", ("reference",))
        return replace(self, known=(values.reshape(-1, count) * self.signs).tolist(), source="given")


def references_for(names: list[str], reference: Any) -> dict[str, Any]:
    """A reference or None for each of several instances, from a dict by name or a list in their order."""
    if reference is None:
        return dict.fromkeys(names)
    if isinstance(reference, Mapping):
        for name in reference.keys() - set(names):
            raise InputError(f"not one of the instances, which are {', '.join(names)}", ("reference", str(name)))
        return {name: reference.get(name) for name in names}
    values = list(reference) if isinstance(reference, list | tuple | np.ndarray) else [reference]
    if len(values) != len(names):
        raise InputError(f"got {len(values)} for {len(names)} instances; give one for each, in order", ("reference",))
    return dict(zip(names, values, strict=True))


class _Solved(NamedTuple):
    """Minimised objectives, a row for each feasible design found."""

    objectives: list[list[float]]
    is_proved: bool


def _solved(problem: DecisionProblem) -> _Solved | None:
    """What the problem's exact method or its own search finds; None if it has neither, or they are out of reach."""
    if problem.why_not_exact():
        return None
    try:
        if problem.n_obj > 1:
            front = pareto(problem, solver=_exact_if_affordable)
            found, status = [point.metrics for point in front.front], front.status
        else:
            result = solve(problem, "auto" if problem.own_search() else _exact_if_affordable)
            found, status = [] if result.missed else [result.metrics], result.status
    except Unsuitable:
        return None
    except Interrupted:  # the best so far is no answer to a comparison
        raise KeyboardInterrupt from None
    values = np.array([[metrics[name] for name in problem.objectives] for metrics in found])
    minimised = values.reshape(-1, problem.n_obj) * problem.signs
    return _Solved(minimised.tolist(), is_proved=status in ("optimal", "infeasible"))


def _exact_if_affordable(search: Evaluator) -> Outcome:
    designs = search.problem.shortlist()
    if designs is None or not affordable(search.problem, designs):
        raise Unsuitable("there are too many designs")
    return look_through(search, designs)
