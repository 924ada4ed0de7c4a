"""The views of a result and of a front."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from optim import Front, Result
from optim.core.results import Method, flatten, spell_decision
from optim.core.wording import listed, number, percent, plural, words
from runners.presentation.text.base import View, basis, capitalised, gain, heading

_CERTAINTY = {
    "optimal": "Proved best for these inputs.",
    "best_found": "The best found, not proved best.",
    "infeasible": "Proved infeasible.",
    "none_found": "Nothing feasible was found; that does not prove there is nothing.",
    "evaluated": "This is the decision you gave, not an optimum.",
}
_NO_SAVING = 1e-9
"""A saving below this share of the baseline is rounding error."""


def result_view(result: Result) -> View:
    """The decision, what it saves, how sure that is, and the problem's own tables."""
    facts = {}
    if result.baseline:
        facts["Against the baseline"] = _against_baseline(result.baseline, words(result.model.objectives[0]))
    facts["How sure"] = _certainty(result)
    if result.uncertainty:
        facts["Uncertainty"] = _from_records(result, result.uncertainty)
    facts["Method"] = _method(result.method)
    own_tables = {heading(name): rows for name, rows in result.tables.items() if rows}
    return View(
        title=f"{'Recommendation' if result.method.solver else 'Evaluation'}: {result.problem}",
        headline=result.summary,
        facts=facts | basis(result.read, result.model),
        tables={"Metrics": result.metric_rows()} | own_tables,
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
    values = listed([f"{words(name)} {number(knee.metrics[name], 4)}" for name in front.objectives])
    certainty = "Proved: this is the whole front." if front.exact else "The best front found, not proved."
    if front.method.cycles:
        certainty += " Every point was estimated again on fresh random numbers."
    facts = {
        "At the knee": f"{spell_decision(knee.decision, null=front.model.null_word)}.",
        "How sure": certainty,
        "Method": _method(front.method),
    }
    return View(
        title=f"Trade-off front: {front.problem}",
        headline=f"The front has {plural(len(front.front), 'design')}; its knee, the best compromise, has {values}.",
        facts=facts | basis(front.read, front.model),
        tables={"Front": front.rows()},
        warnings=front.warnings,
        model=front.model,
    )


def _method(method: Method) -> str:
    parts = []
    if method.solver:
        parts += [f"Solver {method.solver}", plural(method.evaluations, "evaluation")]
    parts.append(f"{method.cycles:,} simulated cycles" if method.cycles else "by formula")
    if method.cycles or method.solver not in (None, "exact"):
        parts.append(f"seed {method.seed}")
    ending = f"; {method.reason}." if method.reason else "."
    return capitalised(", ".join(parts)) + ending


def _interval(ends: tuple[float, float], for_infinity: str | None = None) -> str:
    """Both ends, or one if they read the same."""
    spelt = [for_infinity if for_infinity and np.isinf(end) else number(end, 4) for end in ends]
    return " to ".join(dict.fromkeys(spelt))


def _certainty(result: Result) -> str:
    text, objective = _CERTAINTY[result.status], result.model.objectives[0]
    if objective in result.intervals and not result.uncertainty:
        text += f" The {words(objective)} is {_interval(result.intervals[objective])} (95% interval)."
    return f"Interrupted. {text}" if result.interrupted else text


def _against_baseline(baseline: Mapping[str, Any], objective: str) -> str:
    name, value, saving = baseline["name"], baseline["value"], baseline["saving"]
    if not np.isfinite(value):
        return f"The {objective} of {name} has no bound."
    if abs(saving) <= _NO_SAVING * abs(value):
        return f"None: this does as well as {name}."
    if not baseline["feasible"]:
        return (
            f"{capitalised(name)} would miss the requirements. Its {objective} is {number(value)}; "
            f"this is {gain(saving, value)}."
        )
    return f"{gain(saving, value)} than {name}, whose {objective} is {number(value)}."


def _from_records(result: Result, uncertainty: Mapping[str, Any]) -> str:
    shown = {*flatten(result.decision), result.model.objectives[0]}
    ranges = []
    for key, ends in result.intervals.items():
        if key in shown:
            for_infinity = None if key in result.metrics else result.model.null_word  # in a decision it is a None
            ranges.append(f"{words(key)} {_interval(ends, for_infinity)}")
    loss = number(uncertainty["expected_loss"], 3)
    if share := uncertainty["expected_loss_share"]:
        loss += f" ({percent(share)})"
    text = (
        f"Allowing for the luck of the records (95%): {listed(ranges, 4)}. The expected loss from following the "
        f"recommendation is {loss}, over {uncertainty['resamples']} resamples."
    )
    if uncertainty["same_choice"] < 1:
        text += f" The same kind of choice wins in {percent(uncertainty['same_choice'])} of them."
    return text
