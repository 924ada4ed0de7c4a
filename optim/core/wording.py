"""Numbers and names as people read them."""

import math
from collections.abc import Sequence
from numbers import Integral, Real


def number(value: object, digits: int = 6) -> str:
    """A value to about `digits` significant digits, without an exponent where that is readable."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return "" if value is None else str(value)
    real = float(value)
    if not math.isfinite(real):
        return "undefined" if math.isnan(real) else "unbounded"
    if 0.99 < real < 1:  # what matters in a high reliability is the digits after the nines
        digits = min(15, max(digits, 2 - math.floor(math.log10(1 - real))))
    if 10 ** min(digits, 5) - 1 <= abs(real) < 1e12:
        return f"{real:,.0f}"
    return f"{real:,.{digits}g}"


def percent(share: float) -> str:
    """A share as a percentage with three significant digits at most."""
    return f"{number(100 * share, 3)}%"


def words(name: str) -> str:
    """`cost_rate` reads "cost rate"."""
    return name.replace("_", " ")


def listed(items: Sequence[str], most: int = 8) -> str:
    """ "a, b and c", cut short after `most` items."""
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most:,} more"
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def plural(count: int, noun: str) -> str:
    """ "1 run", "2,000 runs"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
