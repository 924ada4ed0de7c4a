"""Running a comparison: equal budgets and starts, paired seeds, whole runs in parallel."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from optim import DecisionProblem, InputError
from optim.core.settings import check_settings
from optim.core.variables import Progress
from optim.optimisation import Optimisation
from problems.schema.parameters import positive, whole
from runners.comparison.entrants import Entrant, Solvers, entrants_of, with_baseline
from runners.comparison.gaps import Yardstick
from runners.comparison.instances import OTHER_SEEDS, Source, Sources, front_objectives, is_one, named, posed
from runners.comparison.overall import SuiteComparison, over_instances
from runners.comparison.subject import Subject, references_for
from runners.comparison.suites import Suite
from runners.comparison.summary import Comparison, Outcomes, summarise
from runners.execution.outcomes import Outcome
from runners.execution.runs import Case, Run, check_suits
from runners.execution.store.fingerprint import is_installed
from runners.execution.store.identity import Entry, StoredCase
from runners.execution.store.lock import planned
from runners.execution.workers import in_workers
from runners.studies.study import Study, load_study

Key = TypeVar("Key")


def compare(
    study: Source | Sources,
    solvers: Solvers,
    *,
    runs: int = 20,
    budget: int | None = None,
    evaluator: str | None = None,
    replications: int | None = None,
    seed: int | None = None,
    starts: str = "random",
    reference: Any = None,
    gap: str = "relative",
    target: float | None = None,
    objectives: Sequence[str] | None = None,
    time_limit: float | None = None,
    timeout: float | None = None,
    store: str | Path | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Comparison | SuiteComparison:
    """Run each solver, and `random`, with the seeds from `seed` on, and test which is better.

    Args:
        study: a problem, a study or its path, which gives a `Comparison`. A list of them, a dict of them by name, or
            a suite from `load_suite` gives a `SuiteComparison`.
        solvers: a list, or a dict by label, of registered names, functions, pymoo algorithms, or pairs of one of
            those and its options. One that is listed twice runs again under other seeds.
        starts: "random", or "problem" for every solver to start from the problem's own designs.
        reference: the best objective known, or a front's rows. For several problems, a list or a dict by name.
        gap: "relative" to the reference, "absolute", or relative to the reference's "unreliability".
        target: the gap that counts as a success: 0.001, or 0.01 of the hypervolume for fronts.
        objectives: several metrics, to compare fronts. If a solver draws only fronts, as `nsga2` does, the default
            is the problem's own pair.
        time_limit: seconds after which a search stops, and gives its best design so far.
        timeout: seconds after which a run is recorded as failed.
        store: a campaign's folder, to keep each run in. Runs that it already holds are not done again.
    """
    runs = whole(runs, 1, 100_000, ("runs",))
    if timeout is not None:
        positive(timeout, ("timeout",))
    given = {"budget": budget, "evaluator": evaluator, "replications": replications, "time_limit": time_limit}
    given |= {"starts": starts or "random", "seed": seed}
    check_settings(jobs=jobs, **{key: value for key, value in given.items() if value is not None})
    terms = _Terms(with_baseline(entrants_of(solvers)), runs, given, objectives, Yardstick(gap, target))
    sources = named(study)
    references = dict.fromkeys(sources, reference) if is_one(study) else references_for(list(sources), reference)
    trials: list[_Trial] = []
    for name, source in sources.items():
        try:
            trials.append(_trial(name, source, references[name], terms, trials))
        except InputError as error:
            if is_one(study) or str(error).startswith(name):
                raise
            raise InputError(f"{name}: {error}") from None
    work = _Work(jobs, timeout, progress)
    outcomes = work.in_store(trials, Path(store)) if store else work.in_memory(trials)
    comparisons = [trial.comparison(_of_instance(outcomes, trial), terms) for trial in trials]
    if is_one(study):
        return comparisons[0]
    overall = over_instances(comparisons)
    return replace(overall, suite=study.name, credit=study.credit) if isinstance(study, Suite) else overall


@dataclass(frozen=True)
class _Terms:
    """What is the same on every instance. `settings` are keywords of `solve`, and None where a study may decide."""

    entrants: list[Entrant]
    runs: int
    settings: dict[str, Any]
    objectives: Sequence[str] | None
    yardstick: Yardstick


class _Place(NamedTuple):
    """Which run it is."""

    instance: str
    solver: str
    seed: int


@dataclass(frozen=True)
class _Trial:
    """One instance, checked and ready: a run for each entrant, to be done under each seed."""

    name: str
    study: Study | None
    problem: DecisionProblem
    subject: Subject
    budget: int
    seeds: range
    templates: list[tuple[Entrant, Run]]

    def runs(self) -> Iterator[tuple[_Place, Entrant, Run]]:
        for seed in self.seeds:
            for entrant, run in self.templates:
                yield _Place(self.name, entrant.label, seed), entrant, run.with_seed(seed)

    def stored_case(self) -> StoredCase:
        """By its keys if they say all that it is. A plug-in's code is part of what it is."""
        if self.study and is_installed(self.study.factory):
            return StoredCase.of_keys(self.study.keys["problem"], self.templates[0][1].case.keys)
        subject = Subject.of(self.problem) if self.subject.source == "given" else self.subject
        return StoredCase.of_object(self.problem, asdict(subject))

    def comparison(self, outcomes: Outcomes, terms: _Terms) -> Comparison:
        found = summarise(self.subject, outcomes, self.budget, terms.yardstick)
        found = replace(found, name=self.name, model=self.problem, starts=terms.settings["starts"])
        if not self.study:
            return found
        return replace(found, warnings=self.study.resolved.warnings + found.warnings, read=self.study.resolved.read)


