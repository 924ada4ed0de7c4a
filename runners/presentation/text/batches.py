"""The views of many results: a sweep, or a table of assets."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from optim import DecisionProblem
from optim.core.results import flatten
from optim.core.variables import Rows
from optim.core.wording import listed, number, plural, words
from problems.schema.model import phrasing_of
from runners.analyses.each import AssetResults
from runners.analyses.sweeps import Sweep, Switch
from runners.analyses.tidy import decision_cells
from runners.execution.outcomes import KeepingBase, ResultData, has_feasible_design
from runners.io.tables.workbook_writer import MAX_ROWS as MAX_SHEET_ROWS
from runners.presentation.text.base import (
    MAX_WARNINGS,
    View,
    basis,
    brief_decision,
    gain,
    heading,
    in_units,
    spell_values,
)

MAX_CARRIED_COLUMNS = 2
"""How many of a table's own columns are shown: enough to tell which asset a row is."""


def sweep_view(sweep: Sweep) -> View:
    """The range of the best objective, what keeping the base decision costs, and where the decision switches."""
    model = sweep.base.model
    feasible = [result for result in sweep.results if has_feasible_design(result)]
    facts = {
        "Base": sweep.base.summary,
        "Keeping the base decision": _keeping_base([result["keeping_base"] for result in feasible], model),
        "How sure": _statuses(sweep.results),
    }
    return View(
        title=f"Sweep: {model.kind}",
        headline=_sweep_headline(sweep, feasible),
        facts=facts | basis(sweep.base.read, model),
        tables={
            "Points": in_units([_point_row(result, model) for result in sweep.results], phrasing_of(model)),
            "Where the decision switches": [_switch_row(switch, model.null_word) for switch in sweep.switches],
        },
        warnings=_warnings(sweep.results, "point"),
        model=model,
    )


def _sweep_headline(sweep: Sweep, feasible: Sequence[ResultData]) -> str:
    objective = sweep.base.model.objectives[0]
    points, values = plural(len(sweep.results), "point"), [result["metrics"][objective] for result in feasible]
    if not values:
        return f"Nothing is feasible at any of the {points}."
    span = phrasing_of(sweep.base.model).between(objective, min(values), max(values))
    text = f"Over {points} the best {words(objective)} is {span}"
    if sweep.switches:
        return f"{text}, and the decision switches in {plural(len(sweep.switches), 'place')}."
    if len(feasible) > 1 and all(result["decision"] == feasible[0]["decision"] for result in feasible):
        return f"{text}, and the same decision is best throughout."
    return f"{text}."


def _keeping_base(points: Sequence[KeepingBase], model: DecisionProblem) -> str:
    sentences, objective = [], model.objectives[0]
    if losses := [_loss(kept) for kept in points if kept["feasible"]]:
        greatest = phrasing_of(model).difference(objective, max(losses))
        sentences.append(f"Its greatest loss in {words(objective)} is {greatest}.")
    if infeasible := len(points) - len(losses):
        sentences.append(f"It is infeasible at {plural(infeasible, 'point')}.")
    return " ".join(sentences) or "It meets no point's requirements."


def _loss(kept: KeepingBase) -> float:
    return math.inf if kept["loss"] is None else float(kept["loss"])


def _point_row(result: ResultData, model: DecisionProblem) -> dict[str, Any]:
    phrasing, objective = phrasing_of(model), model.objectives[0]
    loses: float | str | None = None
    if kept := result.get("keeping_base"):
        loses = _loss(kept) * phrasing.factor(objective) if kept["feasible"] else "infeasible"
    header = phrasing.label(objective).replace(objective, "base decision loses", 1)
    return {**result["set"], **_brief(result, model), header: loses}


def _switch_row(switch: Switch, null_word: str) -> dict[str, str]:
    row = {"key": switch["key"], "between": " and ".join(map(number, switch["between"]))}
    if switch["at"]:
        row["at"] = spell_values(switch["at"], null_word)
    for side, decision in (("from", switch["from"]), ("to", switch["to"])):
        row[side] = brief_decision(decision, null_word) if decision else "infeasible"
    return row


