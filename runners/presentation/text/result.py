"""The views of a result and of a front."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optim import Front, Result
from optim.core.results import Method, flatten, spell_decision
from optim.core.units import Phrasing
from optim.core.variables import Rows
from optim.core.wording import listed, number, percent, plural, words
from problems.schema.model import Model, phrasing_of
from runners.presentation.text.base import View, basis, capitalised, gain, heading, in_units

_CERTAINTY = {
    "optimal": "Proved best for these inputs.",
    "best_found": "The best found, not proved best.",
    "infeasible": "Proved infeasible.",
    "none_found": "Nothing feasible was found; that does not prove there is nothing.",
    "evaluated": "This is the decision you gave, not an optimum.",
}
MIN_DESIGNS_FOR_A_COMPROMISE = 3
_NO_SAVING = 1e-9
"""A saving below this share of the baseline is rounding error."""


def result_view(result: Result) -> View:
    """The decision, what it saves, how sure that is, and the problem's own tables."""
    facts, phrasing = {}, phrasing_of(result.model)
    if result.baseline and not result.missed:  # a design that will not do has nothing to be compared for
        facts["Against the baseline"] = _against_baseline(result.baseline, result.model.objectives[0], phrasing)
    facts["How sure"] = _certainty(result)
    if result.uncertainty:
        facts["Uncertainty"] = _from_records(result, result.uncertainty)
    facts["Method"] = _method(result.method)
    own_tables = {heading(name): in_units(rows, phrasing) for name, rows in result.tables.items() if rows}
    return View(
        title=f"{'Recommendation' if result.method.solver else 'Evaluation'}: {result.problem}",
        headline=result.summary,
        facts=facts | basis(result.read, result.model),
        tables={"Metrics": _metric_rows(result, phrasing)} | own_tables,
        warnings=result.warnings,
        model=result.model,
    )


def front_view(front: Front) -> View:
    """The front and its knee; or, when nothing is feasible, the design that comes nearest."""
    if front.nearest:
        warnings = list(dict.fromkeys(front.warnings + front.nearest.warnings))
        return result_view(replace(front.nearest, warnings=warnings, read=front.read))
    knee = front.knee
    assert knee is not None
    phrasing = phrasing_of(front.model)
    values = _said(knee.metrics, front.objectives, phrasing)
    certainty = "Proved: this is the whole front." if front.exact else "The best front found, not proved."
    if front.method.cycles:
        certainty += " Every point was estimated again on fresh random numbers."
    facts = {
        "At the knee": f"{spell_decision(knee.decision, null=front.model.null_word)}.",
        **_at_the_target(front, phrasing),
        "How sure": certainty,
        "Method": _method(front.method),
    }
    size = f"The front has {plural(len(front.front), 'design')}"
    headline = f"{size}; its knee, the best compromise, has {values}."
    if len(front.front) < MIN_DESIGNS_FOR_A_COMPROMISE:
        headline = f"{size}, too few for a compromise; the one marked as its knee has {values}."
    return View(
        title=f"Trade-off front: {front.problem}",
        headline=headline,
        facts=facts | basis(front.read, front.model),
        tables={"Front": in_units(front.rows(), phrasing)},
        warnings=front.warnings,
        model=front.model,
    )


def _said(metrics: Mapping[str, float], names: Sequence[str], phrasing: Phrasing) -> str:
    return listed([f"{words(name)} {phrasing.say(name, metrics[name])}" for name in names])


def _at_the_target(front: Front, phrasing: Phrasing) -> dict[str, str]:
    """The best point that meets the study's requirements on the front's own objectives."""
    model = front.model
    if not isinstance(model, Model) or not model.targets:
        return {}
    wanted = listed([f"{words(r.metric)} {phrasing.say(r.metric, r.bound)}" for r in model.targets])
    meeting = [p for p in front.front if all(r.shortfall(np.array(p.metrics[r.metric])) <= 0 for r in model.targets)]
    if not meeting:
        return {"At the target": f"No design on the front reaches {wanted}."}
    required = {requirement.metric for requirement in model.targets}
    free = next((name for name in front.objectives if name not in required), front.objectives[0])
    best = (max if model.metrics[free].maximise else min)(meeting, key=lambda point: point.metrics[free])
    return {
        "At the target": f"The best design that reaches {wanted} has {_said(best.metrics, front.objectives, phrasing)}."
    }


