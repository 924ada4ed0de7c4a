"""The best that the rest of a plant could do, against which a partial design is judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from optim.core.variables import Array
from problems.plant.exact.goal import TIE, Options
from problems.systems import Module


@dataclass
class Outlook:
    """For each block and module: its least and most spend, and its least and typical unavailability.

    With all else at its best, the plant's unavailability is `offset + slope *` the part's.
    """

    least: Array
    most: Array
    best: Array
    typical: Array
    offset: Array
    slope: Array

    @classmethod
    def of(cls, modules: Sequence[Module], blocks: Sequence[Options]) -> "Outlook":
        least, most = [each.spend.min(axis=0) for each in blocks], [each.spend.max(axis=0) for each in blocks]
        down = [np.array([each.down.min(), np.sort(each.down)[len(each.down) // 2]]) for each in blocks]
        for module in modules:
            least.append(sum(least[part] for part in module.parts))
            most.append(sum(most[part] for part in module.parts))
            parts = np.array([down[part] for part in module.parts]).T
            down.append(module.diagram.failure(1 - parts, parts))
        best, typical = np.array(down).T
        offset, slope = np.zeros(len(best)), np.ones(len(best))
        for node, module in reversed(list(enumerate(modules, len(blocks)))):
            inside = list(module.parts)
            slope[inside] = slope[node] * module.diagram.importance(1 - best[inside], best[inside])
            offset[inside] = np.maximum(best[-1] * (1 - TIE) - slope[inside] * best[inside], 0)
        return cls(np.array(least), np.array(most), best, typical, offset, slope)

    def best_plants(self, node: int, own: Options, least_own: Array) -> Options:
        """The best plant with each design for a part, or for a piece of it that spends at least `least_own`."""
        return Options(own.spend + (self.least[-1] - least_own), self.offset[node] + self.slope[node] * own.down)


def scenarios(parts: Sequence[Options], most: int) -> tuple[Array, Array]:
    """At most so many cases, of which one is as good as any choice of options: their spends, and downs by part.

    Each part's options are cut into ranges of availability, and a range stands for its least spend and least down.
    """
    counts = [1] * len(parts)
    total, before = 1, 0
    while total > before:
        before = total
        for place, options in enumerate(parts):
            larger = total // counts[place] * (counts[place] + 1)
            if counts[place] < len(options.down) and larger <= most:
                counts[place], total = counts[place] + 1, larger
    ideals = [
        [
            (options.spend[rows].min(axis=0), options.down[rows[0]])
            for rows in np.array_split(np.argsort(options.down), n)
        ]
        for options, n in zip(parts, counts, strict=True)
    ]
    cases = list(product(*ideals))
    spends = np.array([sum(spend for spend, _ in case) for case in cases])
    return spends, np.array([[down for _, down in case] for case in cases]).T
