"""A beam search outward from the Lagrangian relaxation, for long series.

Most subsystems keep the relaxation's option in every good design. So states are whole designs, and the subsystems
whose other options have the least regret are varied first, as in Pisinger, "A Minimal Algorithm for the
Multiple-Choice Knapsack Problem". The states that the beam drops give a bound, and a proof if none could have won.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optim.core.ranking import TIE
from optim.core.variables import Array
from problems.allocation.options import CALL_WORK, MAX_CELLS, Options, undominated
from problems.allocation.prices import Relaxation, regrets
from problems.allocation.programme import MAX_PAIRS, Stage, trace_back
from problems.allocation.work import OUT_OF_MEMORY, Stopped, Work

IMBALANCE_WEIGHT = 0.3
"""In the beam's ranking, the share of a state's priced slack or excess that is expected to remain as regret."""
CANDIDATES = 3
"""Only this many times the beam are tested for dominance, which is the slow step."""
MAX_DOMINANCE_RESOURCES = 2
"""With more resources few states are dominated, and finding them costs more than a wider beam."""


class _Moves(NamedTuple):
    """A subsystem's options that a better design could have, and the `change` that each makes to the amounts."""

    subsystem: int
    picks: Array
    regret: Array
    change: Array


class _Outlook(NamedTuple):
    """What changing the subsystems from some stage on can do.

    Attributes:
        entry: the least regret of any change.
        saving_rate, spending_rate: by resource, the least regret for each unit saved, and for each unit spent.
        savings: by resource, the most that can be saved.
    """

    entry: float
    saving_rate: Array
    spending_rate: Array
    savings: Array

    def least_regret(self, slack: Array) -> Array:
        """What states with this slack must yet add, in regret or in slack at its price, if they change at all."""
        least = np.full(len(slack), self.entry)
        for resource, left in enumerate(slack.T):
            rate = np.where(left < 0, self.saving_rate[resource], self.spending_rate[resource])
            least = np.maximum(least, np.where(-left > self.savings[resource], np.inf, rate) * np.abs(left))
        return least


