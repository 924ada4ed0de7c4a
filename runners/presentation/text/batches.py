"""The views of many results: a sweep or a plan."""

import math
from collections import Counter
from typing import Any

from optim import DecisionProblem
from optim.core.results import flatten, spell_decision
from optim.core.wording import listed, number, plural, words
from runners.analyses.each import AssetResults
from runners.analyses.sweeps import Sweep
from runners.presentation.text.base import View, basis, gain, view


def _brief(result: dict[str, Any], model: DecisionProblem | None) -> dict[str, Any]:
    """The status, decision and objective of one result among many."""
    if result["status"] == "error" or model is None:
        return {"status": "error", "message": result["message"]}
    flat = flatten(result["decision"])
    row = (
        {key: "never" if value is None else value for key, value in flat.items()}
        if flat == result["decision"]
        else {"decision": spell_decision(result["decision"], 6)}
    )
    return row | {model.objectives[0]: result["metrics"][model.objectives[0]], "status": result["status"]}


def _loss(kept: dict[str, Any]) -> float:
    return math.inf if kept["loss"] is None else float(kept["loss"])


def _statuses(results: list[dict[str, Any]]) -> str:
    names = {"optimal": "proved best", "best_found": "best found, not proved", "error": "with errors"}
    counts = Counter(names.get(result["status"], "with nothing feasible") for result in results)
    return listed([f"{count:,} {name}" for name, count in counts.most_common()]) + "."


def _row_warnings(results: list[dict[str, Any]], noun: str) -> list[str]:
    """Each error, then each distinct warning with how often it arose."""
    counts = Counter(text for result in results for text in result.get("warnings", ()))
    texts = [result["message"] for result in results if result["status"] == "error"]
    texts += [f"{text} ({plural(count, noun)})" for text, count in counts.items()]
    return texts[:20] + [f"{len(texts) - 20:,} more are in the exported table's message column."] * (len(texts) > 20)


@view.register
def _(sweep: Sweep) -> View:
    model = sweep.base.model
    objective = model.objectives[0]
    good = [result for result in sweep.results if result["status"] != "error" and not result["missed"]]
    values = [result["metrics"][objective] for result in good]
    span = (
        f"the best {words(objective)} runs from {number(min(values), 4)} to {number(max(values), 4)}"
        if values
        else "nothing is feasible"
    )
    changes = (
        f"changes in kind in {plural(len(sweep.switches), 'place')}" if sweep.switches else "never changes in kind"
    )
    kept = [result["keeping_base"] for result in good]
    losses = [_loss(k) for k in kept if k["feasible"]]
    keeping = [f"Its greatest loss in {words(objective)} is {number(max(losses), 4)}."] if losses else []
    keeping += [f"It is infeasible at {plural(n, 'point')}."] if (n := sum(not k["feasible"] for k in kept)) else []
    facts = {
        "Base": sweep.base.summary,
        "Keeping the base decision": " ".join(keeping) or "It meets no point's requirements.",
        "How sure": _statuses(sweep.results),
    } | basis(sweep.base.read, model)
    rows = []
    for result in sweep.results:
        k = result.get("keeping_base")
        rows.append(
            result["set"]
            | _brief(result, model)
            | {"base decision loses": k and (_loss(k) if k["feasible"] else "infeasible")}
        )
    switches = [
        {"key": s["key"], "between": " and ".join(map(number, s["between"]))}
        | ({"at": spell_decision({"at": s["at"]})} if s["at"] else {})
        | {side: spell_decision(s[side], 6) if s[side] else "infeasible" for side in ("from", "to")}
        for s in sweep.switches
    ]
    headline = f"Over {plural(len(rows), 'point')} {span}, and the decision {changes}."
    tables = {"Points": rows, "Where the decision switches": switches}
    return View(f"Sweep: {model.kind}", headline, facts, tables, _row_warnings(sweep.results, "point"), model)


@view.register
def _(plan: AssetResults) -> View:
    good = [result for result in plan.results if result["status"] != "error"]
    headline, facts = f"Solved {len(good):,} of {plural(len(plan.results), 'row')}", {}
    if plan.model and good and not plan.model.metrics[objective := plan.model.objectives[0]].maximise:
        overall = sum(result["metrics"][objective] for result in good)
        headline += f", for a total {words(objective).removeprefix('total ')} of {number(overall, 4)}"
        baselines = [result["baseline"] for result in good]
        if all(b and b["value"] is not None for b in baselines) and (total := sum(b["value"] for b in baselines)):
            saving = sum(b["saving"] for b in baselines)
            facts["Against the baseline"] = f"{gain(saving, total)} than {baselines[0]['name']}, in all."
    never = sum(None in result["decision"].values() for result in good)
    headline += f"; {never:,} should run to failure." if never else "."
    rows = [
        {"row": result["row"]} | dict(list(result["columns"].items())[:2]) | _brief(result, plan.model)
        for result in plan.results
    ]
    for row in rows:
        row.pop("message", None)
    warnings = plan.warnings + _row_warnings(plan.results, "row")
    title = f"Plan: {plan.model.kind}" if plan.model else "Plan"
    facts |= {"How sure": _statuses(plan.results)} | basis(plan.read, plan.model)
    return View(title, headline, facts, {"Rows": rows}, warnings, plan.model)
