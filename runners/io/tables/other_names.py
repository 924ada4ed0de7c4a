"""Columns that may be a study key under another name."""

from collections.abc import Sequence

from optim.core.errors import nearest
from runners.io.tables.account import Column
from runners.io.tables.headers import squashed, without_unit, words_in
from runners.io.tables.vocabulary import REFERENCE, SAME_MEANING


def misspelt_key(column: Column, keys: Sequence[str], cutoff: float) -> str | None:
    """The key that a header is nearly spelt as, or starts with, as "price (old)" does."""
    title = without_unit(column.title)[0]
    bare = squashed(title.split("(")[0].split("[")[0])
    same = (key for key in keys if bare == squashed(key) or title.lower().startswith(f"{key} "))
    return next(same, None) or nearest(title.replace(" ", "_"), keys, cutoff=cutoff)


def keys_meant(column: Column, keys: Sequence[str]) -> list[str]:
    """The keys whose last part the header says in other words: "PM cost" is `preventive_cost`, and "Eta" a `scale`."""
    said = _meanings(column.words - {"weibull", "parameter", "life"} or column.words)
    return [key for key in keys if _meanings(set(words_in(key.rsplit(".")[-1]))) == said]


def related_key(column: Column, keys: Sequence[str]) -> str | None:
    """For a column of numbers, the key that shares most of its words or their synonyms, if any does."""
    if not column.holds_numbers or column.words & REFERENCE:
        return None
    said = _meanings(column.words)
    shared = {key: len(said & _meanings(set(words_in(key.rsplit(".")[-1])))) for key in keys}
    best = max(shared, key=shared.__getitem__, default=None)
    return best if best and shared[best] else None


def _meanings(words: set[str]) -> set[str]:
    """Each word as one that stands for all its synonyms. "Cp" has two meanings: preventive, and cost."""
    return {name for word in words for name in [min(same) for same in SAME_MEANING if word in same] or [word]}
