"""Searching a simulated tree: formulas steer, and simulation says how far off they are.

A single move changes a large tree far less than a simulation can resolve, so the moves are measured on the problem's
`steering_model`. Only the designs at which its descents end are simulated. Those go to the same screening and fresh
estimate as any search's, so nothing that is reported rests on the formulas.
"""

import copy
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from optim import Evaluator, Requirement, SearchOver
from optim.core.clock import limited_to, seconds_left
from optim.core.variables import Array
from optim.simulation.estimates import Estimate
from optim.simulation.sampler import Sampler
from optim.simulation.streams import Stream
from problems.systems.descent import Descent, descend_from_starts
from problems.systems.tree_model import TreeModel

MARGINS = (0.75, 1.5, 3.0, 10.0)
"""By which designs aim to pass a target, in half-widths of a final estimate's interval. The first is the cheapest
that is likely to be confirmed, and the last is safe even in the short runs that screening begins with."""
CALIBRATIONS = 2
"""The formulas' error is estimated at so many designs. The later ones are too close by for it to differ."""
SHARE = 0.5
"""Of the budget and of the time that are left, for each stage."""


def steer(search: Evaluator, sampler: Sampler, problem: TreeModel) -> None:
    """Simulate the best design by the formulas, then designs that aim to pass the targets by ever wider margins."""
    model = problem.steering_model()
    x = search(search.first_designs(1)).X
    x = _best_by_formulas(search, sampler, model, partial(descend_from_starts, problem=model), x)
    search(x)
    if all(r.firm for r in problem.requirements):
        return
    for stage, margin in enumerate(MARGINS):
        if stage < CALIBRATIONS:
            cycles = max(sampler.affordable(sampler.sample_sizes.final, share=SHARE / 2), search.replications)
            calibrated, estimate = x, sampler.estimate(x, cycles, Stream.PILOT, stage)
        aimed = copy.copy(model)
        aimed.requirements = tuple(_aimed(r, model, calibrated, estimate, margin) for r in model.requirements)
        x = _best_by_formulas(search, sampler, aimed, partial(_adjust, aimed, x, to_the_end=stage == 0), x)
        search(x)


def _aimed(requirement: Requirement, model: TreeModel, x: Array, estimate: Estimate, margin: float) -> Requirement:
    """The requirement on the formulas that stands for this one with a margin, given their error at design `x`."""
    if requirement.firm:
        return requirement
    name = requirement.metric
    error = float(model.measure(x)[name][0] - estimate.values[name][0])
    low, high = estimate.interval(name)
    clearance = margin * float(high[0] - low[0]) / 2
    if requirement.at_least is None:
        return replace(requirement, at_most=requirement.bound + error - clearance)
    return replace(requirement, at_least=requirement.bound + error + clearance)


def _adjust(model: TreeModel, x: Array, formulas: Evaluator, *, to_the_end: bool) -> None:
    descent = Descent(formulas, model)
    start = descent.measure(x)
    if to_the_end:
        descent.descend(start)
    else:
        descent.improve(start)


def _best_by_formulas(
    search: Evaluator, sampler: Sampler, model: TreeModel, solver: Callable[[Evaluator], None], otherwise: Array
) -> Array:
    """Run a solver on the model, and charge `search` for every design that it measures."""
    budget = int(SHARE * search.remaining)
    if not budget:
        return otherwise
    formulas = Evaluator(model, budget=budget, progress=sampler.progress)
    formulas.rng = search.rng
    try:
        with suppress(SearchOver), limited_to(SHARE * seconds_left()):
            solver(formulas)
    finally:
        search.evaluations += formulas.evaluations
    return formulas.incumbents.X if formulas.evaluations else otherwise
