"""Comparing the solvers on one case of a store."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from optim import InputError
from optim.core.registry import SOLVERS, abilities_of, as_solver
from optim.core.wording import listed
from problems.registry import PROBLEMS
from runners.comparison.gaps import Yardstick
from runners.comparison.subject import Subject
from runners.comparison.summary import Comparison, summarise
from runners.execution.outcomes import Outcome, failed
from runners.execution.runs import is_built_in
from runners.execution.store.queries import StoredRun
from runners.execution.store.records import CaseInputs
from runners.studies.signatures import build_problem


def compare_case(inputs: CaseInputs, runs: Sequence[StoredRun], yardstick: Yardstick, reference: Any) -> Comparison:
    """The comparison of a case's runs, with a warning where the campaign gave its solvers unequal chances."""
    problem = None
    if "described" in inputs:
        subject = Subject.from_json(inputs["described"]).with_reference(reference)
    else:
        try:
            problem = build_problem(PROBLEMS.get(inputs["problem"]), inputs["keys"])
        except InputError as error:
            raise InputError(f"{error} (a problem of your own needs --plugin)") from None
        if objectives := runs[0].settings.get("objectives"):
            problem = problem.with_objectives(objectives)
        subject = Subject.of(problem, reference)
    yardstick.check_suits(subject)
    outcomes: dict[str, dict[int, Outcome]] = defaultdict(dict)
    for run in runs:
        outcomes[run.label["solver"]][run.label["seed"]] = run.outcome
    budgets, starts = ({run.settings.get(key) for run in runs} for key in ("budget", "starts"))
    used = [run.outcome["result"]["method"]["evaluations"] for run in runs if not failed(run.outcome)]
    budget = max(filter(None, budgets), default=0) if None not in budgets else max(used, default=1)
    comparison = summarise(subject, outcomes, budget, yardstick)
    warnings = _unequal_starts(runs) if subject.has_starts and len(outcomes) > 1 else []
    if len(budgets) > 1:
        warnings.append("The solvers' options give them unequal budgets, so this is no fair comparison.")
    return replace(
        comparison,
        model=problem,
        starts=starts.pop() if len(starts) == 1 else None,
        warnings=warnings + comparison.warnings,
    )


def _unequal_starts(runs: Sequence[StoredRun]) -> list[str]:
    firsts = {run.label["solver"]: run for run in runs}
    starts = {label: _start_of(run) for label, run in firsts.items()}
    if set(starts.values()) in ({"random"}, {"problem"}):
        return []
    helped = [label for label, start in starts.items() if start == "problem"]
    unknown = [label for label, start in starts.items() if start is None]
    if helped and "random" in starts.values():
        fault = f"The starts are unequal: {listed(helped)} had the problem's own designs, a head start on the rest"
    else:
        fault = f"The starts may be unequal: {listed(unknown)} could use or ignore the problem's own designs"
    return [f'{fault}. For a fair comparison, set starts = "random" or "problem" in the campaign.']


def _start_of(run: StoredRun) -> str | None:
    """Where a run started; None if that was left to a solver that has not said."""
    if starts := run.settings.get("starts"):
        return str(starts)
    name = run.settings.get("based_on", run.label["solver"])
    if name not in SOLVERS.names():
        return None
    if abilities_of(name).uses_first_designs:
        return "problem"
    return "random" if is_built_in(as_solver(name)) else None