class CoreSearch:
    """Looks for designs whose loss is below a `ceiling`.

    Attributes:
        bound: once `designs` has ended, no design that it missed loses less. It is infinite if none was missed.
    """

    def __init__(self, options: Sequence[Options], limits: Array, relaxed: Relaxation, ceiling: float) -> None:
        self.options, self.limits, self.relaxed, self.ceiling = options, limits, relaxed, ceiling
        self.priced = regrets(options, limits, relaxed.prices)
        self.bound = np.inf

    def designs(self, beam: int, work: Work) -> Iterator[Options]:
        """Ever better designs, each as one row."""
        base = [option.amounts[pick] for option, pick in zip(self.options, self.relaxed.picks, strict=True)]
        totals, regret = np.sum(base, axis=0, keepdims=True), np.zeros(1)
        if self._best_row(totals) is not None:
            yield self._design([], [], 0, totals)
        work.spend(CALL_WORK * len(base))
        every_moves = self._moves()
        stages: list[Stage] = []
        stored = 0
        for stage, (moves, outlook) in enumerate(zip(every_moves, self._outlooks(every_moves), strict=True)):
            before, move = np.nonzero(regret[:, None] + moves.regret < self.ceiling - self.priced.bound)
            work.spend(2 * CALL_WORK + len(move) * totals.shape[1])
            totals, regret = totals[before] + moves.change[move], regret[before] + moves.regret[move]
            if (row := self._best_row(totals)) is not None:
                yield self._design(every_moves, [*stages, Stage(before, moves.picks[move])], row, totals)
            next_options = len(every_moves[stage + 1].picks) if stage + 1 < len(every_moves) else 1
            kept = self._survivors(totals, regret, outlook, max(min(beam, MAX_PAIRS // next_options), 1), work)
            if not len(kept):
                return
            totals, regret, stored = totals[kept], regret[kept], stored + len(kept)
            stages.append(Stage(before[kept].astype(np.int32), moves.picks[move[kept]].astype(np.int32)))
            if stored > 2 * MAX_CELLS:
                raise Stopped(OUT_OF_MEMORY)

    def _moves(self) -> list[_Moves]:
        """For each subsystem that could change, by the least regret of a change. The first move changes nothing."""
        found = []
        for subsystem, (option, regret) in enumerate(zip(self.options, self.priced.of_options, strict=True)):
            base = self.relaxed.picks[subsystem]
            others = np.flatnonzero(regret < self.ceiling - self.priced.bound)
            picks = np.append(base, others[others != base])
            if len(picks) > 1:
                found.append(_Moves(subsystem, picks, regret[picks], option.amounts[picks] - option.amounts[base]))
        return sorted(found, key=lambda moves: moves.regret[1:].min())

    def _outlooks(self, every_moves: Sequence[_Moves]) -> list[_Outlook]:
        """For each stage, of the stages after it. Slack that is never spent costs its price."""
        prices = self.relaxed.prices
        outlooks = [_Outlook(np.inf, np.full(len(prices), np.inf), prices, np.zeros(len(prices)))]
        for moves in every_moves[:0:-1]:
            later, change = outlooks[-1], moves.change[:, 1:]
            rates = moves.regret[:, None] / np.where(change == 0, 1, np.abs(change))
            outlooks.append(
                _Outlook(
                    entry=float(moves.regret[1:].min()),
                    saving_rate=np.minimum(later.saving_rate, rates.min(axis=0, where=change < 0, initial=np.inf)),
                    spending_rate=np.minimum(later.spending_rate, rates.min(axis=0, where=change > 0, initial=np.inf)),
                    savings=later.savings - change.min(axis=0),
                )
            )
        return outlooks[::-1][: len(every_moves)]

    def _survivors(self, totals: Array, regret: Array, outlook: _Outlook, beam: int, work: Work) -> Array:
        """The states to go on with. Those dropped for want of room lower `bound`."""
        prices, slack = self.relaxed.prices, self.limits - totals[:, 1:]
        least_loss = self.priced.bound + regret + outlook.least_regret(slack)
        # An excess must be mended even in a resource that has no price.
        typical_prices = prices @ self.limits / len(prices) / np.where(self.limits > 0, self.limits, 1)
        imbalance = np.abs(slack) @ prices + np.maximum(-slack, 0) @ typical_prices
        rank = least_loss + IMBALANCE_WEIGHT * imbalance

        def best(rows: Array, count: int) -> Array:
            if len(rows) <= count:
                return rows
            rows = rows[np.argpartition(rank[rows], count)]
            self.bound = min(self.bound, float(least_loss[rows[count:]].min()))
            return rows[:count]

        rows = best(np.flatnonzero(least_loss < self.ceiling), CANDIDATES * beam)
        if len(prices) > MAX_DOMINANCE_RESOURCES:
            return best(rows[_distinct(totals[rows])], beam)
        return best(rows[undominated(totals[rows], work)], beam)

    def _best_row(self, totals: Array) -> int | None:
        """The best state within the limits, if it is below the ceiling."""
        better = np.flatnonzero((totals[:, 0] < self.ceiling) & (totals[:, 1:] <= self.limits).all(axis=1))
        return int(better[totals[better, 0].argmin()]) if len(better) else None

    def _design(self, every_moves: Sequence[_Moves], stages: Sequence[Stage], row: int, totals: Array) -> Options:
        """A state as a design, whose loss becomes the ceiling."""
        picks = self.relaxed.picks.copy()
        for moves, pick in zip(every_moves, trace_back(stages, np.array(row)), strict=False):
            picks[moves.subsystem] = pick
        self.ceiling = float(totals[row, 0])
        copies = np.concatenate([option.copies[pick] for option, pick in zip(self.options, picks, strict=True)])
        return Options(copies[None], totals[[row]])


def _distinct(totals: Array) -> Array:
    """Of rows that use the same resources, the one with the least loss. Single precision brings most such together."""
    loss, usage = totals[:, 0], totals[:, 1:]
    signature = (usage @ np.exp(np.linspace(0, 1, usage.shape[1]))).clip(max=1e38).astype(np.float32)
    order = np.lexsort((loss, signature))
    earlier, later = order[:-1], order[1:]
    same_usage = (np.abs(usage[later] - usage[earlier]) <= TIE * usage[later]).all(axis=1)
    return np.append(order[:1], later[~(same_usage & (loss[later] >= loss[earlier]))])
