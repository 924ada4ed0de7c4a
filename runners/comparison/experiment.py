"""Running a comparison: equal budgets, paired seeds, whole runs in parallel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pymoo.core.problem import Problem

from optim import InputError
from optim.adapters.pymoo_problems import as_decision_problem
from optim.core.registry import abilities_of
from optim.core.variables import Progress
from optim.fronts import with_trade_off
from optim.optimisation import Optimisation
from problems.schema.parameters import checked, positive, whole
from runners.comparison.summary import Comparison, summarise
from runners.execution.outcomes import Outcome
from runners.execution.runs import Case, Run, check_suits
from runners.execution.workers import in_workers
from runners.studies.study import Study, load_study

_OTHER_SEEDS = 1_000_003
"""Added to the seeds of a solver that is named again; more than there can be runs, so that none is shared."""


@dataclass(frozen=True)
class _Entrant:
    """A solver in the comparison."""

    run: Run
    seed_offset: int

    def run_for(self, seed: int) -> Run:
        return replace(self.run, settings={**self.run.settings, "seed": seed + self.seed_offset})


def compare(
    study: Study | Problem | str | Path,
    solvers: Sequence[str],
    *,
    runs: int = 20,
    budget: int | None = None,
    evaluator: str | None = None,
    replications: int | None = None,
    seed: int | None = None,
    target: float | None = None,
    objectives: Sequence[str] | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run each solver, and `random`, with the seeds from `seed` on, and test which is better.

    Args:
        solvers: registered names. One that is named twice runs again under other seeds.
        target: the gap that counts as a success: 0.001, or 0.01 of the hypervolume for fronts.
        objectives: two or three metrics, to compare fronts. If a solver draws only fronts, as `nsga2` does,
            the default is the problem's own pair.
        timeout: seconds after which a run is recorded as failed.
    """
    runs = whole(runs, 1, 100_000, ("runs",))
    if target is not None:
        checked(target, "a share from 0 to 1, such as 0.001", 0, 1, ("target",))
    if timeout is not None:
        positive(timeout, ("timeout",))
    names = [name.strip() for name in (solvers.split(",") if isinstance(solvers, str) else solvers)]
    if "random" not in names:
        names.append("random")
    given = {"budget": budget, "evaluator": evaluator, "replications": replications, "seed": seed}
    given = {key: value for key, value in given.items() if value is not None}
    study = load_study(study) if isinstance(study, str | Path) else study
    if isinstance(study, Study):
        problem, case = study.problem, Case.of(study)
        settings = [study.settings(name, **given) for name in names]
    else:
        case = Case(problem := as_decision_problem(study))
        settings = [{"solver": name} | given for name in names]
    if objectives or any(not abilities_of(name).one_objective for name in names):
        problem = with_trade_off(problem, objectives)
    elif not isinstance(study, Study) and study.n_obj > 1:
        raise InputError(f"this problem has {study.n_obj} objectives; name them as objectives to compare fronts")
    shared: dict[str, Any] = {"seed": 1} | {
        key: settings[0][key] for key in ("seed", "budget", "evaluator", "replications") if key in settings[0]
    }
    budget = Optimisation(problem, **shared, jobs=jobs).search.budget
    front_objectives = problem.objectives if problem.n_obj > 1 else ()
    entrants = {}
    for index, (name, own) in enumerate(zip(names, settings, strict=True)):
        run = Run.of(case, own | {"budget": budget}, scored=True, objectives=front_objectives)
        check_suits(run, problem)
        repeat = names[:index].count(name)
        entrants[f"{name}#{repeat + 1}" if repeat else name] = _Entrant(run, repeat * _OTHER_SEEDS)
    seeds = range(shared["seed"], shared["seed"] + runs)
    outcomes = _run_paired(entrants, seeds, jobs, timeout, progress)
    comparison = summarise(problem, outcomes, budget, target)
    if not isinstance(study, Study):
        return comparison
    return replace(comparison, warnings=study.resolved.warnings + comparison.warnings, read=study.resolved.read)


def _run_paired(
    entrants: dict[str, _Entrant], seeds: range, jobs: int | None, timeout: float | None, progress: Progress | None
) -> dict[str, dict[int, Outcome]]:
    """Every entrant with every seed."""
    queue = (((name, seed), entrant.run_for(seed)) for seed in seeds for name, entrant in entrants.items())
    outcomes: dict[str, dict[int, Outcome]] = {name: {} for name in entrants}
    for done, ((name, seed), outcome) in enumerate(in_workers(queue, jobs, timeout), start=1):
        outcomes[name][seed] = outcome
        if progress:
            progress("Comparing", done, len(seeds) * len(entrants))
    return outcomes
