"""The age problem as a pymoo problem."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal, Self

import numpy as np

from optim import Designs, InputError, Simulator
from optim.core.variables import Array, Measure, Metrics
from optim.core.wording import number
from problems.age.columns import ASSETS_AT_ONCE, best_ages
from problems.age.curves import Curve
from problems.age.discounting import wrong_unit
from problems.age.exact import curve
from problems.age.parameters import AgeParameters
from problems.age.searched import TAIL_TOLERANCE
from problems.age.simulator import MinimalRepairSimulator, ReplaceSimulator
from problems.lifetimes.distributions import Compound, Distribution, Empirical, Lognormal, ShiftedWeibull
from problems.lifetimes.keys import DistributionLike
from problems.lifetimes.scipy_life import ScipyLife
from problems.schema.columns import ColumnAnswers
from problems.schema.model import validated
from problems.service_age import ServiceAge


def _stacks(life: Distribution) -> bool:
    """Whether its parameters are single numbers, so that columns of them can stand for a fleet."""
    return all(np.isscalar(value) for value in vars(life).values())


def _is_searched(life: Distribution) -> bool:
    """Whether its cost curve is searched whole, for one asset at a time."""
    return isinstance(life, Compound | ScipyLife)


class AgeReplacement(ServiceAge):
    """Choose the age at which to replace an asset, for the least cost per unit time.

    See docs/age.md.

    Args:
        lifetime: the life of a new asset.
        preventive_cost: a planned replacement.
        failure_cost: a failure, with its replacement or its repair.
        on_failure: a minimal repair leaves the asset as old as it was.
        discount_rate: continuous, per unit of time.
    """

    kind = "age"
    schema = AgeParameters
    parameters: AgeParameters
    solves_columns = True
    action = "Replace the asset"
    assumptions = (
        "A replacement takes no time and gives a new asset with the same life distribution.",
        "A failure is seen at once; it is met by a replacement or by a minimal repair, as the study says.",
        "The asset is needed indefinitely, and its costs do not change.",
    )

    @validated
    def __init__(
        self,
        *,
        lifetime: DistributionLike,
        preventive_cost: float,
        failure_cost: float,
        on_failure: Literal["replace", "minimal_repair"] = "replace",
        discount_rate: float = 0.0,
    ) -> None:
        study = self.parameters
        self.minimal = study.on_failure == "minimal_repair"
        if self.minimal and isinstance(study.lifetime, Empirical):
            raise InputError(
                "minimal repair needs a failure rate at every age; fit a distribution to the values", ("lifetime",)
            )
        super().__init__(study.lifetime, float(study.lifetime.mean()))

    @cached_property
    def curve(self) -> Curve:
        """The exact cost curve."""
        return self._curve_of([self])

    def measure(self, X: Array) -> Metrics:
        return {name: values[0] for name, values in self.curve.metrics(self.ages(X)[None]).items()}

    def simulator(self) -> Simulator:
        if not self.minimal:
            return ReplaceSimulator(self.parameters, self.ages)
        return MinimalRepairSimulator(self.parameters, self.ages, float(self.measure(self.defaults())["cost_rate"][0]))

    def shortlist(self) -> Designs | None:
        if self.objectives != ("cost_rate",):
            return None
        return self.only(self.curve.best_ages().item(), self.curve.doubt())

    def cautions(self, x: Array, measure: Measure) -> list[str]:
        return wrong_unit(self.parameters.discount_rate, self.lifetime) + self._nearer_best_age(x)

    def _nearer_best_age(self, x: Array) -> list[str]:
        may_rise_then_fall = isinstance(self.lifetime, Lognormal | ShiftedWeibull | Compound | ScipyLife)
        if not self.minimal or x[0] < 1 or not may_rise_then_fall:
            return []
        with np.errstate(all="ignore"):
            dip = self.curve.dips()
        if np.isnan(dip[0, 0]):
            return []
        at_dip = self.curve.metrics(dip)
        if not at_dip["cost_rate"].item() > at_dip["run_to_failure_cost_rate"].item() * (1 + TAIL_TOLERANCE):
            return []  # a ripple of rounding where the curve has gone flat
        return [
            "This life's failure rate falls again at great age, so that running on wins only in the very long run. "
            f"If the asset will not be kept that long, replace it at age {number(dip[0, 0], 4)}, for a cost rate of "
            f"{number(at_dip['cost_rate'][0, 0], 4)}."
        ]

    def solve_columns(self, columns: Mapping[str, Array]) -> ColumnAnswers | None:
        return best_ages(self.parameters, columns)

    @classmethod
    def solve_together(cls, problems: Sequence[Self]) -> list[tuple[Array, dict[str, float]]] | None:
        groups = defaultdict(list)
        for index, problem in enumerate(problems):
            study = problem.parameters
            life = study.lifetime
            family: object = type(life)
            if _is_searched(life):
                family = id(life), study.preventive_cost, study.failure_cost, study.discount_rate
            elif not _stacks(life):
                family = id(life)
            groups[family, problem.minimal, study.discount_rate > 0].append(index)
        answers = {}
        for group in groups.values():
            for start in range(0, len(group), ASSETS_AT_ONCE):
                rows = group[start : start + ASSETS_AT_ONCE]
                all_alike = _is_searched(problems[rows[0]].lifetime)
                fleet = cls._curve_of([problems[row] for row in (rows[:1] if all_alike else rows)])
                ages = fleet.best_ages()
                if fleet.doubt():
                    return None
                metrics = fleet.metrics(ages)
                names = list(problems[0].metrics)
                table = np.hstack([metrics[name] for name in names]).tolist()
                if all_alike:
                    ages, table = ages.repeat(len(rows), axis=0), table * len(rows)
                for row, age, values in zip(rows, ages, table, strict=True):
                    if not problems[row].can_encode(age[0]):
                        return None
                    answers[row] = problems[row].designs(age)[0], dict(zip(names, values, strict=True))
        return [answers[row] for row in range(len(problems))]

    @staticmethod
    def _curve_of(problems: Sequence["AgeReplacement"]) -> Curve:
        studies = [problem.parameters for problem in problems]
        life = studies[0].lifetime
        if _stacks(life):
            life = type(life)(*np.array([list(vars(study.lifetime).values()) for study in studies]).T[..., None])
        columns = np.array([(s.preventive_cost, s.failure_cost, s.discount_rate) for s in studies]).T
        return curve(life, *columns, minimal=problems[0].minimal)