def _metric_rows(result: Result, phrasing: Phrasing) -> Rows:
    rows = []
    for name, value in result.metrics.items():
        factor = phrasing.factor(name)
        rows.append({"metric": phrasing.label(name), "value": value * factor})
        if result.intervals.keys() & result.metrics:
            rows[-1]["95% interval"] = " to ".join(number(end * factor) for end in result.intervals.get(name, ()))
    return rows


def _method(method: Method) -> str:
    parts = []
    if method.solver:
        parts += [f"Solver {method.solver}", plural(method.evaluations, "evaluation")]
    parts.append(f"{method.cycles:,} simulated cycles" if method.cycles else "by formula")
    if method.cycles or method.solver not in (None, "exact"):
        parts.append(f"seed {method.seed}")
    ending = f"; {method.reason}." if method.reason else "."
    return capitalised(", ".join(parts)) + ending


def _interval(result: Result, name: str, ends: tuple[float, float]) -> str:
    """In a decision, an infinite end stands for None."""
    phrasing, (low, high) = phrasing_of(result.model), ends
    if np.isfinite(high) and np.isfinite(low):
        return phrasing.between(name, low, high)
    endless = "unbounded" if name in result.metrics else result.model.null_word
    return " to ".join(dict.fromkeys(phrasing.say(name, end) if np.isfinite(end) else endless for end in ends))


def _certainty(result: Result) -> str:
    text, objective = _CERTAINTY[result.status], result.model.objectives[0]
    if result.status == "best_found":
        text += _how_far_off(result)
    if objective in result.intervals and not result.uncertainty:
        text += (
            f" The {words(objective)} is {_interval(result, objective, result.intervals[objective])} (95% interval)."
        )
    return f"Interrupted. {text}" if result.interrupted else text


def _how_far_off(result: Result) -> str:
    objective = result.model.objectives[0]
    if result.bound is None:
        if result.method.solver == "exhaustive" and not result.interrupted:
            return ""
        return " No bound on the best is known, so it may be far off."
    value, phrasing = result.metrics[objective], phrasing_of(result.model)
    gap = abs(value - result.bound) / (abs(result.bound) or abs(value) or 1)
    span = phrasing.between(objective, *sorted((value, result.bound)))
    return f" It is within {percent(_rounded_up(gap))} of the best possible {words(objective)}, which is {span}."


def _rounded_up(share: float) -> float:
    """To two figures, so that a claim to be within it stays true."""
    step = 10 ** (np.floor(np.log10(share)) - 1) if share > 0 else 1.0
    return float(np.ceil(share / step) * step)


def _against_baseline(baseline: Mapping[str, Any], objective: str, phrasing: Phrasing) -> str:
    name, value, saving = baseline["name"], baseline["value"], baseline["saving"]
    if not baseline["feasible"]:
        return f"{capitalised(name)} would miss the requirements."
    if not np.isfinite(value):
        return f"The {words(objective)} of {name} has no bound."
    if abs(saving) <= _NO_SAVING * abs(value):
        return f"No gain: this does as well as {name}."
    change = gain(saving, value, objective, phrasing)
    return f"{change} than {name}, whose {words(objective)} is {phrasing.say(objective, value)}."


def _from_records(result: Result, uncertainty: Mapping[str, Any]) -> str:
    shown = {*flatten(result.decision), result.model.objectives[0]}
    ranges = []
    for key, ends in result.intervals.items():
        if key in shown:
            ranges.append(f"{words(key)} {_interval(result, key, ends)}")
    loss = phrasing_of(result.model).difference(result.model.objectives[0], uncertainty["expected_loss"])
    if share := uncertainty["expected_loss_share"]:
        loss += f" ({percent(share)})"
    text = (
        f"Allowing for the luck of the records (95%): {listed(ranges, 4)}. The expected loss from following the "
        f"recommendation is {loss}, over {uncertainty['resamples']} resamples."
    )
    if uncertainty["same_choice"] < 1:
        text += f" The same kind of choice wins in {percent(uncertainty['same_choice'])} of them."
    return text
