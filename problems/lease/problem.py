"""The lease problem as a pymoo problem."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np

from optim import Designs, InputError, Integer, Metric, Real, Requirement, Simulator
from optim.core.evaluator import score
from optim.core.units import Dimension
from optim.core.variables import Array, Decision, Measure, Metrics, Rows
from optim.core.wording import number, plural
from problems.lease.exact import EARLIEST, Schedules
from problems.lease.on_paper import paper_warnings
from problems.lease.parameters import MAX_PMS, LeaseParameters
from problems.lease.simulator import LeaseSimulator
from problems.schema.model import Model, validated
from problems.schema.parameters import LARGEST, Parameters, Probability, counted

MAX_DATES = 20_000
TABLE_REACH = 30
"""The table by PM count runs this far each side of the answer."""
MIN_COUNTS_SEARCHED = 30
"""Counts up to this are searched even if fewer are enough, so that tables and fronts show what more PMs would do."""
PROBE_REACHES, PROBES = (2**6, 2**10, 2**14, 2**17, MAX_PMS), 60
"""A cheap schedule is sought among so many counts up to each reach in turn, since most leases need only the first."""
NEAR_ENOUGH = 4
"""A bound within this many times the reach is cheaper to search up to than to tighten."""
COUNT_ROUNDING = 1e-6
"""Keeps a count that is whole but for rounding from being floored to the one below."""


class _Decision(Parameters):
    pm_count: Annotated[int, counted(0, MAX_PMS)]
    threshold: Probability | None = None


class Lease(Model):
    """Choose the number of PMs and the reliability at which each is done, for the least total cost.

    See docs/lease.md. The variables are those of `Schedules`.

    Args:
        lease_length: the time for which the equipment is leased.
        intensity: `alpha` and `beta`, for alpha·t^beta failures by age t; or `shape` and `scale`.
        pm_cost: each PM.
        repair_cost: each minimal repair.
        setup_cost: paid once.
        age_factor: the share of its age that a PM leaves: one for all, one for each, or j / (2j + 1) for PM j.
        policy: how the PMs may be timed.
        min_threshold: the least reliability allowed at a PM.
        min_end_reliability: the least allowed at the end of the lease.
        max_pm_count: needed if PMs cost nothing.
    """

    kind = "lease"
    schema = LeaseParameters
    parameters: LeaseParameters
    dimensions: ClassVar = {
        **dict.fromkeys(("date", "time", "lease_length"), Dimension.TIME),
        **dict.fromkeys(("total_cost", "pm_cost", "repair_cost", "setup_cost"), Dimension.MONEY),
    }
    assumptions = (
        "Failures follow a power law, and each gets a minimal repair that leaves the age unchanged.",
        "A PM is done when reliability falls to the threshold, and multiplies the virtual age by its age factor.",
        "PMs and repairs take no time, costs are not discounted, and every PM falls within the lease.",
    )

    @validated
    def __init__(
        self,
        *,
        lease_length: float,
        intensity: Mapping[str, float],
        pm_cost: float,
        repair_cost: float,
        setup_cost: float = 0.0,
        age_factor: float | Sequence[float] | Literal["diminishing"] = "diminishing",
        policy: Literal["free", "min_cost", "guaranteed", "published"] = "free",
        min_threshold: float = 0.0,
        min_end_reliability: float = 0.0,
        max_pm_count: int | None = None,
    ) -> None:
        study = self.parameters
        self.schedules = Schedules(study)
        with np.errstate(all="ignore"):
            if not 0 < self.schedules.life.cumulative_hazard(study.lease_length) < LARGEST:
                raise InputError(
                    "it gives an absurd number of failures; use the time unit of lease_length", ("intensity",)
                )
        required = {"threshold": study.min_threshold, "end_reliability": study.min_end_reliability}
        super().__init__(
            variables=[Integer("pm_count", 0, MAX_PMS), Real("timing", EARLIEST, 1.0)],
            metrics=[
                Metric("total_cost"),
                Metric("expected_repairs"),
                Metric("threshold", maximise=True, probability=True),
                Metric("end_reliability", maximise=True, probability=True),
            ],
            objective="total_cost",
            requirements=[Requirement(name, at_least=v, key=f"min_{name}") for name, v in required.items() if v],
            trade_off=("total_cost", "end_reliability"),
        )
        self.enough = self._enough_pms()
        most = study.max_pm_count
        if most is None:
            most = int(np.clip(self.enough, MIN_COUNTS_SEARCHED, MAX_PMS))
        self.variables = (Integer("pm_count", 0, most), self.variables[1])
        self.high[0], self.xu[0] = most, most + 0.499

    def _enough_pms(self) -> float:
        """A count beyond which the PMs alone cost more than a schedule known to be feasible."""
        study, life, factors = self.parameters, self.schedules.life, self.parameters.age_factor
        wears_out = life.shape > 1
        enough = np.inf
        if factors and factors[-1] == 1:  # PMs after the listed ones change nothing
            enough = len(factors)
        if study.pm_cost == 0 and study.repair_cost > 0 and wears_out:
            if study.max_pm_count is None and np.isinf(enough):
                raise InputError(
                    "got 0, so more PMs always cost less; give a cost above 0, or set max_pm_count", ("pm_cost",)
                )
            return enough
        unavoidable_cost = study.setup_cost
        if not wears_out:  # then no PM prevents a repair
            unavoidable_cost += study.repair_cost * life.cumulative_hazard(study.lease_length)
        for reach in PROBE_REACHES:
            counts = np.unique(np.append(np.geomspace(1, reach, PROBES).round(), 0))
            X = self._best_by_count(counts)
            scores = score(self, X, self.measure(X))
            feasible = scores[scores.violation == 0]
            if feasible and study.pm_cost > 0:
                affordable = (feasible.value.min() - unavoidable_cost) / study.pm_cost
                enough = min(enough, np.floor(affordable + COUNT_ROUNDING))
            elif feasible:  # PMs are free and save nothing, so the fewest that meet the requirements will do
                enough = min(enough, feasible.X[0, 0])
            if enough <= NEAR_ENOUGH * reach:
                break
        return float(enough)

    def _best_by_count(self, counts: Array) -> Array:
        first, *others = self.schedules.options(counts)
        for other in others:
            better = score(self, other, self.measure(other)).beats(score(self, first, self.measure(first)))
            first = np.where(better[:, None], other, first)
        return first

    def measure(self, X: Array) -> Metrics:
        return self.schedules.metrics(X)

    def simulator(self) -> Simulator:
        return LeaseSimulator(self.schedules)

    def repair(self, X: Array) -> Array:
        X = super().repair(X)
        if self.parameters.policy == "free":
            X[X[:, 0] == 0, 1] = 1.0
            return X
        options = np.array(self.schedules.options(X[:, 0]))
        nearest: Array = options[np.abs(options[..., 1] - X[:, 1]).argmin(axis=0), np.arange(len(X))]
        return nearest

    def all_designs(self) -> Designs | None:
        if self.parameters.policy == "free":
            return None
        X = np.unique(np.concatenate(self.schedules.options(np.arange(self.high[0] + 1))), axis=0)
        return self._proof(X)

    def shortlist(self) -> Designs | None:
        if self.objectives != ("total_cost",):
            return self.all_designs()
        X = self._best_by_count(np.arange(self.high[0] + 1))
        return self._proof(score(self, X, self.measure(X)).best().X)

    def _proof(self, X: Array) -> Designs:
        most = int(self.high[0])
        if self.objectives != ("total_cost",) and self.parameters.max_pm_count is None:
            reason = f"the front goes on past {most:,} PMs; set max_pm_count to say where it ends"
            return Designs([X], len(X), reason, conclusive=False)
        if self.enough > most and self.parameters.max_pm_count is None:
            return Designs([X], len(X), f"more than {most:,} PMs, the limit, might do better", conclusive=False)
        return Designs([X], len(X), f"every PM count that could be best, up to {most:,}, was solved")

    def decision(self, x: Array) -> Decision:
        return {"pm_count": int(x[0]), "threshold": float(self.measure(x[None])["threshold"][0])}

    def encode(self, decision: Mapping[str, Any]) -> Array:
        """Without a threshold, the policy's best one for that count. With no PM the threshold is moot."""
        asked = _Decision.parse(decision, ("decision",))
        counts = np.array([float(asked.pm_count)])
        x: Array = self._best_by_count(counts)[0]
        if asked.threshold is None or not asked.pm_count or asked.threshold == self.decision(x)["threshold"]:
            return x
        _, B, last = self.schedules.sums(counts)
        with np.errstate(divide="ignore"):
            overrun = (
                self.parameters.lease_length
                / self.schedules.life.inverse_cumulative_hazard(-np.log(asked.threshold) + 0.0)
                - B
            )
        if overrun[0] < last[0] - 1e-9 * (1 + B[0]):
            lowest = self.decision(np.array([counts[0], 1.0]))["threshold"]
            raise InputError(
                f"at {asked.threshold:g}, {plural(asked.pm_count, 'PM')} would not fit in the lease; "
                f"give a threshold above {number(lowest)}, or fewer PMs",
                ("decision", "threshold"),
            )
        return self.schedules.designs(counts, overrun).ravel()

    def carry_over(self, other: Self, x: Array) -> Array:
        """PMs keep their shares of the lease, since dates are what gets booked; the threshold follows."""
        return x

    def baseline(self) -> tuple[str, Array]:
        return "doing no PM", np.array([0.0, 1.0])

    def describe(self, decision: Decision, metrics: Mapping[str, float]) -> str:
        plan, say = "Do no PM", self.phrasing.say
        if count := decision["pm_count"]:
            when = f", each when reliability falls to {say('threshold', threshold := decision['threshold'])}"
            plan = f"Do {plural(count, 'PM')}{when if 1e-6 < threshold < 1 else ' on the dates listed'}"
        return (
            f"{plan}, for a total cost of {say('total_cost', metrics['total_cost'])} "
            f"and an end reliability of {say('end_reliability', metrics['end_reliability'])}."
        )

    def tables(self, x: Array, measure: Measure) -> dict[str, Rows]:
        counts = np.arange(max(x[0] - TABLE_REACH, 0), min(x[0] + TABLE_REACH, max(self.high[0], x[0])) + 1)
        published = self.parameters.policy == "published"
        X = (
            np.stack(self.schedules.options(counts), axis=1).reshape(-1, 2)
            if published
            else self._best_by_count(counts)
        )
        metrics = measure(X)
        feasible = score(self, X, metrics).violation == 0
        return {
            "pm_dates": [
                {"pm": j + 1, "date": date} for j, date in enumerate(self.schedules.dates(x)[:MAX_DATES].tolist())
            ],
            "by_pm_count": [
                {"pm_count": int(X[row, 0])}
                | ({"policy": ("min_cost", "guaranteed")[row % 2]} if published else {})
                | {name: float(metrics[name][row]) for name in ("threshold", "end_reliability", "total_cost")}
                | {"feasible": bool(feasible[row]), "chosen": bool(np.allclose(X[row], x, rtol=1e-9, atol=0))}
                for row in range(len(X))
            ],
        }

    def cautions(self, x: Array, measure: Measure) -> list[str]:
        study, warnings = self.parameters, []
        if study.policy == "published" and 0 < study.min_threshold < study.min_end_reliability:
            warnings.append(
                "The paper rejects a min_threshold below min_end_reliability. This is the cheapest of its rows "
                'that meets both; policy = "free" can do better.'
            )
        if x[0] and self.schedules.life.shape <= 1:
            warnings.append(
                "Failures do not speed up with age (beta ≤ 1), so PMs prevent none: they only meet the requirements."
            )
        if x[0] > MAX_DATES:
            warnings.append(f"Only the first {MAX_DATES:,} PM dates are listed. Check the units of so many PMs.")
        if x[0] == study.max_pm_count and self.enough > x[0]:
            warnings.append("The PM count is at max_pm_count; more PMs might do better.")
        return warnings + paper_warnings(self.schedules, x)
