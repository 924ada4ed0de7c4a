"""What `solve`, `evaluate` and `pareto` share: checking settings, running the solver, writing the result."""

import time
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from optim.adapters.equalities import equalities_of
from optim.core.abilities import check_suitable
from optim.core.bounds import standing, tightest
from optim.core.clock import is_limited, limited_to, seconds_left
from optim.core.errors import InputError, NothingEvaluated, Unsuitable
from optim.core.evaluator import REMEASURED, Evaluator
from optim.core.noise import noisy_metrics
from optim.core.outcome import Outcome
from optim.core.problem import DecisionProblem
from optim.core.ranking import Scores
from optim.core.registry import SolverSpec, abilities_of, as_solver, check_options
from optim.core.result_parts import baseline_of, intervals_of, row_of, sample_warnings
from optim.core.results import Method, Result, Status
from optim.core.settings import RANGES, check_settings
from optim.core.starts import Starts
from optim.core.variables import Array, Metrics, Progress
from optim.core.wording import listed, number
from optim.simulation.confirmation import PostReplication
from optim.simulation.forecast import Forecast
from optim.simulation.sampler import Sampler
from optim.simulation.selection import planned_runs
from optim.simulation.streams import Stream

TABLE_CYCLES_FACTOR = 4
"""Figures in explanatory tables get this many times a candidate's cycles, which halves their error."""
SIMULATED_SEARCH_SHARE = 0.5
"""Of a time limit. The rest is for choosing among the best designs, and for the fresh estimate."""
MIN_TIMED_DESIGNS = 20
"""Under a time limit, replications above the default are cut so that the search can try this many designs."""


class EvaluatorChoice(NamedTuple):
    """Whether to simulate, and the reason when that was not asked for."""

    simulate: bool
    reason: str = ""


def choose_evaluator(problem: DecisionProblem, evaluator: str) -> EvaluatorChoice:
    """Simulate when asked to, or when the problem's formulas cannot be used."""
    if evaluator == "simulation":
        return EvaluatorChoice(simulate=True)
    obstacle = problem.why_not_exact()
    if not obstacle:
        return EvaluatorChoice(simulate=False)
    if evaluator == "exact":
        raise Unsuitable(f"the exact evaluator cannot be used: {obstacle}; use the simulation evaluator")
    return EvaluatorChoice(simulate=True, reason=f"simulated, because {obstacle}")


