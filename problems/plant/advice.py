"""What an engineer needs to act on a design: what to change, what each change is worth, and where downtime arises."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from optim.core.units import Phrasing
from optim.core.variables import Array, Decision, Measure, Metrics, Rows
from optim.core.wording import listed, number, percent, plural
from problems.plant import breakdown, decisions
from problems.plant.breakdown import CAUSES, Breakdown
from problems.plant.formulas import Performance, performance
from problems.plant.model import Costs, PlantModel

MAX_SIMULATED_CHANGES = 24
"""With more, each is too small a part of the whole for a short simulation to see, so the formulas value them."""
SIMULATED_DIGITS = 3
BUSY_CREWS = 0.85
NAMED_BLOCKS = 4
BLAME_NODES = 16


class _Change(NamedTuple):
    column: int
    block: str
    words: str


def describe(model: PlantModel, decision: Decision, metrics: Mapping[str, float], phrasing: Phrasing) -> str:
    """The decision as changes to the baseline, and what it gives."""
    least = dict(zip(model.names, model.min_copies.tolist(), strict=True))
    copies = [f"{count} × {name}" for name, count in decision["copies"].items() if count > least[name]]
    ages = [f"{name} at age {_age(age, phrasing)}" for name, age in decision["pm_age"].items() if age is not None]
    spares = [f"{count} for {name}" for name, count in decision["spares"].items() if count]
    steps = [f"install {listed(copies, NAMED_BLOCKS)}" if copies else "install no extra units"]
    if decision["pm_age"]:
        steps.append(f"do PM on {listed(ages, NAMED_BLOCKS)}" if ages else "do no PM")
    if decision["spares"]:
        steps.append(f"stock spares, {listed(spares, NAMED_BLOCKS)}" if spares else "stock no spares")
    if decision["crews"]:
        steps.append(f"keep {plural(decision['crews'], 'crew')}")
    text = "; ".join(steps)
    cost, availability = (phrasing.say(name, metrics[name]) for name in ("life_cycle_cost", "availability"))
    return f"{text[0].upper()}{text[1:]}. The life-cycle cost is {cost}, at an availability of {availability}."


def _age(age: float, phrasing: Phrasing) -> str:
    """In full, since it is one of the ages that the study lists."""
    return f"{number(float(age))} {phrasing.unit('pm_age') or ''}".strip()


def tables(model: PlantModel, x: Array, measure: Measure) -> dict[str, Rows]:
    """The changes against the baseline, the blocks, the causes of downtime, and the crews."""
    changes = _changes(model, x)
    X = np.tile(x, (len(changes) + 1, 1))
    for row, change in enumerate(changes, 1):
        X[row, change.column] = model.least()[change.column]
    metrics = measure(X if len(changes) <= MAX_SIMULATED_CHANGES else X[:1])
    if "blocks" in metrics:
        parts, digits = Breakdown.from_details(metrics), SIMULATED_DIGITS
    else:
        parts, digits = breakdown.by_formula(model, model.levers(X[:1])), None
    costs, down = _costs(model, X, metrics)
    own = Performance(*(field[0] for field in parts.blocks))
    blame = _mean_importance(model, own.down)[:, None] * parts.causes[0]
    blame /= blame.sum() or 1.0
    found = {
        "changes": _change_rows(changes, costs, model.study.horizon * down),
        "blocks": _block_rows(model, x, own, blame),
        "downtime": [
            {"cause": cause, "share": float(share)}
            for cause, share, applies in zip(CAUSES, blame.sum(axis=0), _possible_causes(model), strict=True)
            if applies
        ],
        "crews": _crew_rows(model, x, own, parts.waits[0]),
    }
    return {name: _rounded(rows, digits) for name, rows in found.items()}


def _mean_importance(model: PlantModel, down: Array) -> Array:
    """Birnbaum importance, averaged as every block's unavailability grows from nothing to its value.

    Times the unavailabilities it adds up to the plant's, and shares a stop equally among the blocks that it took. See
    Aumann and Shapley, "Values of Non-Atomic Games".
    """
    nodes, weights = np.polynomial.legendre.leggauss(BLAME_NODES)
    grown = (nodes[:, None] + 1) / 2 * down
    mean: Array = (weights[:, None] / 2 * model.structure.diagram.importance(1 - grown, grown)).sum(axis=0)
    return mean


def _possible_causes(model: PlantModel) -> list[bool]:
    return [True, bool(model.pm_time.any()), model.study.max_crews is not None, bool(len(model.stocked))]


def _changes(model: PlantModel, x: Array) -> list[_Change]:
    changes, least, chosen = [], model.least(), decisions.decision(model, x)
    for column, variable in enumerate(model.variables()):
        if x[column] != least[column]:
            lever, _, name = variable.name.partition(".")
            more = int(x[column] - least[column])
            if lever == "pm_age":
                words = f"PM at age {number(float(chosen['pm_age'][name]))}"
            elif lever == "spares":
                words = f"stock {plural(more, 'spare')}"
            else:
                words = f"add {plural(more, 'unit' if lever == 'copies' else 'crew')}"
            changes.append(_Change(column, name, words))
    return changes


def _costs(model: PlantModel, X: Array, metrics: Metrics) -> tuple[Costs, Array]:
    """The costs and the unavailability of each design: as simulated if all were, else by the formulas."""
    levers = model.levers(X)
    if "blocks" in metrics and len(metrics["availability"]) == len(X):
        blocks, down = Breakdown.from_details(metrics).blocks, 1 - metrics["availability"]
    else:
        fields = np.empty((len(Performance._fields), *levers.copies.shape))
        for crews in np.unique(levers.crews):
            rows = levers.crews == crews
            wait = model.wait_for_crew(X[rows][0])
            with_wait = [performance(block, wait) for block in model.blocks] if wait else None
            fields[:, rows] = model.by_formula(model.levers(X[rows]), with_wait)
        blocks = Performance(*fields)
        down = model.structure.diagram.failure(blocks.up, blocks.down)
    return model.costs(levers, blocks, down), down


def _change_rows(changes: list[_Change], costs: Costs, downtime: Array) -> Rows:
    """Each change is valued by taking it alone out of the design, which is row 0."""
    added = np.array([part[0] - part[1:] for part in costs])
    paid, saved = np.maximum(added, 0).sum(axis=0), np.maximum(-added, 0).sum(axis=0)
    return [
        {
            "block": changes[row].block or "(plant)",
            "change": changes[row].words,
            "costs": float(paid[row]),
            "saves": float(saved[row]),
            "net_saving": float(saved[row] - paid[row]),
            "downtime_avoided": float(downtime[row + 1] - downtime[0]),
        }
        for row in np.argsort(paid - saved, kind="stable")
    ]


def _block_rows(model: PlantModel, x: Array, own: Performance, blame: Array) -> Rows:
    """The blocks that cause most downtime come first."""
    chosen, rows = decisions.decision(model, x), []
    for index in np.argsort(-blame.sum(axis=1), kind="stable"):
        name = model.names[index]
        row = {"block": name, "copies": chosen["copies"][name]}
        row |= {lever: chosen[lever].get(name) for lever in ("pm_age", "spares") if chosen[lever]}
        row["repairs"] = float(model.study.horizon * own.repairs[index])
        row["unavailability"] = float(own.down[index])
        rows.append(row | {"downtime_share": float(blame[index].sum())})
    return rows


def _crew_rows(model: PlantModel, x: Array, own: Performance, waits: Array) -> Rows:
    crews, repairs = decisions.decision(model, x)["crews"], own.repairs.sum() or 1.0
    at_work = float(own.repairs @ model.mean_repair + own.pms @ model.pm_time)
    for_crew, for_spare = waits.sum(axis=0) / repairs  # Little's law
    row = {"crews": crews or "unlimited", "mean_at_work": at_work}
    if crews:
        row |= {"utilisation": min(at_work / crews, 1.0), "mean_wait_for_crew": float(for_crew)}
    return [row | ({"mean_wait_for_spare": float(for_spare)} if len(model.stocked) else {})]


def _rounded(rows: Rows, digits: int | None) -> Rows:
    """Simulated figures keep only the digits that mean something."""
    if digits is None:
        return rows
    return [
        {key: float(f"{v:.{digits}g}") if isinstance(v, float) and key != "pm_age" else v for key, v in row.items()}
        for row in rows
    ]


def cautions(model: PlantModel, x: Array) -> list[str]:
    """Warnings about keys that do nothing, and about a design that stands at the edge of what the study allows."""
    study, warnings = model.study, []
    if not study.downtime_cost and not study.min_availability:
        warnings.append(
            "Downtime costs nothing here, so redundancy cannot pay; give downtime_cost or min_availability."
        )
    if study.crew_cost and study.max_crews is None:
        warnings.append("crew_cost was not used: with no max_crews, crews are unlimited and free.")
    if idle := [row.name for row in study.blocks if row.spare_cost and row.lead_time is None]:
        warnings.append(f"The spare_cost of {listed(idle)} was not used: with no lead_time, no spares are held.")
    if study.pm_ages and not len(model.maintained):
        warnings.append("pm_ages was not used: no block has a pm_cost.")
    levers = model.levers(x[None])
    if full := [model.names[index] for index in model.stocked if levers.spares[0, index] == study.max_spares > 0]:
        warnings.append(f"The spares of {listed(full)} are at max_spares; more may pay.")
    if model.shares_crews:
        blocks = model.by_formula(levers)
        load = float(blocks.repairs[0] @ model.mean_repair + blocks.pms[0] @ model.pm_time) / levers.crews[0]
        if load > BUSY_CREWS:
            warnings.append(f"The work would take about {percent(load)} of the crews' time, so waits are long.")
    return warnings
