"""Running a simulator block by block, spread over cores."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np

from optim.core.variables import Array, Metrics, Progress
from optim.simulation.estimates import Estimate, Totals
from optim.simulation.sample_sizes import SampleSizes
from optim.simulation.simulator import BATCHES, Block, Simulator
from optim.simulation.streams import Stream, cores, generator

WORTH_SPREADING = 0.05
"""Seconds of remaining work below which joblib's overhead outweighs the gain."""


class Sampler:
    """Simulates designs block by block. A block's stream depends on the seed and its number alone."""

    def __init__(
        self, simulator: Simulator, *, seed: int, jobs: int | None = 1, progress: Progress | None = None
    ) -> None:
        self.simulator = simulator
        self.sample_sizes = SampleSizes.of(simulator)
        self.seed = seed
        self.jobs = jobs or cores()
        self.progress = progress
        self._cycles: dict[tuple[int, ...], int] = {}

    @property
    def cycles(self) -> int:
        """Distinct cycles simulated so far; one that serves several designs counts once."""
        return sum(self._cycles.values())

    def estimate(self, X: Array, cycles: int, *stream: int) -> Estimate:
        """Metrics of each design from `cycles` cycles of a stream."""
        return self.extend(Totals(), X, cycles, *stream).estimate(self.simulator, X)

    def extend(self, totals: Totals, X: Array, cycles: int, *stream: int) -> Totals:
        """Add `cycles` more cycles to `totals`, from the next unused blocks of a stream."""
        simulator, first = self.simulator, totals.blocks
        blocks = -(-cycles // simulator.block_cycles)
        reported = stream[0] == Stream.FRESH
        whole_runs = reported and simulator.long_run
        if whole_runs:  # as many for each batch
            blocks = min(-(-blocks // BATCHES) * BATCHES, cycles)
        watch_first = reported and type(simulator).tail_warnings is Simulator.tail_warnings
        pieces = 1 if simulator.shared else int(np.clip(len(X) * cycles / blocks * simulator.work / 5e5, 1, len(X)))
        parts = np.array_split(X, pieces)

        def simulate(index: int, part: Array) -> tuple[Block, Metrics]:
            size = (index + 1) * cycles // blocks - index * cycles // blocks
            rng = generator(self.seed, *stream, first + index)
            block = Block(size, rng, reported, watched=watch_first and index == 0)
            return block, simulator.run(part, block)

        tasks = ((index, part) for index in range(blocks) for part in parts)
        outputs = self._spread(simulate, tasks, blocks * pieces)
        while done := list(islice(outputs, pieces)):
            sums = {name: np.concatenate([out[name] for _, out in done]) for name in done[0][1]}
            block = done[0][0]
            if whole_runs:
                totals.add_run(sums, block.cycles)
            else:
                totals.add(sums, np.diff(block.edges))
            if block.watched:
                heavy = [piece.heavy_designs(len(part)) for (piece, _), part in zip(done, parts, strict=True)]
                totals.heavy_cycles = np.concatenate(heavy)
            if self.progress and stream[0] != Stream.SEARCH:
                self.progress("Simulating", totals.blocks - first, blocks)
        before = self._cycles.get(stream, 0)
        self._cycles[stream] = max(before, totals.cycles) if simulator.shared else before + cycles * len(X)
        return totals

    def _spread(
        self, simulate: Callable[[int, Array], tuple[Block, Metrics]], tasks: Iterator[tuple[int, Array]], count: int
    ) -> Iterator[tuple[Block, Metrics]]:
        """Outputs in the order of the tasks: serially until the rest is seen to be worth spreading."""
        for left, task in zip(range(count - 1, -1, -1), tasks, strict=False):
            start = time.perf_counter()
            yield simulate(*task)
            seconds = time.perf_counter() - start
            if self.jobs > 1 and left > 1 and seconds * left > WORTH_SPREADING:
                break
        else:
            return
        from joblib import Parallel, delayed

        # Threads, since NumPy and the compiled kernels release the GIL and there is nothing to start or
        # copy. Waves of about a second bound the memory held and the wait after Ctrl-C.
        def share(part: list[tuple[int, Array]]) -> list[tuple[Block, Metrics]]:
            return [simulate(*task) for task in part]

        with Parallel(self.jobs, prefer="threads") as parallel:
            while wave := list(islice(tasks, self.jobs * int(np.clip(1 / seconds, 2, 512)))):
                start, size = time.perf_counter(), max(int(0.01 / seconds), 1)
                shares = (wave[first : first + size] for first in range(0, len(wave), size))
                yield from chain.from_iterable(parallel(map(delayed(share), shares)))
                seconds = (time.perf_counter() - start) * self.jobs / len(wave)