@dataclass
class Optimisation:
    """One call's settings, its sampler if it simulates, and what its solver did."""

    problem: DecisionProblem
    seed: int
    evaluator: str = "auto"
    budget: int | None = None
    replications: int | None = None
    tolerance: float | None = None
    jobs: int | None = None
    progress: Progress | None = None
    time_limit: float | None = None
    starts: Starts | None = None

    def __post_init__(self) -> None:
        started = time.perf_counter()
        check_settings(
            **{key: getattr(self, key) for key in (*RANGES, "evaluator", "tolerance", "time_limit", "starts")}
        )
        choice = choose_evaluator(self.problem, self.evaluator)
        self.reason = choice.reason
        self.sampler: Sampler | None = None
        self.warnings = list(self.problem.input_warnings)
        if choice.simulate:
            self.sampler = Sampler(
                self.problem.simulator(),
                seed=self.seed,
                jobs=self.jobs,
                progress=self.progress,
                probabilities=[name for name, metric in self.problem.metrics.items() if metric.probability],
            )
        elif self.replications or self.tolerance:
            self.warnings.append("The evaluator is exact, so replications and tolerance were not used.")
        self.runner = self.sampler.runner if self.sampler else None
        if self.sampler and self.runner:  # one count of runs for all the stages, in place of a count for each
            self.runner.on_runs = Forecast(self.runner, partial(self._planned_runs, self.sampler), self.progress)
            self.sampler.progress = None
        self.search = Evaluator(
            self.problem,
            seed=self.seed,
            budget=self.budget,
            sampler=self.sampler,
            replications=self.replications,
            progress=None if self.runner else self.progress,
            starts=self.starts,
        )
        self.search.started = started
        self.outcome = Outcome()
        self.solver: str | None = None
        self.noisy = False

    def close(self) -> None:
        """End any worker processes."""
        if self.runner:
            self.runner.close()

    def all_warnings(self) -> list[str]:
        """The warnings so far, as a new list."""
        return self.warnings + (self.runner.warnings if self.runner else [])

    def _planned_runs(self, sampler: Sampler) -> int:
        return planned_runs(self.search, sampler) if self.solver else self.replications or sampler.sample_sizes.final

    def clock(self) -> AbstractContextManager[None]:
        """Within the block, this call's time limit holds."""
        spent = time.perf_counter() - self.search.started
        return limited_to(None if self.time_limit is None else float(self.time_limit) - spent)

    def run(self, solver: SolverSpec, options: Mapping[str, Any]) -> None:
        """Let a solver search until it is done, or its budget or its time is spent."""
        function = as_solver(solver)
        self.solver = solver if isinstance(solver, str) else getattr(function, "__name__", "custom")
        checked = check_options(str(self.solver), function, options)
        try:
            check_suitable(abilities_of(function), objectives=self.problem.n_obj, simulated=self.sampler is not None)
            with limited_to(SIMULATED_SEARCH_SHARE * seconds_left() if self.sampler else None):
                self._fit_replications()
                outcome = self.search.stopper.run(partial(function, self.search, **checked))
                out_of_time = self.search.out_of_time
                if out_of_time and not self.search.evaluations:
                    self.search.stopper.run(lambda: self.search(self.search.first_designs(1)))
        except Unsuitable as error:
            raise Unsuitable(f"the solver {self.solver} does not suit this problem: {error}") from None
        if isinstance(outcome, Outcome):
            self.outcome = outcome
        self._apply_bound()
        self.warnings += self.outcome.warnings
        if not self.outcome.proved:
            self.warnings += self.outcome.doubts
            if out_of_time:
                self.warnings.append(
                    "The time limit ended the search, so this is the best found so far, and another run may differ."
                )
        if self.search.stopper.forced:
            self.warnings.append(
                f"The solver {self.solver} went on after its search was over, and was stopped. "
                "Have it catch Exception, not everything."
            )
        if not self.search.evaluations:
            raise NothingEvaluated(f"the solver {self.solver} evaluated no design; use another")
        if equalities_of(self.problem) and not (self.outcome.proved or self.outcome.followed_equalities):
            self.warnings.append(
                "This search moves poorly along an equality constraint, so much better designs may exist. Remove the "
                "equality by solving it for one variable; or, for one objective with exact values, use auto."
            )
        earlier = self.search.incumbents[:REMEASURED]
        if self.outcome.proved:  # a proof rests on the losers' values too
            earlier += self.search.first_scores
        self.check_noise(earlier.X, earlier)

    def _fit_replications(self) -> None:
        """Cut the replications that the user asked for, if the time limit would allow hardly any designs."""
        search, sampler = self.search, self.sampler
        if not (sampler and is_limited() and search.replications > sampler.sample_sizes.search):
            return
        default, x = sampler.sample_sizes.search, self.problem.repair(self.problem.low[None])
        for _ in range(2):  # the first run may have had to compile
            sampler.estimate(x, default, Stream.PILOT)
        fitting = max(sampler.affordable(search.replications, share=1 / MIN_TIMED_DESIGNS), default)
        if fitting < search.replications:
            self.warnings.append(f"The time limit allowed {fitting:,} replications, not {search.replications:,}.")
            search.replications = fitting

    def _apply_bound(self) -> None:
        """Keep the tightest bound. One that the best design meets is a proof, and one that it passes is wrong."""
        problem, outcome = self.search.problem, self.outcome  # what the search has learnt may be kept on its copy
        if self.sampler or problem.n_obj > 1 or outcome.proved:
            return
        own_bound = problem.bound() if callable(problem.bound) else None  # a subclass may use the name for data
        bound = tightest(problem, outcome.bound, own_bound)
        self.outcome = replace(outcome, bound=bound)
        match standing(problem, self.search.incumbents, bound):
            case "met":
                reason = "; ".join(filter(None, [outcome.reason, "the best design meets a proved bound"]))
                self.outcome = replace(self.outcome, proved=True, reason=reason)
            case "refuted":
                self.outcome = replace(outcome, bound=None)
                self.warnings.append(f"A bound of {number(bound)} was dropped as wrong: this design does better.")

    def check_noise(self, X: Array, earlier: Scores | None = None) -> None:
        """Measure these designs again, at no charge to the budget; if their values move, nothing is proved."""
        if not self.sampler and (names := noisy_metrics(self.problem, X, earlier)):
            self.noisy = True
            self.warnings.append(
                f"The problem is noisy: measuring the same design again changed {listed(names)}. Nothing is proved, "
                "and the figures are single draws. Seed the noise, or define a simulator to get means with intervals."
            )

    @property
    def proved(self) -> bool:
        """Whether nothing better can exist."""
        return self.outcome.proved and not self.sampler and not self.noisy

    def method(self) -> Method:
        """The account of this call so far."""
        return Method(
            solver=self.outcome.solver or self.solver,
            evaluator="simulation" if self.sampler else "exact",
            evaluations=self.search.evaluations if self.solver else 1,
            seed=int(self.seed),
            seconds=time.perf_counter() - self.search.started,
            reason="; ".join(filter(None, [self.outcome.reason, self.reason])),
            replications=self.search.replications or None,
            cycles=self.sampler.cycles if self.sampler else None,
        )

    def measure(self, X: Array) -> Metrics:
        """Metrics for tables and warnings: exact, or from a stream that no choice depended on."""
        if not self.sampler:
            return self.problem.measure(X)
        return self.sampler.estimate(X, self.sampler.sample_sizes.search * TABLE_CYCLES_FACTOR, Stream.SCORING).values

    def result(self, x: Array, simulated: PostReplication | None, *, interrupted: bool = False) -> Result:
        """The result for a design: from its post-replication if it was simulated, else from the formulas."""
        problem, warnings = self.problem, self.all_warnings()
        values = simulated.estimate.values if simulated else problem.measure(x[None])
        metrics = row_of(problem, values, 0)
        if self.solver and not np.isfinite(metrics[problem.objectives[0]]):
            raise InputError(f"no design tried has a finite {problem.objectives[0]}; check the inputs' sizes")
        if simulated and self.sampler:
            failed, undecided = simulated.missed, simulated.undecided
            warnings += simulated.warnings + sample_warnings(simulated, self.sampler)
        else:
            failed = [r for r in problem.requirements if not r.shortfall(values[r.metric])[0] <= 0]
            undecided = []
        missed = [f"{r}: it has {number(metrics[r.metric])}" for r in failed]
        missed += [f"{r}: too close to call, at an estimated {number(metrics[r.metric])}" for r in undecided]
        warnings += [f"Not met: {text}." for text in missed]
        decision, status = problem.decision(x), self._status(feasible=not missed, interrupted=interrupted)
        summary = problem.describe(decision, metrics)
        if status in ("infeasible", "none_found"):
            lead = "No design meets" if status == "infeasible" else "No design was shown to meet"
            summary = f"{lead} the requirements; the nearest is to {summary[0].lower()}{summary[1:]}"
        if interrupted:
            bias = " Its estimate is the search's own, which may be optimistic." if self.sampler else ""
            warnings.append(f"The search was interrupted; this is the best design so far.{bias}")
        skip_simulating = interrupted and self.sampler is not None

        def measure(X: Array) -> Metrics:
            """The answer alone is not simulated again, or it would seem to differ from itself."""
            return dict(values) if simulated and np.array_equal(X, x[None]) else self.measure(X)

        return Result(
            problem=problem.kind,
            status=status,
            summary=summary,
            decision=decision,
            metrics=metrics,
            intervals=intervals_of(problem, simulated.estimate, 0) if simulated else {},
            warnings=warnings + ([] if skip_simulating else problem.cautions(x, measure)),
            missed=missed,
            tables={} if skip_simulating else problem.tables(x, measure),
            method=self.method(),
            model=problem,
            x=x,
            steps=self.search.steps,
            interrupted=interrupted,
            baseline=None if skip_simulating else baseline_of(problem, metrics, measure),
            read=list(problem.tables_read),
            bound=self._bound(status, metrics[problem.objectives[0]]),
        )

    def _bound(self, status: Status, objective: float) -> float | None:
        if status == "optimal":
            return objective
        if self.sampler or self.noisy or status in ("infeasible", "evaluated"):
            return None
        return self.outcome.bound

    def _status(self, *, feasible: bool, interrupted: bool) -> Status:
        if not self.solver:
            return "evaluated"
        if self.proved and not interrupted:
            return "optimal" if feasible else "infeasible"
        return "best_found" if feasible else "none_found"
