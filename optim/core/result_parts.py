"""The parts of a result that follow from measured or simulated values."""

from optim.core.problem import DecisionProblem
from optim.core.ranking import score
from optim.core.results import Baseline, Intervals
from optim.core.variables import Measure, Metrics
from optim.simulation.confirmation import PostReplication
from optim.simulation.estimates import Estimate
from optim.simulation.sampler import Sampler
from optim.simulation.unseen import allows_for_failures, unseen_warnings


def row_of(problem: DecisionProblem, values: Metrics, row: int) -> dict[str, float]:
    """One design's metrics, in the order that the problem declares."""
    return {name: float(values[name][row]) for name in problem.metrics if name in values}


def baseline_of(problem: DecisionProblem, metrics: dict[str, float], measure: Measure) -> Baseline | None:
    """The baseline's name and objective, whether it meets the requirements, and the gain over it."""
    name, source = problem.baseline() or ("", "")
    objective = problem.objectives[0]
    if isinstance(source, str):
        value, feasible = metrics.get(source), True
    else:
        values = measure(source[None])
        value, feasible = float(values[objective][0]), not score(problem, source[None], values).violation[0]
    if value is None:
        return None
    saving = metrics[objective] - value if problem.metrics[objective].maximise else value - metrics[objective]
    return {"name": name, "value": value, "saving": saving, "feasible": feasible}


def intervals_of(problem: DecisionProblem, estimate: Estimate, row: int) -> Intervals:
    """One design's 95% intervals. A metric that chance does not touch has none."""
    intervals = {}
    for name in row_of(problem, estimate.values, row):
        low, high = (float(end[row]) for end in estimate.interval(name))
        if high > low:
            clip = problem.metrics[name].probability
            intervals[name] = (max(low, 0.0), min(high, 1.0)) if clip else (low, high)
    return intervals


def sample_warnings(simulated: PostReplication, sampler: Sampler) -> list[str]:
    """Warnings that a simulated sample holds no failure, or is too short."""
    estimate, shortest, warnings = simulated.estimate, sampler.simulator.shortest_run, []
    if not allows_for_failures(sampler.simulator):
        warnings += unseen_warnings(sampler.simulator, simulated.x, estimate)
    if not warnings and estimate.failures is not None and estimate.failures[0] == 0:
        warnings.append(
            f"No failure occurred in {estimate.cycles:,} simulated cycles, so the intervals are bounds "
            "on what unseen failures could add."
        )
    if estimate.cycles < shortest:
        warnings.append(
            f"{estimate.cycles:,} cycles are few for a system that remembers its past, so the intervals "
            f"are rough; use at least {shortest:,} replications."
        )
    return warnings
