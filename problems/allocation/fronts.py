"""The front of reliability against one resource for a network, by solving under ever tighter limits on that resource.

See Haimes, Lasdon and Wismer, "On a Bicriterion Formulation of the Problems of Integrated System Identification and
System Optimization".
"""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from optim.core.ranking import TIE
from optim.core.variables import Array
from problems.allocation.network import NetworkSearch
from problems.allocation.options import CALL_WORK, Options
from problems.allocation.standing import Standing
from problems.allocation.work import OUT_OF_WORK, SECOND, Stopped, Work
from problems.systems import Diagram

STRETCHES = 16
"""The resource's range is cut into so many, which take turns, so that a front that is stopped still spans it."""
FIRST_WORK, WORK_GROWTH = 0.05 * SECOND, 4
"""For one point. If that is too little, its best design is kept, and it is tried with more at its next turn."""


def trace_front(diagram: Diagram, options: Sequence[Options], limits: Array, standing: Standing, work: Work) -> None:
    """Add to `standing` every design of the front against the last resource, and a few that are dominated."""
    amounts = [option.amounts[:, -1] for option in options]
    least, most = sum(each.min() for each in amounts), sum(each.max() for each in amounts)
    edges = [-np.inf, *np.linspace(least, most, STRETCHES + 1)[1:-1], most]
    turns = deque((floor, limit * (1 + TIE), FIRST_WORK) for floor, limit in pairwise(edges))
    found = [standing.X]
    try:
        while turns:
            floor, limit, allowance = turns.popleft()
            point = Standing(standing.X[:0])
            search = NetworkSearch(diagram, options, np.append(limits[:-1], limit), point)
            try:
                search.run(work.part(allowance))
            except Stopped as stop:
                if str(stop) != OUT_OF_WORK or work.left < allowance:
                    raise
                turns.append((floor, limit, allowance * WORK_GROWTH))
                continue
            finally:
                found.append(point.X)
            work.spend(CALL_WORK * len(options))
            if len(point.X) and (used := search.amounts()[-1]) > max(floor, 0):
                turns.append((floor, used * (1 - TIE), FIRST_WORK))
    finally:
        standing.X = np.concatenate(found)
