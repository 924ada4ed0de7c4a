"""One pass up a structure, merging the undominated options of each module's parts.

A partial design is dropped if another is as good in every way, or if it cannot win however well the rest were chosen.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optim import seconds_left
from optim.core.variables import Array
from problems.plant.exact.goal import TIE, Goal, Options
from problems.plant.exact.outlook import Outlook, scenarios
from problems.plant.exact.partial import Cut, Partial, cuts, extended, reweighed, undominated
from problems.plant.exact.pricing import SeriesBound
from problems.systems import Module, Structure

FIRST_WIDTH = 100
"""A pass no wider is quick, and is finished whatever the time, so that there is always an answer."""
CHUNK_CELLS = 2_000_000
PAIRS_PER_WIDTH = 300
"""A step tries at most this many pairs of a partial design and an option, for each partial design that it may keep."""
FULL_WIDTH_COLUMNS = 12
"""Partial designs with more numbers than this are slower to compare, so fewer are kept, in proportion."""
SCREENING_ROUNDS = 3
SCENARIOS = (8, 48, 400)
"""Coarse scenarios first, since they drop most of what can be dropped at a small part of the cost."""
MIN_TO_SHARPEN = 300
"""With fewer partial designs than this, judging them by `SCENARIOS` of the rest costs more than it saves."""
_BEST, _TYPICAL = 0, 1
"""The two cases of a module's cuts."""


class Abandoned(Exception):
    """A pass is out of time, or was to keep every partial design and cannot."""


class _Step(NamedTuple):
    """Taking in the part at `place` of a module, which is `node` of the plant. `least` is the least spend so far."""

    node: int
    module: Module
    parts: Sequence[Options]
    place: int
    cut: Cut
    least: Array
    bound: SeriesBound | None


