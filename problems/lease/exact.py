"""The cost of a PM schedule, and the best schedule for each PM count.

With N PMs at virtual age τ, A = Σ(1 − ρ^β) and B = Σ(1 − ρ), the lease ends at virtual age v = L − Bτ.
Schedules are placed by their `overrun` q = v / τ, so τ = L / (q + B), and the last PM falls within the
lease when q ≥ ρ_N. The best q hardly changes with N, and v = qτ suffers no cancellation.
"""

import numpy as np

from optim.core.variables import Array, Metrics
from problems.lease.parameters import LeaseParameters

EARLIEST = 1e-12
"""The least `timing`: it stands for PMs at the very start."""


class Schedules:
    """A design is (N, timing), where timing = 1 / (1 + q − ρ_N) is 1 when the last PM ends the lease."""

    def __init__(self, study: LeaseParameters) -> None:
        self.study = study
        self.life = study.intensity.first_life()
        self._table = np.zeros((3, 1))

    def sums(self, counts: Array) -> Array:
        """A, B and ρ_N for each count."""
        counts = counts.astype(int)
        if counts.max(initial=0) >= self._table.shape[1]:
            rho = np.concatenate([[1.0], self.study.age_factors(int(counts.max()) * 2)])
            self._table = np.array([np.cumsum(1 - rho**self.life.shape), np.cumsum(1 - rho), rho])
        return self._table[:, counts]

    def designs(self, counts: Array, overrun: Array) -> Array:
        """The designs with these counts and overruns."""
        timing = 1 / (1 + np.maximum(overrun - self.sums(counts)[2], 0))
        return np.column_stack([counts, np.where(counts > 0, np.maximum(timing, EARLIEST), 1.0)])

    def virtual_ages(self, X: Array) -> tuple[Array, Array]:
        """τ and v. With no PM both are the lease length."""
        _, B, last = self.sums(X[:, 0])
        overrun = 1 / X[:, 1] - 1 + last
        tau = self.study.lease_length / (overrun + B)
        return tau, overrun * tau

    def metrics(self, X: Array) -> Metrics:
        """Repairs = α(A·τ^β + v^β)."""
        at_pm, at_end = (self.life.cumulative_hazard(age) for age in self.virtual_ages(X))
        return self.costed(X, self.sums(X[:, 0])[0] * at_pm + at_end, at_pm, at_end)

    def costed(self, X: Array, repairs: Array, at_pm: Array, at_end: Array) -> Metrics:
        """The metrics, from the repairs and the cumulative hazards at a PM and at the end."""
        study = self.study
        return {
            "total_cost": study.repair_cost * repairs + study.pm_cost * X[:, 0] + study.setup_cost,
            "expected_repairs": repairs,
            "threshold": np.exp(-at_pm),
            "end_reliability": np.exp(-at_end),
        }

    def dates(self, x: Array) -> Array:
        """When each PM falls."""
        count, (tau, _) = int(x[0]), self.virtual_ages(x[None])
        dates: Array = tau * (1 + self.sums(np.arange(count))[1])
        return dates

    def options(self, counts: Array) -> list[Array]:
        """The designs among which the study's policy finds its best for each count."""
        rows = {"min_cost": self._stationary(counts), "guaranteed": np.ones(len(counts))}
        if self.study.policy == "free":
            low, high = self._allowed(counts)
            # The cost is convex in τ when failures speed up with age; otherwise its least is at an end.
            overruns = [np.clip(rows["min_cost"], low, high)] if self.life.shape >= 1 else [low, high]
        else:
            overruns = [q for policy, q in rows.items() if self.study.policy in (policy, "published")]
        return [self.designs(counts, overrun) for overrun in overruns]

    def _stationary(self, counts: Array) -> Array:
        """q = (A / B)^(1 / (β − 1)), where the cost's slope in τ is zero; β = 1 takes the limit."""
        A, B, _ = self.sums(counts)
        beta = self.life.shape
        with np.errstate(all="ignore"):
            if abs(beta - 1) > 1e-7:
                overrun = (A / B) ** (1 / (beta - 1))
            else:
                rho = np.concatenate([[1.0], self.study.age_factors(int(counts.max(initial=0)))])
                overrun = np.exp(-np.cumsum(np.nan_to_num(rho * np.log(rho)))[counts.astype(int)] / B)
        return np.where(B > 0, overrun, 1.0)

    def _allowed(self, counts: Array) -> tuple[Array, Array]:
        """The least and most overrun that meet the requirements; the least twice, if none does."""
        study, (_, B, last) = self.study, self.sums(counts)
        length = study.lease_length
        with np.errstate(divide="ignore"):
            tau, end = self.life.inverse_cumulative_hazard(-np.log([study.min_threshold, study.min_end_reliability]))
        low = np.maximum(last, length / tau - B)
        high = B * end / (length - end) if end < length else np.full(len(B), 1 / EARLIEST)
        return low, np.maximum(low, high)
