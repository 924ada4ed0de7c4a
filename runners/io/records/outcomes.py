"""The words with which logs say that a unit failed, or did not."""

import re
from enum import Enum

import numpy as np

from optim.core.variables import Array
from runners.io.tables.account import Column
from runners.io.tables.headers import words_in


def _phrases(text: str) -> frozenset[str]:
    return frozenset(phrase.strip() for phrase in text.split(","))


YES = _phrases("1, 1.0, 1.00, yes, y, true, t, x, ja, wahr, oui, sí, si, sim, да, 是, 예")
NO = _phrases("0, 0.0, 0.00, no, n, false, f, nein, falsch, non, não, нет, 否, 아니오")
_FAILED = _phrases(
    "failed, failure, fail, breakdown, broken, broke, corrective, corrective maintenance, unplanned, unscheduled, "
    "dead, died, exact, uncensored, ausfall, ausgefallen, defekt, panne, 고장"
)
_SURVIVED = _phrases(
    "suspended, suspension, censored, right censored, survived, survivor, unfailed, not failed, no failure, "
    "still running, still working, still in service, preventive, preventative, preventive maintenance, planned, "
    "scheduled, zensiert, 예방"
)
_WORKING = _phrases(
    "running, working, in service, operating, operational, alive, ok, good, healthy, in betrieb, 정상, 가동"
)
"""Plain beside a word for failed. On their own, they may only say how the asset is today."""
_LETTER_PAIRS = (("f", "s"), ("f", "c"), ("cm", "pm"))

_FAILURE_HINT = re.compile(r"\b(fail|fault|break|broke|corrective|unplanned|unscheduled|emergency|cm\b)|ausfall|고장")
_SURVIVAL_HINT = re.compile(
    r"\b(susp\b|suspended|suspension$|cens|surviv|unfailed|preventa?t?ive|planned|scheduled|pm\b|still\b"
    r"|end of (test|study)|(no|not|non|never|without)[ -](yet )?(fail|fault|defect)|did not fail)|zensiert|예방"
)
_WORKING_HINT = re.compile(
    r"(?<!not )\b(running|working|in[ -](service|use|operation|betrieb)|operating|operational|alive|ok|good|healthy"
    r"|active|intact|serviceable|ongoing|passed)\b|정상|가동"
)
_CENSORING = {"left": "left", "right": "right", "interval": "interval", "exact": "exact", "uncensored": "exact"}
_CENSORING |= {"failed": "exact", "failure": "exact", "suspended": "right", "suspension": "right"}


class Hint(Enum):
    """What a word or phrase suggests about its row."""

    FAILED = "failed"
    SURVIVED = "survived"
    WORKING = "working"
    NOTHING = "nothing"


def hint(text: str) -> Hint:
    """What a cell in lower case suggests."""
    text = text.replace("_", " ")
    if _SURVIVAL_HINT.search(text):
        return Hint.SURVIVED
    if _FAILURE_HINT.search(text) or text in _FAILED:
        return Hint.FAILED
    return Hint.WORKING if _WORKING_HINT.search(text) else Hint.NOTHING


def plainly_failed(text: str) -> bool:
    """Whether a cell says no more than "failed", so that the column's other words may say something else."""
    return text in _FAILED


def failure_by_word(column: Column, *, yes_means_failed: bool | None) -> dict[str, bool]:
    """Whether each of a column's values means a failure, for those whose meaning is plain.

    Yes and no are plain only if the column's name says what they answer.
    """
    values = set(column.texts)
    meaning = {text: True for text in values if _spaced(text) in _FAILED}
    meaning |= {text: False for text in values if _spaced(text) in _SURVIVED | _WORKING}
    if yes_means_failed is not None:
        for text in values & (YES | NO):
            meaning[text] = (text in YES) == yes_means_failed
    if yes_means_failed is not False and "t" not in values:  # beside T, an F is "false"
        for failed, survived in _LETTER_PAIRS:
            if failed in values and (survived in values or yes_means_failed):
                meaning |= {failed: True, survived: False}
        if yes_means_failed:
            meaning["s"] = False
    return meaning


def _spaced(text: str) -> str:
    return re.sub(r"[_-]", " ", text)


def plain_failures(column: Column, *, yes_means_failed: bool | None = None) -> Array | None:
    """Whether each row is a failure, if every value in the column is plain."""
    meaning = failure_by_word(column, yes_means_failed=yes_means_failed)
    if not meaning.keys() >= set(column.texts):
        return None
    return np.array([meaning[text] for text in column.texts])


def censoring_kinds(column: Column) -> Array | None:
    """Each row's kind of censoring (left, right, interval or exact), if that is plainly what the column holds."""
    kinds = {}
    for text in set(column.texts):
        words = [word for word in words_in(text) if word not in ("censored", "censoring")]
        if len(words) != 1 or words[0] not in _CENSORING:
            return None
        kinds[text] = _CENSORING[words[0]]
    named = any(word.startswith("cens") for word in column.words) or any("cens" in text for text in kinds)
    could_be_sides = set(kinds.values()) <= {"left", "right"} and set(kinds) <= {"left", "right"} and not named
    if could_be_sides or not any(re.search("left|right|interval", text) for text in kinds):
        return None
    return np.array([kinds[text] for text in column.texts])
