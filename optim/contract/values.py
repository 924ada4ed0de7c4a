"""A problem's promises about what designs are worth: its `measure` and its simulator."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.random import Generator, default_rng

from optim.contract.promises import agree, calling, own_randomness, require
from optim.core.errors import InputError
from optim.core.noise import SAME_CALL
from optim.core.problem import DecisionProblem
from optim.core.variables import Array, Metrics
from optim.simulation.confirmation import tail_warnings
from optim.simulation.global_random import seeded_globals
from optim.simulation.replications import Replications
from optim.simulation.runs import Run
from optim.simulation.sampler import Sampler
from optim.simulation.simulator import BATCHES, Block, Simulator
from optim.simulation.streams import Stream

FEW_CYCLES = 2 * BATCHES
"""Enough to compare two runs draw for draw."""
FEW_RUNS = 4
"""The same for `replicate`."""
DRAWS = 1e5
MIN_CYCLES, MAX_CYCLES = 512, 20_000
"""For each design, when a simulator is compared with `measure`: about `DRAWS` of work, within these limits."""
LEVEL = 1 - 1e-5
"""Of the interval that must hold the exact value: strict, since many are looked at."""
RETRIAL = 8
"""A disagreement counts only if it is seen again, with this many times the cycles."""
EXACT_SHARE = 1e-5
"""The numerical error allowed in an exact value."""


def check_measure(problem: DecisionProblem, X: Array) -> None:
    """`measure` must give every metric, and the same value for a design whenever and however it is asked."""
    with calling("measure"):
        together = problem.measure(X)
        _check_metrics("measure", together, problem.metrics, len(X))
        again = problem.measure(X)
        alone = [problem.measure(x[None]) for x in X]
    for one in alone:
        _check_metrics("measure", one, problem.metrics, 1)
    for name in problem.metrics:
        require(
            agree(together[name], again[name], SAME_CALL),
            f"measure is noisy: the same designs gave two values of {name}",
            "compute it without chance, or define a simulator in its place",
        )
        require(
            agree(together[name], np.concatenate([one[name] for one in alone])),
            f"measure depends on the batch: a design's {name} changes with the designs beside it",
            "compute each row from that row alone, and check the axis of each sum",
        )


def _check_metrics(source: str, metrics: Metrics, names: Iterable[str], count: int) -> None:
    require(isinstance(metrics, Mapping), f"{source} does not give a dict", "return an array for each metric by name")
    for name in names:
        require(name in metrics, f"{source} leaves out the metric {name}", "return it, or do not declare it")
        shape = getattr(metrics[name], "shape", type(metrics[name]).__name__)
        remedy = f"return an array with a value for each design, here of shape ({count},)"
        require(shape == (count,), f"{source} gives {name} the wrong shape, {shape}", remedy)


def check_simulator(problem: DecisionProblem, simulator: Simulator, X: Array, seed: int) -> None:
    """A simulator must repeat, give every design the same draws, and agree with `measure` where there is one."""
    if isinstance(simulator, Replications):
        _check_replicate(problem, simulator, X, seed)
        return
    together = _run(simulator, X, seed, global_seed=0)
    again = _run(simulator, X, seed, global_seed=1)
    alone = [_run(simulator, x[None], seed, global_seed=0) for x in X]
    for name, totals in together.items():
        require(
            agree(totals, again[name], SAME_CALL),
            f"the simulator is not repeatable: one seed gave two totals of {name}",
            "draw only from block.rng, and keep nothing between runs",
        )
        require(
            agree(totals, np.concatenate([one[name] for one in alone])),
            f"the simulator does not give common random numbers: a design's {name} changes with the designs beside it",
            "draw once for each cycle, and use those draws for every design",
        )
    is_exact = problem.why_not_exact() is None
    needed = [*problem.objectives, *problem.trade_off, *(r.metric for r in problem.requirements)]
    with calling("the simulator's metrics"):
        means = {name: totals.sum(axis=1) / FEW_CYCLES for name, totals in together.items()}
        with np.errstate(all="ignore"):
            _check_metrics("the simulator", simulator.metrics(X, means), needed, len(X))
        if is_exact:
            _check_agreement(problem, simulator, X, seed)


def _check_replicate(problem: DecisionProblem, simulator: Replications, X: Array, seed: int) -> None:
    """The same for `replicate`, in few runs, since each may be slow."""
    runs = [Run(problem.decision(x), seed + number) for x in X for number in range(FEW_RUNS)]
    try:
        forwards, backwards = simulator.runner.model(runs), simulator.runner.model(runs[::-1])[::-1]
    except InputError as error:
        raise AssertionError(str(error)) from error
    require(
        np.array_equal(forwards, backwards),
        "replicate is not repeatable: one decision and rng gave two results",
        "draw only from rng, and keep nothing between runs",
    )
    if not np.ptp(forwards.reshape(len(X), FEW_RUNS, -1), axis=1).any():  # it may only be that nothing happened
        rng = default_rng(seed)
        with seeded_globals(seed):
            problem.replicate(problem.decision(X[0]), rng)
        require(_has_used(rng, seed), "replicate ignores rng", "draw from it and set no seed, or every run is the same")
    if problem.why_not_exact() is None:
        _check_agreement(problem, simulator, X, seed)


def _has_used(rng: Generator, seed: int) -> bool:
    """Whether a generator that was made from this seed has been drawn from, or has spawned others."""
    untouched = default_rng(seed)
    has_spawned = rng.spawn(1)[0].random() != untouched.spawn(1)[0].random()
    return has_spawned or rng.random() != untouched.random()


def _run(simulator: Simulator, X: Array, seed: int, global_seed: int) -> Metrics:
    name, block = "the simulator's run", Block(FEW_CYCLES, default_rng(seed))
    with calling(name), own_randomness(name, "block.rng", global_seed):
        totals = simulator.run(X.copy(), block)
    require(isinstance(totals, Mapping) and totals, f"{name} gives no totals", "return a dict of block.sum(...)")
    for key, values in totals.items():
        require(
            isinstance(values, np.ndarray) and values.shape[:2] == (len(X), BATCHES),
            f"{name} gives {key} the wrong shape, {np.shape(values)}",
            "return block.sum of an array of shape (designs, cycles)",
        )
    require(_has_used(block.rng, seed), f"{name} ignores block.rng", "draw from it, or every block repeats the first")
    return totals


def _check_agreement(problem: DecisionProblem, simulator: Simulator, X: Array, seed: int) -> None:
    sampler = Sampler(simulator, seed=seed)
    cycles = max(int(np.clip(DRAWS / simulator.work, MIN_CYCLES, MAX_CYCLES)), simulator.shortest_run)
    if not (suspects := _disagreements(problem, sampler, X, cycles, attempt=0)):
        return
    for name, evidence in _disagreements(problem, sampler, X, RETRIAL * cycles, attempt=1).items():
        require(
            name not in suspects,
            f"the simulator disagrees with measure on {name}: {evidence}",
            "correct one of them; or, if failures are too rare to be seen, define one_more_failure",
        )


def _disagreements(problem: DecisionProblem, sampler: Sampler, X: Array, cycles: int, attempt: int) -> dict[str, str]:
    """For each metric whose exact value lies outside a simulated interval, an example in words."""
    exact, estimate = problem.measure(X), sampler.estimate(X, cycles, Stream.FRESH, attempt)
    is_trusted = np.array([not tail_warnings(sampler.simulator, X, estimate, row) for row in range(len(X))])
    found = {}
    for name in problem.metrics:
        if name not in estimate.values:
            continue
        low, high = estimate.interval(name, LEVEL)
        with np.errstate(invalid="ignore"):
            slack = EXACT_SHARE * np.abs(exact[name]) + SAME_CALL
            outside = (exact[name] < low - slack) | (exact[name] > high + slack)
        outside |= np.isnan(estimate.values[name]) & np.isfinite(exact[name]) & (name in problem.objectives)
        outside &= is_trusted
        # An interval of no width may only mean that a rare event was not seen, unless most designs have the fault.
        if outside.mean() <= 0.5:
            outside &= high > low
        if outside.any():
            row = int(outside.argmax())
            found[name] = (
                f"{estimate.values[name][row]:.6g} against {exact[name][row]:.6g} for {problem.decision(X[row])}"
            )
    return found
