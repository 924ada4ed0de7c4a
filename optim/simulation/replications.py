"""The simulator of a problem that defines `replicate`: each cycle is one run of the user's own model."""

from collections.abc import Callable, Mapping

import numpy as np

from optim.core.variables import Array, Decision, Metric, Metrics
from optim.core.wording import listed
from optim.simulation.runs import Model, Replicate, Run, Runner
from optim.simulation.simulator import Block, Simulator
from optim.simulation.tails import heavy_tail_warning, sample_is_heavy, sample_is_skewed

MAX_BLOCK_CYCLES = 8192
"""Runs of a design whose values are held at once: enough to estimate a tail's index from."""


class Replications(Simulator):
    """A metric is the mean of its values over runs. Run `i` of a block has the same seed for every design.

    Each total has a last axis over the metrics. They sum the `value`, the `square` and `cube` of its deviation from
    the block's mean, and the runs of those blocks in which its tail is `heavy`.
    """

    work = 1e5  # a millisecond's worth of draws: it keeps screening narrow, and gives up a tolerance at 200,000 runs

    def __init__(
        self, replicate: Replicate, decision: Callable[[Array], Decision], metrics: Mapping[str, Metric]
    ) -> None:
        self.decision = decision
        self.names = tuple(metrics)
        self.is_probability = np.array([metric.probability for metric in metrics.values()])
        self.runner = Runner(Model(replicate, self.names))

    @property
    def block_cycles(self) -> int:
        return MAX_BLOCK_CYCLES

    def run(self, X: Array, block: Block) -> Metrics:
        seeds = block.rng.integers(2**63, size=block.cycles).tolist()
        runs = [Run(decision, seed) for decision in map(self.decision, X) for seed in seeds]
        values = self.runner.values(runs).reshape(len(X), block.cycles, len(self.names)).swapaxes(1, 2)
        varies = np.ptp(values, axis=2, keepdims=True) > 0
        deviations = np.where(varies, values - values.mean(axis=2, keepdims=True), 0)
        counted = {"value": values, "square": deviations**2, "cube": deviations**3}
        if block.reported:
            counted["heavy"] = np.broadcast_to(np.apply_along_axis(_is_heavy, 2, values)[..., None], values.shape)
        return {name: block.sum(each).swapaxes(1, 2) for name, each in counted.items()}

    def metrics(self, X: Array, means: Metrics) -> Metrics:
        return dict(zip(self.names, means["value"].T, strict=True))

    def one_more_failure(self, X: Array, means: Metrics) -> Metrics:
        """The third moment over the second, which is the size of the rare events that skew a metric.

        The interval then leans the way of the skew, as Wilson's does for an event. A probability that was 0 in every
        run, or 1, allows for one run of the other kind.
        """
        value, square = means["value"], means["square"]
        unseen = np.where(self.is_probability & np.isin(value, (0, 1)), np.where(value == 0, 1.0, -1.0), 0.0)
        return {"value": np.divide(means["cube"], square, out=unseen, where=square > 0)}

    def tail_warnings(self, x: Array, means: Metrics, cycles: int) -> list[str]:
        if "heavy" not in means:
            return []
        if not means["square"].any():
            return [
                f"All {cycles:,} runs of this design gave the same values. If they should vary, draw from the rng "
                "that replicate is given and set no seed there; if an event is too rare to be seen, use more "
                "replications."
            ]
        heavy = [name for name, share in zip(self.names, means["heavy"], strict=True) if share > 0.5]
        remedy = "Use more replications, though for a value with no upper limit they help only slowly."
        return [heavy_tail_warning("the simulated outcome", cycles, listed(heavy), remedy)] if heavy else []


def _is_heavy(values: Array) -> bool:
    """An event that happens or does not is never heavy, however rare: the interval allows for it in full."""
    return not np.isin(values, (0, 1)).all() and (sample_is_skewed(values) or sample_is_heavy(values))
