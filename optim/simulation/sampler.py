"""Running a simulator block by block, spread over cores."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from optim.core.clock import is_limited, seconds_left
from optim.core.variables import Array, Metrics, Progress
from optim.simulation.estimates import Estimate, Totals
from optim.simulation.replications import Replications
from optim.simulation.sample_sizes import SampleSizes
from optim.simulation.simulator import BATCHES, Block, Simulator
from optim.simulation.streams import Stream, cores, generator
from optim.simulation.threads import map_in_threads
from optim.simulation.unseen import allows_for_failures, with_one_other_cycle

WORTH_SPREADING = 0.05
"""Seconds of remaining work below which joblib's overhead outweighs the gain."""
DRAWS_PER_TASK = 5e5
"""A block's designs are split into parts of about this much work, so that even one block can use every core."""
REUSED_BYTES = 2**24
"""Arrays up to this size should come from memory that the allocator already holds."""


class _Task(NamedTuple):
    """Some designs to run through one block."""

    X: Array
    block: Block


class _Output(NamedTuple):
    """A finished task: its block, and the simulator's totals."""

    block: Block
    sums: Metrics


class Sampler:
    """Simulates designs block by block. A block's stream depends on the seed and its number alone.

    `probabilities` names the metrics that lie between 0 and 1.
    """

    def __init__(
        self,
        simulator: Simulator,
        *,
        seed: int,
        jobs: int | None = 1,
        progress: Progress | None = None,
        probabilities: Collection[str] = (),
    ) -> None:
        self.probabilities = probabilities
        self.simulator = simulator
        self.sample_sizes = SampleSizes.of(simulator)
        self.seed = seed
        self.jobs = jobs or cores()
        self.progress = progress
        self._cycles: dict[tuple[int, ...], int] = {}
        self._seconds_per_run = 0.0
        self._core_seconds_per_run = 0.0
        self.runner = simulator.runner if isinstance(simulator, Replications) else None
        if self.runner:  # it spreads each block over processes of its own
            self.runner.jobs, self.jobs = self.jobs, 1

    @property
    def cycles(self) -> int:
        """Distinct cycles simulated so far; one that serves several designs counts once."""
        return sum(self._cycles.values())

    def affordable(self, cycles: int, designs: int = 1, share: float = 1.0) -> int:
        """At most `cycles`: as many for each design as fit in a share of the time left, at the speed last seen."""
        if not is_limited() or not self._seconds_per_run:
            return cycles
        return int(min(cycles, share * seconds_left() / (self._seconds_per_run * self._runs(1, designs))))

    def _runs(self, cycles: int, designs: int) -> int:
        return cycles if self.simulator.shared else cycles * designs

    def estimate(self, X: Array, cycles: int, *stream: int) -> Estimate:
        """Metrics of each design from `cycles` cycles of a stream."""
        return self.estimate_from(self.extend(Totals(), X, cycles, *stream), X)

    def estimate_from(self, totals: Totals, X: Array) -> Estimate:
        """Metrics of each design from the totals so far."""
        estimate = totals.estimate(self.simulator, X)
        return estimate if allows_for_failures(self.simulator) else with_one_other_cycle(estimate, self.probabilities)

    def extend(self, totals: Totals, X: Array, cycles: int, *stream: int) -> Totals:
        """Add `cycles` more cycles to `totals`, from the next unused blocks of a stream."""
        simulator, first_block, runs = self.simulator, totals.blocks, max(self._runs(cycles, len(X)), 1)
        started, core_started = time.perf_counter(), time.process_time()
        reported = stream[0] == Stream.FRESH
        whole_runs = reported and simulator.long_run
        knows_its_tails = type(simulator).tail_warnings is not Simulator.tail_warnings
        blocks = self._count_blocks(cycles, whole_runs=whole_runs)
        parts = self._split_designs(X, cycles, blocks)
        _keep_freed_memory()

        def block_at(number: int) -> Block:
            size = (number + 1) * cycles // blocks - number * cycles // blocks
            rng = generator(self.seed, *stream, first_block + number)  # the same for every part
            return Block(size, rng, reported, watched=reported and number == 0 and not knows_its_tails)

        def simulate(task: _Task) -> _Output:
            return _Output(task.block, simulator.run(task.X, task.block))

        tasks = (_Task(part, block_at(number)) for number in range(blocks) for part in parts)
        outputs = self._spread(simulate, tasks, blocks * len(parts), self._core_seconds_per_run * runs)
        while one_block := list(islice(outputs, len(parts))):
            _add_block(totals, one_block, parts, whole_run=whole_runs)
            if self.progress and stream[0] != Stream.SEARCH:
                self.progress("Simulating", totals.blocks - first_block, blocks)
        before = self._cycles.get(stream, 0)
        self._cycles[stream] = max(before, totals.cycles) if simulator.shared else before + cycles * len(X)
        self._seconds_per_run = (time.perf_counter() - started) / runs
        self._core_seconds_per_run = (time.process_time() - core_started) / runs
        return totals

    def _count_blocks(self, cycles: int, *, whole_runs: bool) -> int:
        blocks = math.ceil(cycles / self.simulator.block_cycles)
        if whole_runs:  # as many for each batch
            return min(math.ceil(blocks / BATCHES) * BATCHES, cycles)
        return blocks

    def _split_designs(self, X: Array, cycles: int, blocks: int) -> list[Array]:
        if self.simulator.shared or self.runner:  # each part would simulate the same cycles again, or wait its turn
            return [X]
        draws_per_block = len(X) * cycles / blocks * self.simulator.work
        return np.array_split(X, int(np.clip(draws_per_block / DRAWS_PER_TASK, 1, len(X))))

    def _spread(
        self, simulate: Callable[[_Task], _Output], tasks: Iterator[_Task], count: int, expected_seconds: float
    ) -> Iterator[_Output]:
        """Outputs in the order of the tasks: serially until the rest is expected to be worth spreading.

        Nothing is expected of a sampler's very first task. It runs alone, so a simulator may set itself up then.
        """
        for left in range(count, 0, -1):
            if self.jobs > 1 and left > 1 and expected_seconds > WORTH_SPREADING:
                yield from map_in_threads(simulate, tasks, min(self.jobs, left))
                return
            started = time.perf_counter()
            output = simulate(next(tasks))
            expected_seconds = (time.perf_counter() - started) * (left - 1)
            yield output


@cache
def _keep_freed_memory() -> None:
    """Free one large array, after which glibc keeps freed memory up to that size (`M_MMAP_THRESHOLD` in mallopt(3)).

    Otherwise each block's arrays go back to the system, and faulting them in again takes as long as the simulation.
    """
    np.empty(REUSED_BYTES, np.uint8)


def _add_block(totals: Totals, outputs: list[_Output], parts: list[Array], *, whole_run: bool) -> None:
    """Join the outputs for each part of the designs, and add them to the totals as one block."""
    block, sums = outputs[0]
    if len(outputs) > 1:
        sums = {name: np.concatenate([output.sums[name] for output in outputs]) for name in sums}
    if whole_run:
        totals.add_run(sums, block.cycles)
    else:
        totals.add(sums, np.diff(block.edges))
    if block.watched:
        heavy = [output.block.heavy_designs(len(part)) for output, part in zip(outputs, parts, strict=True)]
        totals.heavy_cycles = np.concatenate(heavy)
