"""What a view is, and how its tables are cut and spelt."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import numpy as np

from optim import DecisionProblem
from optim.core.variables import Rows
from optim.core.wording import number, percent, words


@dataclass(frozen=True)
class View:
    """A headline, then labelled `facts` such as how sure it is, then titled tables."""

    title: str
    headline: str
    facts: dict[str, str]
    tables: dict[str, Rows]
    warnings: list[str]
    model: DecisionProblem | None = None
    assumptions: tuple[str, ...] = ()


@singledispatch
def view(answer: Any) -> View:
    """The view of anything that a command returns."""
    raise TypeError(
        f"cannot show a {type(answer).__name__}; give a result, front, comparison, sweep, plan, fit or campaign"
    )


def basis(read: Sequence[str], model: DecisionProblem | None = None) -> dict[str, str]:
    """What an answer rests on: the assumption that matters most, and what was read from the user's tables."""
    facts = {"Assumes": model.assumptions[0]} if model and model.assumptions else {}
    return facts | ({"Read": " ".join(read)} if read else {})


def gain(saving: float, baseline: float) -> str:
    """A saving in words, as in "12.5 (20%) better"."""
    share = f" ({percent(abs(saving / baseline))})" if abs(saving) < abs(baseline) else ""
    return f"{number(abs(saving), 4)}{share} {'better' if saving >= 0 else 'worse'}"


def excerpt(rows: Rows, most: int) -> list[dict[str, Any] | None]:
    """At most about `most` rows, around the chosen one or the knee if there is one. None marks a cut."""
    if len(rows) <= most:
        return list(rows)
    chosen = next((index for index, row in enumerate(rows) if row.get("chosen") is True), 0)
    kept = set(range(start := int(np.clip(chosen - most // 2, 0, len(rows) - most)), start + most))
    if "knee" in rows[0]:
        kept = {
            *np.linspace(0, len(rows) - 1, most).astype(int).tolist(),
            *(i for i, row in enumerate(rows) if row["knee"]),
        }
        return [rows[index] for index in sorted(kept)]
    return [*[None] * (start > 0), *(rows[index] for index in sorted(kept)), *[None] * (start + most < len(rows))]


def cell_text(column: str, value: Any) -> str:
    """A value as a table shows it."""
    if column in ("chosen", "knee") and value is False:
        return ""
    return words(value) if column == "metric" else number(value)