def assets_view(assets: AssetResults) -> View:
    """The total over a table of assets, and a row for each."""
    model = assets.model
    solved = [result for result in assets.results if result["status"] != "error"]
    headline = f"Solved {len(solved):,} of {plural(len(assets.results), 'row')}"
    facts: dict[str, str] = {}
    if model and solved:
        objective = model.objectives[0]
        if not model.metrics[objective].maximise:  # costs add up, whereas availabilities do not
            total = sum(result["metrics"][objective] for result in solved)
            headline += (
                f", for a total {words(objective).removeprefix('total ')} of {phrasing_of(model).say(objective, total)}"
            )
            facts |= _total_saving(solved, model)
        with_null = sum(None in result["decision"].values() for result in solved)
        if with_null and model.null_advice:
            headline += f"; {with_null:,} {model.null_advice}"
    facts["How sure"] = _statuses(assets.results)
    return View(
        title=f"Each row: {model.kind}" if model else "Each row",
        headline=f"{headline}.",
        facts=facts | basis(assets.read, model),
        tables={"Rows": in_units([_asset_row(result, model) for result in assets.results], phrasing_of(model))},
        warnings=assets.warnings + _warnings(assets.results, "row"),
        model=model,
    )


def tables_by_row(assets: AssetResults) -> dict[str, Rows]:
    """Each of the problem's own tables for all the assets together, with the asset's row and name in front."""
    tables: dict[str, Rows] = defaultdict(list)
    for result in assets.results:
        for name, rows in result.get("tables", {}).items():
            tables[heading(name)] += [_which_asset(result) | row for row in rows]
    return {title: rows for title, rows in tables.items() if 0 < len(rows) <= MAX_SHEET_ROWS}


def asset_name(result: ResultData) -> str:
    """What the table's first own column calls the asset, or else its row."""
    name = next(iter(result["columns"].values()), None)
    return f"row {result['row']}" if name is None else str(name)


def _which_asset(result: ResultData) -> dict[str, Any]:
    return {"row": result["row"]} | dict(list(result["columns"].items())[:MAX_CARRIED_COLUMNS])


def _total_saving(solved: Sequence[ResultData], model: DecisionProblem) -> dict[str, str]:
    """The fact about the baseline, if every row has a finite one."""
    baselines = [result["baseline"] for result in solved]
    if not all(baseline and baseline["value"] is not None for baseline in baselines):
        return {}
    total = sum(baseline["value"] for baseline in baselines)
    if not total:
        return {}
    saving = sum(baseline["saving"] for baseline in baselines)
    if not all(baseline["feasible"] for baseline in baselines):
        return {}
    change = gain(saving, total, model.objectives[0], phrasing_of(model))
    return {"Against the baseline": f"{change} than {baselines[0]['name']}, in all."}


def _asset_row(result: ResultData, model: DecisionProblem | None) -> dict[str, Any]:
    row = _which_asset(result) | _brief(result, model)
    row.pop("message", None)  # it is among the warnings
    return row


def _brief(result: ResultData, model: DecisionProblem | None) -> dict[str, Any]:
    """The status, decision and objective of one result among many."""
    if result["status"] == "error" or model is None:
        return {"status": "error", "message": result["message"]}
    decision, objective = result["decision"], model.objectives[0]
    if flatten(decision) == decision:
        row = decision_cells(decision, model.null_word)
    else:
        row = {"decision": brief_decision(decision, model.null_word)}
    return row | {objective: result["metrics"][objective], "status": result["status"]}


def _statuses(results: Sequence[ResultData]) -> str:
    names = {"optimal": "proved best", "best_found": "best found, not proved", "error": "with errors"}
    counts = Counter(names.get(result["status"], "with nothing feasible") for result in results)
    return listed([f"{count:,} {name}" for name, count in counts.most_common()]) + "."


def _warnings(results: Sequence[ResultData], noun: str) -> list[str]:
    """Each error, then each distinct warning with how often it arose."""
    counts = Counter(text for result in results for text in result.get("warnings", ()))
    texts = [result["message"] for result in results if result["status"] == "error"]
    texts += [f"{text} ({plural(count, noun)})" for text, count in counts.items()]
    if len(texts) <= MAX_WARNINGS:
        return texts
    return [*texts[:MAX_WARNINGS], f"{len(texts) - MAX_WARNINGS:,} more are in the exported table's message column."]
