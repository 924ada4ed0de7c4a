"""Let cells fail until a block has, or the service age comes."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from optim import Block, Simulator
from optim.variables import Array, Metrics
from problems.compiled import stream_key
from problems.lattice import kernels
from problems.lattice.exact import cycle_metrics
from problems.lattice.parameters import LatticeParameters
from problems.service_age import failed_by, finite, with_baseline

_TOTALS = ("failures", "replaced", "length")


class LatticeSimulator(Simulator):
    """A cycle runs from one service to the next."""

    def __init__(self, study: LatticeParameters, ages: Callable[[Array], Array]) -> None:
        self.study, self.ages = study, ages
        down, across = study.axes
        extras = ((down.block - 1) * down.wrapped, (across.block - 1) * across.wrapped)
        self.shape = (down.size, across.size, down.block, across.block, *extras)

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
        sums = failed_by(ages, lives, [np.ones(len(lives)), failed, lives, (failed - 1) / shares], block)
        failures, replaced, time, density = sums
        replaced = replaced + life.cdf(ages)[:, None] * (density[-1] - density)
        return self._named([failures, replaced, time + finite(ages)[:, None] * (failures[-1] - failures)], True)


class AgedSimulator(LatticeSimulator):
    """For survivors that keep their age: each block is a long run with a warm-up of its own."""

    shortest_run = 1024

    def __init__(self, study: LatticeParameters, ages: Callable[[Array], Array]) -> None:
        super().__init__(study, ages)
        self.work = 5 + study.cells / 2

    @property
    def block_cycles(self) -> int:
        return 32 * int(np.clip(2**16 / self.work, 32, 1024))

    @cached_property
    def _tables(self) -> Array:
        shares = np.linspace(0, 1, 2**14 + 1)
        shares = np.array([shares / kernels.TAIL, shares, 1 + (shares - 1) / kernels.TAIL])
        return np.asarray(self.study.lifetime.ppf(np.minimum(shares, 1 - 1e-7)), float)

    def run(self, X: Array, block: Block) -> Metrics:
        # Cells start part-way through a life, as in a lattice that has run for long: a long life is the likelier
        # to be under way.
        lives, cells = self._tables[1], self.study.cells
        lives = (lives[1:] + lives[:-1]) / 2
        first = block.rng.choice(lives, cells, p=lives / lives.sum()) * (1 - block.rng.random(cells))
        if lives[0] == lives[-1]:  # with one fixed life, cells that start together stay together
            first[:] = lives[0]
        ages, key = np.append(self.ages(X), [np.inf] * block.reported), stream_key(block.rng)
        warm_up = 5 * float(self.study.lifetime.mean())
        runs = [kernels.long_run(age, first, self._tables, self.shape, warm_up, block.edges, key) for age in ages]
        return self._named(list(np.stack(runs, axis=1)), block.reported)