def _trial(name: str, source: Source, reference: Any, terms: _Terms, earlier: Sequence[_Trial]) -> _Trial:
    source = load_study(source) if isinstance(source, str | Path) else source
    study = source if isinstance(source, Study) else None
    problem = posed(study.problem if study else source, terms.objectives, terms.entrants)
    case = Case.of(study) if study else Case(problem)
    settings = terms.entrants[0].run(case, study, terms.settings, ()).settings
    shared: dict[str, Any] = {"seed": 1} | {
        key: settings[key] for key in ("seed", "budget", "evaluator", "replications") if key in settings
    }
    budget = Optimisation(problem, **shared, jobs=1).search.budget
    templates = []
    for entrant in terms.entrants:
        run = entrant.run(case, study, terms.settings | {"budget": budget}, front_objectives(problem))
        check_suits(run, problem)
        templates.append((entrant, run))
    subject = Subject.of(problem, reference)
    terms.yardstick.check_suits(subject)
    # Under one seed a search draws alike on instances of one size, and the tests over instances need them independent.
    first_seed = shared["seed"] + OTHER_SEEDS * sum(other.problem.n_var == problem.n_var for other in earlier)
    return _Trial(name, study, problem, subject, budget, range(first_seed, first_seed + terms.runs), templates)


def _of_instance(outcomes: Mapping[_Place, Outcome], trial: _Trial) -> Outcomes:
    return {
        entrant.label: {seed: outcomes[_Place(trial.name, entrant.label, seed)] for seed in trial.seeds}
        for entrant, _ in trial.templates
    }


@dataclass(frozen=True)
class _Work:
    """Does the runs of some trials."""

    jobs: int | None
    timeout: float | None
    progress: Progress | None

    def in_memory(self, trials: Sequence[_Trial]) -> dict[_Place, Outcome]:
        return dict(self._done([(place, run) for trial in trials for place, _, run in trial.runs()]))

    def in_store(self, trials: Sequence[_Trial], folder: Path) -> dict[_Place, Outcome]:
        """Only those that the store lacks, or has as failed."""
        entries = {}
        for trial in trials:
            case = trial.stored_case()
            for place, entrant, run in trial.runs():
                based_on = None if entrant.identity == entrant.label else entrant.identity
                entries[place] = Entry.of(case, trial.name, {}, run, based_on)
        inputs = [path for trial in trials if trial.study for path in trial.study.inputs]
        with planned(folder, entries.values(), inputs) as store:
            missing = store.missing(entries.values(), retry_failed=True)
            for entry, outcome in self._done([(entry, entry.run) for entry in missing]):
                store.add(entry, outcome)
            stored = {run.label["id"]: run.outcome for run in store.runs()}
        return {place: stored[entry.id] for place, entry in entries.items()}

    def _done(self, runs: Sequence[tuple[Key, Run]]) -> Iterator[tuple[Key, Outcome]]:
        with closing(in_workers(runs, self.jobs, self.timeout)) as outcomes:
            for done, ended in enumerate(outcomes, start=1):
                yield ended
                if self.progress:
                    self.progress("Comparing", done, len(runs))
