"""The views of one answer: a result, a front or a fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from optim import Front, Result
from optim.core.results import Method, flatten, spell_decision
from optim.core.wording import listed, number, percent, plural, words
from problems.lifetimes.fitting import Fit
from runners.presentation.text.base import View, basis, gain, view


def _account(method: Method) -> str:
    parts = [f"Solver {method.solver}", plural(method.evaluations, "evaluation")] if method.solver else []
    parts += [f"{method.cycles:,} simulated cycles"] if method.cycles else ["by formula"]
    parts += [f"seed {method.seed}"] if method.cycles or method.solver not in (None, "exact") else []
    text = ", ".join(parts) + (f"; {method.reason}." if method.reason else ".")
    return text[0].upper() + text[1:]


def _range(ends: tuple[float, float], *, age: bool = False) -> str:
    return " to ".join(dict.fromkeys("never" if age and np.isinf(end) else number(end, 4) for end in ends))


def _certainty(result: Result) -> str:
    text = {
        "optimal": "Proved best for these inputs.",
        "best_found": "The best found, not proved best.",
        "infeasible": "Proved infeasible.",
        "none_found": "Nothing feasible was found; that does not prove there is nothing.",
        "evaluated": "This is the decision you gave, not an optimum.",
    }[result.status]
    objective = result.model.objectives[0]
    if objective in result.intervals and not result.uncertainty:
        text += f" The {words(objective)} is {_range(result.intervals[objective])} (95% interval)."
    return f"Interrupted. {text}" if result.interrupted else text


def _against_baseline(result: Result, baseline: dict[str, Any]) -> str:
    objective, name, value, saving = (
        words(result.model.objectives[0]),
        *(baseline[key] for key in ("name", "value", "saving")),
    )
    if not np.isfinite(value):
        return f"The {objective} of {name} has no bound."
    if abs(saving) <= 1e-9 * abs(value):
        return f"None: this does as well as {name}."
    if not baseline["feasible"]:
        return (
            f"{name[0].upper()}{name[1:]} would miss the requirements. Its {objective} is {number(value)}; "
            f"this is {gain(saving, value)}."
        )
    return f"{gain(saving, value)} than {name}, whose {objective} is {number(value)}."


def _from_records(result: Result, uncertainty: dict[str, Any]) -> str:
    ranges = [
        f"{words(key)} {_range(ends, age=key not in result.metrics)}"
        for key, ends in result.intervals.items()
        if key in flatten(result.decision) or key == result.model.objectives[0]
    ]
    share = uncertainty["expected_loss_share"]
    same = (
        f" The same kind of choice wins in {percent(uncertainty['same_choice'])} of them."
        if uncertainty["same_choice"] < 1
        else ""
    )
    return (
        f"Allowing for the luck of the records (95%): {listed(ranges, 4)}. The expected loss from following the "
        f"recommendation is {number(uncertainty['expected_loss'], 3)}{f' ({percent(share)})' if share else ''}, "
        f"over {uncertainty['resamples']} resamples.{same}"
    )


@view.register
def _(result: Result) -> View:
    facts = {"Against the baseline": _against_baseline(result, result.baseline)} if result.baseline else {}
    facts["How sure"] = _certainty(result)
    if result.uncertainty:
        facts["Uncertainty"] = _from_records(result, result.uncertainty)
    tables = {"Metrics": result.metric_rows()}
    tables |= {
        words(name).capitalize().replace("Pm", "PM").replace(" pm", " PM"): rows
        for name, rows in result.tables.items()
        if rows
    }
    title = f"{'Recommendation' if result.method.solver else 'Evaluation'}: {result.problem}"
    facts |= {"Method": _account(result.method)} | basis(result.read, result.model)
    return View(title, result.summary, facts, tables, result.warnings, result.model)


@view.register
def _(front: Front) -> View:
    if front.nearest or not (knee := front.knee):
        assert front.nearest is not None
        warnings = list(dict.fromkeys(front.warnings + front.nearest.warnings))
        return view(replace(front.nearest, warnings=warnings, read=front.read))
    values = listed([f"{words(name)} {number(knee.metrics[name], 4)}" for name in front.objectives])
    headline = f"The front has {plural(len(front.front), 'design')}; its knee, the best compromise, has {values}."
    sure = "Proved: this is the whole front." if front.exact else "The best front found, not proved."
    fresh = " Every point was estimated again on fresh random numbers." if front.method.cycles else ""
    facts = {
        "At the knee": f"{spell_decision(knee.decision)}.",
        "How sure": sure + fresh,
        "Method": _account(front.method),
    } | basis(front.read, front.model)
    return View(
        f"Trade-off front: {front.problem}", headline, facts, {"Front": front.rows()}, front.warnings, front.model
    )


@view.register
def _(fit: Fit) -> View:
    ranges = [f"{row['parameter']} {number(row['95% low'], 4)} to {number(row['95% high'], 4)}" for row in fit.rows()]
    facts = {"How sure": f"95% intervals: {listed(ranges)}."}
    if trend := fit.trend_test:
        facts["Trend"] = f"{trend['verdict'].capitalize()} (Laplace test, p = {number(trend['p_value'], 2)})."
    facts["Method"] = (
        f"Maximum likelihood on {plural(fit.failures, 'failure')} among {plural(fit.units, 'unit')}; "
        f"log-likelihood {number(fit.log_likelihood)}."
    )
    facts |= basis(fit.read)
    ranking = [row | {"parameters": spell_decision({"": row["parameters"]})} for row in fit.ranking]
    assumptions = (
        "Units are alike and independent, and when a unit's records start or stop has nothing to do with its health.",
        "The intervals come from the profile likelihood, and take the model to be right.",
    )
    return View(
        f"Fit: {fit.model}",
        fit.summary,
        facts,
        {"Parameters": fit.rows(), "Models by AIC": ranking},
        fit.warnings,
        None,
        assumptions,
    )
