"""Which exact method suits a study, and what to answer when it is stopped."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from optim.core.variables import ROUNDING, Array
from problems.allocation.options import Catalogue, Options
from problems.allocation.programme import combine
from problems.allocation.series import SeriesSearch
from problems.allocation.standing import Standing
from problems.allocation.subsystems import Subsystems
from problems.allocation.work import SECOND, Stopped, Untimed, Work
from problems.systems import Diagram

PROGRAMME = "a dynamic programme over the subsystems"
BRANCH_AND_BOUND = "a branch and bound over the subsystems' options"
MAX_WORK, MAX_FRONT_WORK = 12 * SECOND, 40 * SECOND
"""With no time limit. A front is allowed more, since the search that replaces it is far weaker."""
LISTING_WORK = 4 * SECOND
"""For listing a network's options; past this, only unmixed subsystems are searched."""
NEAREST_WORK = 3 * SECOND
"""For the design that is nearest to the limits, when none is within them."""


@dataclass(frozen=True)
class Instance:
    """A study as arrays.

    Attributes:
        usage: by choice and resource.
        limits: by resource; infinite for one that is an objective.
        diagram: of the structure, or None for subsystems in series.
    """

    subsystems: Subsystems
    reliability: Array
    usage: Array
    limits: Array
    diagram: Diagram | None

    @property
    def method(self) -> str:
        """The name of the method that `best` and `front` use."""
        return PROGRAMME if self.diagram is None else BRANCH_AND_BOUND

    @property
    def _allowed(self) -> Array:
        return self.limits * (1 + ROUNDING / 2)

    def best(self, standing: Standing) -> None:
        """Bring `standing` to the most reliable design, or raise `Stopped` short of that."""
        work, catalogues = Work.unless_timed(MAX_WORK), list(self._catalogues())
        if any((catalogue.room < catalogue.needed * catalogue.usage.min(axis=0)).any() for catalogue in catalogues):
            return
        if self.diagram is None:
            SeriesSearch(catalogues, self._allowed, standing).run(work)
            return
        try:
            listing = work.part(LISTING_WORK)
            options = [catalogue.options(listing) for catalogue in catalogues]
        except Stopped:
            self._best_unmixed(self.diagram, catalogues, standing, work)
            raise
        self._search_network(self.diagram, options, standing, work)

    def front(self, standing: Standing) -> None:
        """Bring `standing` to designs that include the front, or raise `Stopped`. A network may trade one resource."""
        work = Work.unless_timed(MAX_FRONT_WORK)
        options = [catalogue.options(work) for catalogue in self._catalogues()]
        if not all(len(option.copies) for option in options):
            return
        if self.diagram is None:
            standing.X = combine(options, self._allowed, work).copies
        else:
            from problems.allocation.fronts import trace_front

            trace_front(self.diagram, options, self._allowed, standing, work)

    def lightest(self) -> Array:
        """Designs that include the one nearest to the limits; or, if those are too many, one that is near."""
        # They have no spare components, and their reliability is beside the point.
        unlimited = replace(self, limits=np.full(len(self.limits), np.inf), reliability=np.ones(len(self.usage)))
        bare = [replace(catalogue, max_copies=catalogue.needed) for catalogue in unlimited._catalogues()]
        with suppress(Stopped):
            work = Work(NEAREST_WORK)
            return combine([catalogue.options(work) for catalogue in bare], unlimited.limits, work).copies
        return self.light()

    def light(self) -> Array:
        """One design: the fewest copies of each subsystem's choice that takes the least share of the limits."""
        shares = (self.usage / np.where(self.limits > 0, self.limits, ROUNDING)).sum(axis=1)
        return self.subsystems.fewest_of(-shares)[None]

    def _catalogues(self) -> Iterator[Catalogue]:
        subsystems = self.subsystems
        least = np.minimum.reduceat(self.usage, subsystems.starts) * subsystems.needed[:, None]
        rooms = self._allowed - least.sum(axis=0) + least
        for choices, room, needed in zip(subsystems.slices(), rooms, subsystems.needed.tolist(), strict=True):
            reliability, usage = self.reliability[choices], self.usage[choices]
            yield Catalogue(reliability, usage, room, needed, subsystems.max_copies, subsystems.mixing)

    def _search_network(self, diagram: Diagram, options: Sequence[Options], standing: Standing, work: Work) -> None:
        from problems.allocation.network import NetworkSearch

        if all(len(option.copies) for option in options):
            NetworkSearch(diagram, options, self._allowed, standing).run(work)

    def _best_unmixed(self, diagram: Diagram, catalogues: Sequence[Catalogue], standing: Standing, work: Work) -> None:
        """A good design and a rough bound, without listing mixtures."""
        options = [Options.best_of([each.fitting(each.unmixed())], Untimed()) for each in catalogues]
        loss = np.array([catalogue.least_loss() for catalogue in catalogues])
        chances = np.exp(-loss), -np.expm1(-loss)
        standing.most_reliability = float(diagram.working(*chances))
        standing.least_unreliability = float(diagram.failure(*chances))
        unmixed = Standing(standing.X)  # its bound would not hold for mixtures
        try:
            self._search_network(diagram, options, unmixed, work)
        finally:
            standing.X = unmixed.X
