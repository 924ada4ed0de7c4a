"""What a view is, and how its tables are cut and spelt."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optim import DecisionProblem
from optim.core.results import spell_decision
from optim.core.units import Dimension, Phrasing
from optim.core.variables import Decision, Rows
from optim.core.wording import number, percent, words
from problems.schema.model import Model

MAX_WARNINGS = 20
_PARTS_IN_A_CELL = 6
_ABBREVIATION = re.compile(r"\b(?!vs\b)[b-df-hj-np-tv-xz]{2,}\b")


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


def basis(read: Sequence[str], model: DecisionProblem | None = None) -> dict[str, str]:
    """What an answer rests on: the assumption that matters most, and what was read from the user's tables."""
    facts = {"Assumes": model.assumptions[0]} if model and model.assumptions else {}
    if isinstance(model, Model) and model.study_units.time_unit:
        for name in (name for name, dimension in model.dimensions.items() if dimension is Dimension.INTEREST):
            if rate := getattr(model.parameters, name, None):
                facts[heading(name)] = f"{model.phrasing.say(name, rate)}, compounded continuously."
    return facts | ({"Read": " ".join(read)} if read else {})


def summary_rows(view: View) -> Rows:
    """A view's words as a table, for a workbook."""
    lines = [(view.title, view.headline), *view.facts.items(), *(("Warning", text) for text in view.warnings)]
    return [{"about": label, "text": text} for label, text in lines]


def gain(saving: float, baseline: float, objective: str, phrasing: Phrasing) -> str:
    """A saving in words, as in "EUR 1,250 (20%) better". A probability's is in percentage points alone."""
    is_share = phrasing.dimension(objective) in (Dimension.PROBABILITY, Dimension.AVAILABILITY)
    share = f" ({percent(abs(saving / baseline))})" if abs(saving) < abs(baseline) and not is_share else ""
    return f"{phrasing.difference(objective, saving)}{share} {'better' if saving >= 0 else 'worse'}"


def in_units(rows: Rows, phrasing: Phrasing) -> Rows:
    """A table for people: each column whose unit is known is in that unit, and says so."""
    labels = {name: phrasing.label(name) for name in dict.fromkeys(name for row in rows for name in row)}
    factors = {name: phrasing.factor(name) for name, label in labels.items() if label != name}
    if not factors:
        return rows

    def converted(name: str, value: Any) -> Any:
        return value * factors[name] if name in factors and type(value) in (int, float) else value

    return [{labels[name]: converted(name, value) for name, value in row.items()} for row in rows]


def capitalised(text: str) -> str:
    """With a capital first. Unlike `str.capitalize`, it leaves abbreviations as they are."""
    return text[:1].upper() + text[1:]


def heading(name: str) -> str:
    """A table's name as its title. A word with no vowel is an abbreviation: `by_mtbf` reads "By MTBF"."""
    return capitalised(_ABBREVIATION.sub(lambda found: found[0].upper(), words(name)))


def brief_decision(decision: Decision, null_word: str) -> str:
    """A decision, cut to fit a table's cell."""
    return spell_decision(decision, _PARTS_IN_A_CELL, null=null_word)


def spell_values(values: Mapping[str, Any], null_word: str = DecisionProblem.null_word) -> str:
    """Keys with their values, as in "shape: 2, scale: 100"."""
    return spell_decision({"values": values}, null=null_word)


def excerpt(rows: Rows, limit: int) -> list[dict[str, Any] | None]:
    """About `limit` rows: spread over a front with its knee, or else around the chosen one. None marks a cut."""
    if len(rows) <= limit:
        return list(rows)
    if "knee" in rows[0]:
        spread = np.linspace(0, len(rows) - 1, limit).astype(int).tolist()
        knees = [index for index, row in enumerate(rows) if row["knee"]]
        return [rows[index] for index in sorted({*spread, *knees})]
    chosen = next((index for index, row in enumerate(rows) if row.get("chosen") is True), 0)
    start = int(np.clip(chosen - limit // 2, 0, len(rows) - limit))
    shown: list[dict[str, Any] | None] = list(rows[start : start + limit])
    if start > 0:
        shown.insert(0, None)
    if start + limit < len(rows):
        shown.append(None)
    return shown


def is_numeric(rows: Rows, column: str) -> bool:
    """Whether a column holds numbers, and so is aligned to the right."""
    return any(type(row.get(column)) in (int, float) for row in rows)


def cell_text(column: str, value: Any) -> str:
    """A value as a table shows it."""
    if column in ("chosen", "knee") and value is False:
        return ""
    return words(value) if column == "metric" else number(value)
