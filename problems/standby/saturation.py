"""Warnings for a utility whose aversions are out of scale with the study's costs or downtimes."""

from dataclasses import dataclass

import numpy as np

from optim.core.variables import Array, Metrics
from optim.core.wording import number
from problems.standby.parameters import StandbyParameters

SPENT = 0.05
"""With less than this share of a term's weight left to lose, any larger amount counts much the same."""
UNDERFLOW = 745
"""Past this aversion × amount the utility is exactly zero, which no one can have meant."""
SLIGHT = 0.01
"""A term is unfelt if no amount takes this share of its weight, and it has under this share of the other's say."""
LOST = 1e-9
"""A say of less than this share of the weights is lost among the rounding and quadrature errors."""


@dataclass(frozen=True)
class _Term:
    """One term of the utility, weight·exp(−aversion·amount).

    `expected` has each strategy's mean amount, `largest` is the most that one typically incurs at a time,
    and `left` is the mean share of the weight that the winner keeps when it does incur some.
    """

    name: str
    weight: float
    aversion: float
    expected: Array
    largest: float
    left: float

    @property
    def matters(self) -> bool:
        """Whether the user gave it any part, and the strategies differ in it."""
        differ = not np.allclose(self.expected, self.expected[0], rtol=LOST, atol=0)
        return bool(self.weight and self.aversion and differ and self.largest)

    @property
    def say(self) -> float:
        """About how far it sets the strategies' utilities apart."""
        return self.weight * float(np.ptp(np.expm1(-self.aversion * self.expected))) if self.matters else 0.0


def saturation_warnings(study: StandbyParameters, every: Metrics) -> list[str]:
    """A warning for each term that cannot tell the strategies apart, given the metrics of them all."""
    cost, downtime = _terms(study, every)
    warnings = []
    for term, other in ((cost, downtime), (downtime, cost)):
        if not term.matters:
            continue
        exponent, amount = term.aversion * term.largest, f"a {term.name} of {number(term.largest, 3)}"
        unfelt = term.say < max(SLIGHT * other.say, LOST * (term.weight + other.weight))
        if term.left < SPENT or exponent > UNDERFLOW:
            fault = f"is saturated: {amount} counts about the same as one a thousand times as large"
        elif exponent < SLIGHT and unfelt:
            fault = f"is flat: {amount} counts about the same as none"
        else:
            continue
        warnings.append(
            f"The utility of {term.name} {fault}, so the ranking takes little account of it. "
            f"utility.{term.name}_aversion is {term.aversion:g} for each unit of {term.name}; "
            f"for amounts like these, try {1 / term.largest:.2g}."
        )
    return warnings


def _terms(study: StandbyParameters, every: Metrics) -> tuple[_Term, _Term]:
    utility, winner = study.utility, study.strategies[int(np.argmax(every["lower_limit"]))]
    repairs, chances = study.repair_time.nodes()
    costs = winner.fixed_cost + winner.cost_rate * repairs / float(study.lifetime.mean())
    cost = _Term(
        "cost",
        utility.cost_weight,
        utility.cost_aversion,
        every["expected_cost"],
        largest=float(every["expected_cost"].max()),
        left=float(np.sum(chances * np.exp(-utility.cost_aversion * costs))),
    )
    downtime = _Term(  # an outage lasts at most as long as the repair
        "downtime",
        utility.downtime_weight,
        utility.downtime_aversion,
        every["expected_downtime"],
        largest=float(study.repair_time.mean()),
        left=float(np.sum(chances * np.exp(-utility.downtime_aversion * repairs))),
    )
    return cost, downtime
