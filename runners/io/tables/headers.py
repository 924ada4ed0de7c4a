"""Column headers: their spelling, and the units written in or under them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

_TIMES = {
    "seconds": "s sec secs second seconds",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours std stunden heures 시간",
    "days": "d day days tage jours 일",
    "weeks": "wk wks week weeks wochen",
    "months": "mo mth mths month months monate 개월",
    "years": "a y yr yrs year years annum jahre 년",
    "cycles": "cycle cycles starts operations",
    "km": "km",
    "miles": "mi mile miles",
}
_MONEY = {
    "EUR": "eur € euro euros",
    "USD": "usd $ us$ dollar dollars",
    "GBP": "gbp £",
    "KRW": "krw ₩ won 원",
}
_OTHER_CURRENCIES = "jpy cny chf cad aud nzd inr sek nok dkk pln czk brl mxn zar sgd aed sar"
_OTHER_UNITS = "% percent - 1 kg g t lb lbs m m2 m3 l litres kw w pc pcs each ea no unit units item failure job"
_MULTIPLES = {
    "thousand": "k 000 000s 1000 1000s 1,000 thousand thousands tsd 천",
    "million": "mn mio million millions 백만",
}
_FILLERS = frozenset({"in", "of", "per", "x", "operating", "running", "run"})
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]\s*[:*]?")
_TRAILING = re.compile(r"[\s_,]+(?:/\s*)?")


def _by_spelling(spellings: Mapping[str, str]) -> dict[str, str]:
    return {spelling: name for name, every in spellings.items() for spelling in every.split()}


_TIME_OF, _MONEY_OF, _MULTIPLE_OF = map(_by_spelling, (_TIMES, _MONEY, _MULTIPLES))
_MONEY_OF |= {code: code.upper() for code in _OTHER_CURRENCIES.split()}
_OTHER = frozenset(_OTHER_UNITS.split())


@dataclass(frozen=True)
class Unit:
    """What a text such as "kEUR/h" says that a column is measured in."""

    text: str
    time: str | None = None
    money: str | None = None
    multiple: str | None = None
    percent: bool = False


def squashed(name: str) -> str:
    """A header without its case, spaces and punctuation: "Setup Time" and "setup_time" are the same."""
    return re.sub(r"[\s_.:*-]+", "", unicodedata.normalize("NFKC", name).casefold())


def words_in(text: str) -> list[str]:
    """The words of a header or a cell, in lower case: "SerialNo." has "serial" and "no"."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def unit_in(text: str) -> Unit | None:
    """The unit that a text names, or None if any of it is something else."""
    text = text.strip("()[] ")
    plain = unicodedata.normalize("NFKC", text).casefold().replace("p.a.", "per year")
    time = money = multiple = None
    tokens = [token for token in re.findall(r"us\$|[€$£₩%]|[\d,]*\d+s?|[^\W_]+|^-$", plain) if token not in _FILLERS]
    for token, following in zip(tokens, [*tokens[1:], ""], strict=False):
        if (token[:1] in "km" and token[1:] in _MONEY_OF) or (token == "m" and following in _MONEY_OF):
            multiple, token = "thousand" if token[0] == "k" else "million", token[1:] or following
        if token in _TIME_OF:
            time = _TIME_OF[token]
        elif token in _MONEY_OF:
            money = _MONEY_OF[token]
        elif token in _MULTIPLE_OF:
            multiple = _MULTIPLE_OF[token]
        elif token not in _OTHER:
            return None
    return Unit(text, time, money, multiple, bool({"%", "percent"} & set(tokens))) if tokens else None


def without_unit(title: str) -> tuple[str, Unit | None]:
    """ "Failure cost (EUR)" and "failure_cost_eur" are a failure cost in euros."""
    if (parts := _BRACKETED.fullmatch(title)) and (unit := unit_in(parts[2])):
        return parts[1], unit
    for gap in _TRAILING.finditer(title):
        unit, rest = unit_in(title[gap.end() :]), title[gap.end() :].casefold()
        # With no brackets, "cost A" and "cost 1" are more likely one of several columns.
        if (
            gap.start()
            and unit
            and (unit.time or unit.money or unit.percent)
            and rest not in ("a", "d", "s", "y", "min")
        ):
            return title[: gap.start()], unit
    return title, None


def known_name(title: str, names: Mapping[str, str]) -> str | None:
    """The caller's name for a header, with or without its unit. `names` are by their squashed form."""
    return names.get(squashed(title)) or names.get(squashed(without_unit(title)[0]))
