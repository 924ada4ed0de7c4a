"""Let cells fail until a block has, or the service age comes."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from optim import Block, Simulator
from optim.core.variables import Array, Metrics
from optim.simulation.tails import heavy_tail_warning
from problems.lattice import kernels
from problems.lattice.exact import cycle_metrics
from problems.lattice.parameters import LatticeParameters
from problems.lifetimes.distributions import Empirical
from problems.lifetimes.tails import DEEPEST, HAZARDS, LifeTable, service_warnings
from problems.numerics.compiled import stream_key
from problems.service_age import failed_by, finite, with_baseline

_TOTALS = ("failures", "replaced", "length")
TABLE_POINTS = 2**14 + 1
"""In each quantile table. Interpolation is then good to about one part in a million."""
MAX_DECIMALS = 6
"""Empirical lives with more decimals than this share no step worth keeping."""


class LatticeSimulator(Simulator):
    """A cycle runs from one service to the next."""

    def __init__(self, study: LatticeParameters, ages: Callable[[Array], Array]) -> None:
        self.study, self.ages = study, ages
        down, across = study.axes
        extra_rows, extra_columns = [axis.block - 1 if axis.wrapped else 0 for axis in (down, across)]
        self.shape = (down.size, across.size, down.block, across.block, extra_rows, extra_columns)

    def metrics(self, X: Array, means: Metrics) -> Metrics:
        def of(prefix: str) -> Metrics:
            failures, replaced, length = (means[prefix + name] for name in _TOTALS)
            return cycle_metrics(self.study, failures, 1 - failures, replaced, length)

        return with_baseline(of(""), of("baseline_")["cost_rate"]) if "baseline_length" in means else of("")

    def one_more_failure(self, X: Array, means: Metrics) -> Metrics:
        """Negative when survivals are the rarer outcome."""
        return {"failures": np.where(np.isfinite(self.ages(X)), 1 - 2 * means["failures"], 0.0)}

    @staticmethod
    def _named(totals: list[Array], with_never: bool) -> Metrics:
        """Name the totals. If `with_never`, their last row is that of running to failure."""
        named = dict(zip(_TOTALS, totals, strict=True))
        if not with_never:
            return named
        baseline = {f"baseline_{name}": np.tile(total[-1], (len(total) - 1, 1)) for name, total in named.items()}
        return {name: total[:-1] for name, total in named.items()} | baseline


class RenewalSimulator(LatticeSimulator):
    """For a lattice that is as new after a service: one life, run to failure, serves every service age.

    The cells that failed before the fatal one did so at quantiles spread evenly below its own, so a service
    that comes earlier is charged for its share of them.
    """

    shared = True

    def __init__(self, study: LatticeParameters, ages: Callable[[Array], Array]) -> None:
        super().__init__(study, ages)
        self.work = 2 + study.cells / 16  # a vectorised draw is that much cheaper than a plain one

    @property
    def block_cycles(self) -> int:
        return 32 * int(np.clip(2**17 / self.work, 2, 2048))

    def run(self, X: Array, block: Block) -> Metrics:
        life, ages = self.study.lifetime, np.append(self.ages(X), np.inf)
        shares, failed = kernels.new_lives(block.cycles, self.shape, stream_key(block.rng))
        lives = life.ppf(shares)
        sums = failed_by(ages, lives, [failed, lives, (failed - 1) / shares], block)
        failures, replaced, time, density = sums
        replaced = replaced + life.cdf(ages)[:, None] * (density[-1] - density)
        return self._named([failures, replaced, time + finite(ages)[:, None] * (failures[-1] - failures)], True)

    @cached_property
    def _lives(self) -> Array:
        """The system's life at `HAZARDS` if only blocks side by side could fail, which has as long a tail."""
        down, across = self.study.axes
        blocks = (down.size // down.block) * (across.size // across.block)
        with np.errstate(divide="ignore"):
            log_cell_failed = np.log1p(-np.exp(-HAZARDS / blocks)) / (down.block * across.block)
        hazards = np.maximum(-np.log(-np.expm1(log_cell_failed)), HAZARDS[0])
        return np.asarray(self.study.lifetime.inverse_cumulative_hazard(hazards))

    def tail_warnings(self, x: Array, means: Metrics, cycles: int) -> list[str]:
        lengths = np.minimum(self._lives, self.ages(x[None])[0])
        return service_warnings("the lattice's life", lengths, self._lives, cycles)


class AgedSimulator(LatticeSimulator):
    """For survivors that keep their age: each block is a long run with a warm-up of its own."""

    shortest_run = 1024
    long_run = True

    def __init__(self, study: LatticeParameters, ages: Callable[[Array], Array]) -> None:
        super().__init__(study, ages)
        self.work = 5 + study.cells / 2

    @property
    def block_cycles(self) -> int:
        return 32 * int(np.clip(2**16 / self.work, 32, 1024))

    @cached_property
    def _life(self) -> tuple[kernels.CellLife, LifeTable]:
        life = self.study.lifetime
        if isinstance(life, Empirical):
            tables, table = np.array([life.values], float), LifeTable.of_values(life)
        else:
            tail = np.linspace(kernels.TAIL_START, DEEPEST, TABLE_POINTS)
            body = np.clip(np.linspace(0, 1, TABLE_POINTS), 1 / kernels.TAIL, 1 - 1 / kernels.TAIL)
            hazards = np.concatenate([-np.log1p(-np.exp(-tail[::-1])), -np.log1p(-body), tail])
            lives = life.inverse_cumulative_hazard(hazards)
            tables, table = lives.reshape(3, -1), LifeTable.at_hazards(lives, hazards)
        return kernels.CellLife(tables, table.mean, table.memory), table

    @cached_property
    def _step(self) -> float:
        """The greatest step of which every possible life is a multiple, or 0 if there is none."""
        life = self.study.lifetime
        if not isinstance(life, Empirical):
            return 0.0
        if life.values[0] == life.values[-1]:
            return float(life.values[0])
        for decimals in range(MAX_DECIMALS + 1):
            scaled = life.values * 10**decimals
            if np.allclose(scaled, np.rint(scaled), rtol=1e-13, atol=0):
                return float(math.gcd(*map(round, scaled.tolist())) / 10**decimals)
        return 0.0

    def run(self, X: Array, block: Block) -> Metrics:
        life, table = self._life
        residuals = table.residual(1 - block.rng.random((2, self.study.cells)))
        if self._step:  # cells that were new together can fail together for ever after
            residuals = np.ceil(residuals / self._step) * self._step
        ages, key = self.ages(X), stream_key(block.rng)
        if block.reported:
            ages = np.append(ages, np.inf)
        runs = {age: kernels.long_run(age, residuals, life, self.shape, block.edges, key) for age in set(ages)}
        return self._named(list(np.stack([runs[age] for age in ages], axis=1)), block.reported)

    def tail_warnings(self, x: Array, means: Metrics, cycles: int) -> list[str]:
        _, table = self._life
        if table.is_heavy(float(means["replaced"]) * cycles):
            return [heavy_tail_warning("a cell's life", cycles)]
        return []