class Merging:
    """Keeps at most `width` partial designs at a step. `complete` stays true while that has cost none.

    `known` are the objectives of feasible designs. If it is `all_or_nothing`, it raises `Abandoned` rather than thin.
    """

    def __init__(self, structure: Structure, goal: Goal, known: Array, width: int, *, all_or_nothing: bool) -> None:
        self.modules, self.goal, self.known, self.width = structure.modules, goal, known, width
        self.all_or_nothing, self.complete = all_or_nothing, True
        self.best = float(known[0, 0]) * (1 + TIE) if len(known) else np.inf

    def run(self, blocks: Sequence[Options]) -> Array:
        """Designs that may beat the known ones, as a row of options each."""
        nothing = np.empty((0, len(blocks)), np.intp)
        self.criteria = self.goal.series_criteria(sum(options.spend[:, 0].min() for options in blocks), self.known)
        in_series = set(self.modules[-1].parts if self.modules[-1].kind == "series" else ())
        columns = [np.column_stack(options) for options in blocks]
        kept = [undominated(reweighed(own, self.criteria) if b in in_series else own) for b, own in enumerate(columns)]
        for _ in range(SCREENING_ROUNDS):  # each option dropped leaves the others less to hope for
            parts = [options.at(rows) for options, rows in zip(blocks, kept, strict=True)]
            self.outlook = Outlook.of(self.modules, parts)
            kept = [rows[self._may_win(b, parts[b], self.outlook.least[b])] for b, rows in enumerate(kept)]
            if not all(map(len, kept)):
                return nothing
        parts, trails = [options.at(rows) for options, rows in zip(blocks, kept, strict=True)], []
        for module in self.modules:
            merged, trail = self._merge(len(parts), module, [parts[part] for part in module.parts])
            if not len(merged.down):
                return nothing
            parts.append(merged)
            trails.append(trail)
        rows = {len(parts) - 1: undominated(self.goal.values(parts[-1]))}
        for node, module in reversed(list(enumerate(self.modules, len(blocks)))):
            row = rows.pop(node)
            for part, (earlier, option) in zip(module.parts, reversed(trails[node - len(blocks)]), strict=True):
                rows[part], row = option[row], earlier[row]
        return np.column_stack([options[rows[block]] for block, options in enumerate(kept)])

    def _may_win(self, node: int, own: Options, least_own: Array) -> Array:
        return self.goal.may_win(self.outlook.best_plants(node, own, least_own), self.known)

    def _merge(self, node: int, module: Module, parts: list[Options]) -> tuple[Options, list[tuple[Array, Array]]]:
        """A module's options, and for each step the `earlier` and `option` of its partial designs."""
        goal, outlook, inside = self.goal, self.outlook, list(module.parts)
        kept = self._screened(node, module, parts)
        parts = [options.at(rows) for options, rows in zip(parts, kept, strict=True)]
        if not all(map(len, kept)):
            return parts[0].at(slice(0)), []
        all_cuts = cuts(module.diagram, np.column_stack([outlook.best[inside], outlook.typical[inside]]))
        bound = SeriesBound(parts, goal, self.best) if goal.is_single and self._is_top_series(module) else None
        least, most = np.zeros((2, len(goal.limits)))
        start = np.zeros(1, np.intp)
        designs, nodes, trail = Partial(least[None], np.empty((1, 0)), start, start), np.empty(0, np.intp), []
        for place in reversed(range(len(parts))):
            least, most = least + outlook.least[inside[place]], most + outlook.most[inside[place]]
            # Below this, use of a resource that is only limited cannot matter, whatever the other blocks take.
            harmless = most - np.maximum(outlook.most[-1] - goal.limits, 0) - TIE * outlook.most[-1]
            harmless[goal.spend_weights.any(axis=1)] = 0
            step = _Step(node, module, parts, place, all_cuts[place], least, bound)
            designs, nodes = self._take_in(step, designs, nodes, harmless), step.cut.nodes
            trail.append((designs.earlier.astype(np.int32), kept[place][designs.option].astype(np.int32)))
            if not len(designs.spend):
                return Options(designs.spend, np.empty(0)), trail
        return Options(designs.spend, designs.failure[:, 0]), trail

    def _is_top_series(self, module: Module) -> bool:
        return module is self.modules[-1] and module.kind == "series"

    def _take_in(self, step: _Step, designs: Partial, nodes: Array, harmless: Array) -> Partial:
        """The partial designs with one more part, a few of its options at a time."""
        cut, options, columns = step.cut, step.parts[step.place], len(step.cut.nodes) + len(step.least)
        criteria = self.criteria if self._is_top_series(step.module) else None
        width = self.width * FULL_WIDTH_COLUMNS // max(columns, FULL_WIDTH_COLUMNS) + 2
        tried = self._spread(options.down, max(PAIRS_PER_WIDTH * width // len(designs.spend), 2))
        size = max(CHUNK_CELLS // (len(designs.spend) * columns), 1)
        found: list[Partial] = []
        for first in range(0, len(tried), size):
            if self.width > FIRST_WIDTH and seconds_left() <= 0:
                raise Abandoned
            chunk = tried[first : first + size]
            longer = extended(designs, nodes, options, chunk, step.module.diagram, step.place, cut.nodes)
            own = Options(longer.spend, cut.failed[_BEST] + longer.failure @ cut.chances[:, _BEST])
            alive = self._may_win(step.node, own, step.least)
            if step.bound:
                alive &= step.bound(step.place, Options(longer.spend, longer.failure[:, 0])) <= self.best
            longer = self._sharpened(step, longer.at(np.flatnonzero(alive)))
            np.maximum(longer.spend, harmless, out=longer.spend)
            found.append(longer.undominated(criteria))
            if first + size >= len(tried) or sum(len(each.spend) for each in found) > 3 * width:
                joined = Partial(*map(np.concatenate, zip(*found, strict=True)))
                found = [self._thinned(step, joined.undominated(criteria) if found[1:] else joined, width)]
        return found[0]

    def _sharpened(self, step: _Step, designs: Partial) -> Partial:
        """Those that may win in some scenario of the parts still to come, which cannot be both cheap and good."""
        for count in SCENARIOS:
            if not step.place or not self._worth_sharpening(step.module, len(designs.spend)):
                break
            spends, downs = scenarios(step.parts[: step.place], count)
            unused = np.zeros((len(step.parts) - step.place, len(spends)))
            cut = cuts(step.module.diagram, np.concatenate([downs, unused]))[step.place]
            designs = designs.at(self._win_somewhere(step.node, designs.spend, designs.failure, spends, cut))
        return designs

    def _screened(self, node: int, module: Module, parts: Sequence[Options]) -> list[Array]:
        """For each part, the options that may win in some scenario of the others."""
        kept = [np.arange(len(options.down)) for options in parts]
        for place in [*range(len(parts))] * SCREENING_ROUNDS:
            if not self._worth_sharpening(module, len(kept[place])) or not all(map(len, kept)):
                continue
            others = [options.at(rows) for options, rows in zip(parts, kept, strict=True)]
            own = others.pop(place)
            spends, downs = scenarios(others, SCENARIOS[-1])
            down = np.insert(downs, place, 0.0, axis=0).T
            slope = module.diagram.importance(1 - down, down)[:, place]
            cut = Cut(np.array([place]), module.diagram.failure(1 - down, down), slope[None])
            kept[place] = kept[place][self._win_somewhere(node, own.spend, own.down[:, None], spends, cut)]
        return kept

    def _worth_sharpening(self, module: Module, count: int) -> bool:
        return module.kind != "series" and count >= MIN_TO_SHARPEN and len(self.known) > 0

    def _win_somewhere(self, node: int, spend: Array, failure: Array, other_spends: Array, cut: Cut) -> Array:
        """The rows of `spend` and `failure` that may win in some case of the rest of their module."""
        everything = doubted = np.arange(len(spend))
        for case in np.argsort(other_spends[:, 0]):
            own = Options(spend + other_spends[case], cut.failed[case] + failure @ cut.chances[:, case])
            lost = ~self._may_win(node, own, self.outlook.least[node])
            if not lost.all():
                doubted, spend, failure = doubted[lost], spend[lost], failure[lost]
            if not len(doubted):
                break
        return np.delete(everything, doubted)

    def _thinned(self, step: _Step, designs: Partial, width: int) -> Partial:
        """All if there is room; else the most promising, and the least in each respect."""
        if len(designs.spend) <= width:
            return designs
        self._give_up_proof()
        outline = np.column_stack([designs.spend, designs.failure @ step.cut.chances[:, _TYPICAL]])
        if step.bound:
            bounds = step.bound(step.place, Options(designs.spend, designs.failure[:, 0]))
            rows = np.argsort(bounds, kind="stable")[:width]
        else:
            rows = undominated(outline)
            rows = rows[self._spread(outline[rows, -1], width)]
        return designs.at(np.union1d(rows, outline.argmin(axis=0)))

    def _spread(self, values: Array, count: int) -> Array:
        """All the rows if there are no more than `count`, else so many, evenly by rank."""
        if len(values) <= count:
            return np.arange(len(values))
        self._give_up_proof()
        return np.argsort(values, kind="stable")[np.linspace(0, len(values) - 1, count).astype(np.intp)]

    def _give_up_proof(self) -> None:
        self.complete = False
        if self.all_or_nothing:
            raise Abandoned
