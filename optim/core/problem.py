"""The base class of every problem."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, ClassVar, Self

import numpy as np
from numpy.random import Generator
from pymoo.core.problem import Problem

from optim.core.abilities import Solver
from optim.core.encoding import Encoding
from optim.core.errors import InputError, Unsuitable, suggest
from optim.core.explanation import Explanation
from optim.core.known_fronts import pareto_front_of
from optim.core.operators import Operators
from optim.core.variables import Array, Decision, Designs, Integer, Metric, Metrics, Real, Requirement
from optim.simulation.replications import Replications
from optim.simulation.sampler import Sampler
from optim.simulation.simulator import Simulator
from optim.simulation.streams import Stream

WORST = 1e100
"""Stands for a value that is not finite: worse than any real one, and safe to subtract and square."""


def _on_a_copy(measure: Callable[..., Metrics]) -> Callable[..., Metrics]:
    @wraps(measure)
    def guarded(self: DecisionProblem, X: Array, *args: Any, **kwargs: Any) -> Metrics:
        return measure(self, np.array(X), *args, **kwargs)

    return guarded


class DecisionProblem(Encoding, Explanation, Problem):  # type: ignore[misc]
    """A vectorised pymoo problem whose objectives and constraints are picked from named metrics.

    A design is a row of numbers, one per variable; a decision is the same thing in the user's words.
    A subclass must define `measure`, `replicate` or `simulator`. Every other method has a working default; those
    for designs and decisions are in `Encoding`, and those for words and figures in `Explanation`.
    """

    kind: ClassVar[str] = "custom"
    """The name that a study file gives as `problem`."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        """Give each `measure` its own copy of the designs, so that, whoever calls it, it cannot alter the answer."""
        super().__init_subclass__(**kwargs)
        owner = next(parent for parent in cls.__mro__ if "measure" in vars(parent))
        is_new = owner is cls or not issubclass(owner, DecisionProblem)
        if is_new and inspect.isfunction(measure := vars(owner)["measure"]):
            cls.measure = _on_a_copy(measure)  # type: ignore[method-assign]

    def __init__(
        self,
        *,
        variables: Sequence[Real | Integer],
        metrics: Sequence[Metric],
        objective: str,
        requirements: Sequence[Requirement] = (),
        trade_off: Sequence[str] = (),
    ) -> None:
        """Declare what is chosen and what is measured.

        Args:
            variables: one for each column of a design.
            metrics: every outcome that is reported, in order.
            objective: the name of the metric that `solve` optimises.
            requirements: bounds on metrics.
            trade_off: the metrics that `pareto` uses when it is given none.
        """
        self.variables = tuple(variables)
        self.metrics = {metric.name: metric for metric in metrics}
        self.objectives = (objective,)
        self.requirements = tuple(requirements)
        self.trade_off = tuple(trade_off)
        for name in (objective, *trade_off, *(r.metric for r in requirements)):
            self._check_metric(name)
        self.whole = np.array([isinstance(v, Integer) for v in variables])
        self.low = np.array([v.low for v in variables], float)
        self.high = np.array([v.high for v in variables], float)
        # pymoo's own operators draw reals; the margin gives every whole value an equal share of them.
        margin = 0.499 * self.whole
        super().__init__(
            n_var=len(variables), n_ieq_constr=len(requirements), xl=self.low - margin, xu=self.high + margin
        )

    # What a design is worth

    def measure(self, X: Array) -> Metrics:
        """The exact value of each metric for each valid design (row) of `X`, which is a copy.

        Args:
            X: shape (designs, variables). A row's values must not depend on the other rows, or on chance.

        Returns:
            An array of shape (designs,) for each declared metric.
        """
        raise NotImplementedError

    def why_not_exact(self) -> str | None:
        """Why `measure` cannot be used, or None when it can.

        Returns:
            A clause to follow "simulated, because", or None.
        """
        return "this problem has no formulas" if type(self).measure is DecisionProblem.measure else None

    def replicate(self, decision: Decision, rng: Generator) -> Mapping[str, float]:
        """One run of a simulation of your own, such as a SimPy model. A metric is the mean over runs.

        Args:
            decision: as `decision` returns it.
            rng: the run's source of randomness. Every design is given the same streams.

        Returns:
            A finite number for each declared metric.
        """
        raise NotImplementedError

    def simulator(self) -> Simulator:
        """A simulator of the system.

        Returns:
            One whose metrics estimate those of `measure`, where there are both. By default, runs of `replicate`.
        """
        if type(self).replicate is not DecisionProblem.replicate and callable(self.replicate):
            return Replications(self.replicate, self.decision, self.metrics)
        raise Unsuitable(f"the {self.kind} problem has no simulator; use the exact evaluator")

    # How to search

    def operators(self) -> Operators:
        """Sampling, crossover, mutation and neighbourhood, for every search.

        Returns:
            By default, operators for any mix of real and whole variables.
        """
        return Operators(self)

    def published_operators(self) -> Operators:
        """The operators and settings of the model's paper, for `deap-ga`.

        Returns:
            By default, `operators()`.
        """
        return self.operators()

    def first_designs(self, count: int, rng: Generator) -> Array:
        """Designs for a local search to start from: random ones, unless the problem can guess better.

        Args:
            count: how many are wanted.
            rng: the only source of randomness.

        Returns:
            Valid designs, shape (count, variables).
        """
        return self.operators().sample(count, rng)

    def defaults(self) -> Array:
        """Designs that every search tries first and that win ties, such as doing nothing.

        Returns:
            Valid designs as rows; by default none.
        """
        return np.empty((0, self.n_var))

    def shortlist(self) -> Designs | None:
        """The exact method: designs sure to include the best one (the whole front, if several objectives).

        Returns:
            The designs, or None if there is no exact method. The best of them is reported as proved optimal,
            unless they are marked as not `conclusive`. A long method should watch `optim.seconds_left()`, and
            when that runs out give its best so far, with a `bound` if it has one.
        """
        return self.all_designs()

    def own_search(self) -> Solver | None:
        """A search made for this problem, which `auto` runs for one objective when no exact method can finish.

        Returns:
            A function of the `Evaluator` that returns an `Outcome` or None; by default None, for a general search.
            It may raise `search.budget` unless `search.budget_given`, and starts from `search.first_designs`.
            It is run for a front only if it declares `Abilities(one_objective=False)`.
        """
        return None

    def bound(self) -> float | None:
        """A proved limit on the single objective that is cheap to compute, to report beside any search's answer.

        Returns:
            A value that no feasible design betters, in the objective's own sense; by default None.
        """
        return None

    def known_front(self) -> Array | None:
        """The true optimum or front, where it is known without solving, for comparisons to measure against.

        Returns:
            Minimised objectives, shape (designs, objectives), or None. By default, pymoo's `pareto_front()`.
        """
        return pareto_front_of(self)

    @classmethod
    def solve_together(cls, problems: Sequence[Self]) -> Sequence[tuple[Array, dict[str, float]]] | None:
        """The proved best design and its metrics for many instances at once, if that can be done as arrays.

        Args:
            problems: the instances, such as one for each row of a table.

        Returns:
            A design and its metrics for each instance, in order; or None to have them solved one by one.
        """
        return None

    # Objectives and constraints

    def with_objectives(self, names: Sequence[str]) -> Self:
        """A copy that optimises these metrics, without the requirements on them.

        Args:
            names: the metrics.

        Returns:
            A shallow copy of the problem.
        """
        for name in names:
            self._check_metric(name)
        other = copy.copy(self)
        other.objectives = tuple(names)
        other.requirements = tuple(r for r in self.requirements if r.metric not in names)
        other.n_obj, other.n_ieq_constr = len(names), len(other.requirements)
        return other

    @property
    def signs(self) -> Array:
        """-1 for each maximised objective and 1 for each minimised one."""
        return np.array([-1.0 if self.metrics[name].maximise else 1.0 for name in self.objectives])

    def score(self, metrics: Metrics) -> tuple[Array, Array]:
        """pymoo's F (minimised) and G (met when not above zero). What is not finite becomes the worst.

        Args:
            metrics: as `measure` returns them.

        Returns:
            F, shape (designs, objectives), and G, shape (designs, requirements).
        """
        F = np.column_stack([metrics[name] for name in self.objectives]) * self.signs
        G = np.empty((len(F), len(self.requirements)))
        for column, requirement in enumerate(self.requirements):
            G[:, column] = requirement.shortfall(np.asarray(metrics[requirement.metric]))
        F[~np.isfinite(F).all(axis=1)] = WORST
        G[~(G < WORST)] = WORST
        return F, G

    def _evaluate(self, x: Array, out: dict[str, Array], *args: Any, **kwargs: Any) -> None:
        X = self.repair(np.asarray(x, float))
        if self.why_not_exact() is None:
            metrics = self.measure(X)
        else:
            sampler = Sampler(self.simulator(), seed=0)
            metrics = sampler.estimate(X, sampler.sample_sizes.search, Stream.SEARCH).values
        out["F"], G = self.score(metrics)
        if self.requirements:
            out["G"] = G

    def _check_metric(self, name: str) -> None:
        if name not in self.metrics:
            raise InputError(f"{name!r} is not a metric of this problem; {suggest(name, self.metrics)}")
