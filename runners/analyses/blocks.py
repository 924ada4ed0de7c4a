"""Rows of a table of assets that differ only in their numbers, solved as columns.

One row of a block is validated as a study is. The others need only lie within the ranges that it allows.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from optim import InputError
from optim.api import solve_together
from optim.core.results import strict
from optim.core.variables import Array, Metrics
from problems.schema.model import Model
from runners.analyses.asset_table import AssetTable, changes_in_row, study_for_row
from runners.execution.outcomes import ResultData
from runners.studies.study import Study

MIN_ROWS = 12
"""With fewer, finding the ranges takes longer than validating each row."""


@dataclass(frozen=True)
class Block:
    """Rows that are proved best. They set the `shared` keys alike, and each its own value in the `columns`."""

    rows: Array
    model: Model
    example: ResultData
    """The result of one of them."""
    shared: dict[str, Any]
    columns: dict[str, Array]
    decision: dict[str, Array]
    metrics: Metrics
    read: list[str]

    def changes(self) -> dict[str, list[Any]]:
        """The value of each key that the rows set. A whole number is an `int`, as it is in a cell."""
        values = {key: [value] * len(self.rows) for key, value in self.shared.items()}
        for key, column in self.columns.items():
            whole = (np.rint(column) == column) & (np.abs(column) < 1e15)
            values[key] = _cells(column, whole, column[whole].astype(int).tolist())
        return values

    def answers(self) -> dict[str, list[Any]]:
        """The columns that an export has for these rows."""
        count = len(self.rows)
        return {
            "status": ["optimal"] * count,
            **{name: _finite_or(self.model.null_word, values) for name, values in self.decision.items()},
            **{name: _finite_or(None, values) for name, values in self.metrics.items()},
            "message": [" ".join(self.example["warnings"]) or None] * count,
        }

    def results(self) -> Iterator[ResultData]:
        """Each row's result, with its `set`."""
        objective, example = self.model.objectives[0], self.example
        baseline_metric = (self.model.baseline() or ("", ""))[1]
        sign = self.model.signs[0].item()
        decisions = as_rows({name: _finite_or(None, values) for name, values in self.decision.items()})
        raw_metrics = as_rows({name: values.tolist() for name, values in self.metrics.items()})
        strict_metrics = as_rows({name: _finite_or(None, values) for name, values in self.metrics.items()})
        for decision, raw, metrics, changes in zip(
            decisions, raw_metrics, strict_metrics, as_rows(self.changes()), strict=True
        ):
            result = example | {"summary": self.model.describe(decision, raw), "decision": decision, "metrics": metrics}
            result |= {"bound": metrics[objective], "warnings": list(example["warnings"]), "set": changes}
            if isinstance(baseline_metric, str) and baseline_metric:
                value = metrics[baseline_metric]
                saving = None if value is None else sign * (value - metrics[objective])
                result["baseline"] = example["baseline"] | {"value": value, "saving": saving}
            yield result


def solve_blocks(study: Study, assets: AssetTable, seed: int) -> list[Block]:
    """The rows that can be solved as columns. The rest, bad ones included, are left to be taken one by one."""
    if not vars(study.factory).get("solves_columns"):  # a subclass may have changed the model, so it must say so again
        return []
    numbers = {key: assets.table.numbers(key) for key in assets.keys}
    blocks = (
        _solved(study, assets, numbers, rows, seed) for rows in _rows_alike(assets, numbers) if len(rows) >= MIN_ROWS
    )
    return [block for block in blocks if block]


def _rows_alike(assets: AssetTable, numbers: dict[str, Array]) -> list[Array]:
    """The rows that have numbers in the same columns, the same in the others, and the same group."""
    table, labels = assets.table, list[list[Any]]()
    for key, values in numbers.items():
        if (is_other := np.isnan(values)).any():
            labels.append([cell if other else ... for cell, other in zip(table.columns[key], is_other, strict=True)])
    for grouping in assets.groupings.values():
        labels.append([grouping.label(table, row) for row in range(len(table))])
    if not labels and not table.faults:
        return [np.arange(len(table))]
    alike = defaultdict(list)
    for row, label in enumerate(zip([...] * len(table), *labels, strict=True)):
        if row not in table.faults:
            alike[label].append(row)
    return [np.array(rows) for rows in alike.values()]


def _solved(study: Study, assets: AssetTable, numbers: dict[str, Array], rows: Array, seed: int) -> Block | None:
    for first in rows.tolist():
        try:
            own = study_for_row(study, assets, first)
            break
        except InputError:
            continue
    else:
        return None
    keys = [key for key, values in numbers.items() if not np.isnan(values[first])]
    model = own.problem
    if not keys or not isinstance(model, Model):
        return None
    for key in keys:
        rows = rows[_within_range(own, key, numbers[key][rows], numbers[key][first])]
    answers, example = (
        model.solve_columns({key: numbers[key][rows] for key in keys}),
        solve_together([model], seed=seed),
    )
    if not answers or not example or not answers.solved.any():
        return None
    solved = answers.solved
    return Block(
        rows=rows[solved],
        model=model,
        example=example[0].to_dict() | {"warnings": own.resolved.warnings},
        shared=strict(changes_in_row(study, assets, first)),
        columns={key: numbers[key][rows[solved]] for key in keys},
        decision={name: values[solved] for name, values in answers.decision.items()},
        metrics={name: answers.metrics[name][solved] for name in model.metrics},
        read=own.resolved.read,
    )


def _within_range(study: Study, key: str, values: Array, valid: float) -> Array:
    """Which values the key may take. They form one range around the `valid` one, whose ends are found by bisection."""
    is_valid = partial(_is_valid, study, key)
    low, high = values.min(), values.max()
    if low < valid and not is_valid(low):
        below = np.unique(values[values <= valid])
        low = below[bisect_left(below, True, key=is_valid)]
    if high > valid and not is_valid(high):
        above = np.unique(values[values >= valid])[::-1]
        high = above[bisect_left(above, True, key=is_valid)]
    within: Array = (values >= low) & (values <= high)
    return within


def _is_valid(study: Study, key: str, value: float) -> bool:
    try:
        study.changed({key: float(value)}).validated()
    except InputError:
        return False
    return True


def _finite_or(other: Any, values: Array) -> list[Any]:
    return _cells(values, ~np.isfinite(values), other)


def _cells(values: Array, replaced: Array, replacements: Any) -> list[Any]:
    """The values as Python's own numbers, but for those that are `replaced`."""
    if replaced.any():
        values = values.astype(object)
        values[replaced] = replacements
    cells: list[Any] = values.tolist()
    return cells


def as_rows(columns: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    """Each row of a table that is held as columns."""
    return map(dict, map(zip, repeat(tuple(columns)), zip(*columns.values(), strict=True)))
