"""The most reliable design for subsystems in series.

A small study has all its options listed for the dynamic programme. In a large one, prices decide which options are
worth listing at all, and a beam search of growing width finds a design, a bound, and often a proof.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from optim.core.ranking import TIE
from optim.core.variables import Array
from problems.allocation.core import CoreSearch
from problems.allocation.options import MAX_LOSS, Catalogue, Options
from problems.allocation.prices import Relaxation, regrets, relaxation
from problems.allocation.programme import combine, most_reliable
from problems.allocation.standing import Standing
from problems.allocation.work import SECOND, Stopped, Untimed, Work

QUICK_WORK = 0.5 * SECOND
"""For the plain programme; a study that needs more counts as large."""
PRICING_ROUNDS, SETTLED = 4, 1e-3
"""Options and prices are found in turn, until new options lower the bound by less than this share of a subsystem's."""
NEAR_BEST = 0.1
"""Meanwhile options are listed whose regret is within this share of a subsystem's mean priced loss."""
FIRST_BEAM, BEAM_GROWTH, MAX_BEAM = 128, 6, 200_000


class SeriesSearch:
    """`run` improves `standing` until it is proved, or raises `Stopped`."""

    def __init__(self, catalogues: Sequence[Catalogue], limits: Array, standing: Standing) -> None:
        self.catalogues, self.limits, self.standing = catalogues, limits, standing
        self.ceiling = MAX_LOSS * (len(catalogues) + 1.0)  # the best design's loss; at first, above any
        self.least_loss = 0.0

    def run(self, work: Work) -> None:
        """Try the plain programme, and then the method for large studies."""
        with suppress(Stopped):
            self._plain(work.part(QUICK_WORK))
            return
        # A first design, of unmixed subsystems, is found whatever the time limit.
        pool = [catalogue.unmixed() for catalogue in self.catalogues]
        relaxed = relaxation(pool, self.limits, Untimed())
        self._raise_bound(sum(catalogue.least_loss() for catalogue in self.catalogues))
        self._search(pool, relaxed, FIRST_BEAM, Untimed())
        if self.ceiling < np.finfo(float).eps / 2:  # the reliability rounds to 1, so a proof is worth little
            work = work.part(QUICK_WORK)
        if not self._is_proved():
            self._priced(pool, relaxed, work)

    def _plain(self, work: Work) -> None:
        options = [catalogue.options(work) for catalogue in self.catalogues]
        if all(len(option.copies) for option in options):
            self._record(most_reliable(options, self.limits, work))

    def _priced(self, pool: list[Options], relaxed: Relaxation, work: Work) -> None:
        for _ in range(PRICING_ROUNDS):
            prices, expected = relaxed.prices, regrets(pool, self.limits, relaxed.prices).bound
            mean_priced_loss = (expected + float(prices @ self.limits)) / len(pool)
            listed_regret = NEAR_BEST * mean_priced_loss
            near_best = [catalogue.options(work, prices, listed_regret) for catalogue in self.catalogues]
            if not all(len(option.copies) for option in near_best):
                return
            bound = regrets(near_best, self.limits, prices).bound
            self._raise_bound(bound)
            if self._is_proved():
                return
            pool = [
                Options.best_of([catalogue.fitting(old), new], work)
                for catalogue, old, new in zip(self.catalogues, pool, near_best, strict=True)
            ]
            relaxed = relaxation(pool, self.limits, work)
            if expected - bound <= SETTLED * mean_priced_loss:
                break
        for beam in (FIRST_BEAM, FIRST_BEAM * BEAM_GROWTH):
            self._search(pool, relaxed, beam, work)
        if self.ceiling - bound > listed_regret:  # a better design could have an option that is not in the pool
            pool = [catalogue.options(work, prices, self.ceiling - bound) for catalogue in self.catalogues]
            relaxed = relaxation(pool, self.limits, work)
        self._prove(pool, relaxed, work)

    def _prove(self, pool: list[Options], relaxed: Relaxation, work: Work) -> None:
        """The pool must hold every option that a better design could have."""
        priced, beam = regrets(pool, self.limits, relaxed.prices), FIRST_BEAM * BEAM_GROWTH**2
        self._raise_bound(priced.bound)
        while not self._is_proved() and beam <= MAX_BEAM:
            self._raise_bound(self._search(pool, relaxed, beam, work))
            beam *= BEAM_GROWTH
        if not self._is_proved():
            found = combine(pool, self.limits, work, priced, self.ceiling)
            self._record(found.take(np.argsort(found.amounts[:, 0], kind="stable")[:1]))

    def _search(self, pool: Sequence[Options], relaxed: Relaxation, beam: int, work: Work) -> float:
        """Gives the least loss of any design, made of these options, that the search missed."""
        search = CoreSearch(pool, self.limits, relaxed, self.ceiling)
        for design in search.designs(beam, work):
            self._record(design)
        return search.bound

    def _record(self, design: Options) -> None:
        if len(design.copies) and design.amounts[0, 0] < self.ceiling:
            self.standing.X, self.ceiling = design.copies, float(design.amounts[0, 0])
            self._raise_bound(self.least_loss)

    def _raise_bound(self, loss: float) -> None:
        self.least_loss = min(max(self.least_loss, loss), self.ceiling)
        self.standing.most_reliability = float(np.exp(-self.least_loss))
        self.standing.least_unreliability = float(-np.expm1(-self.least_loss))

    def _is_proved(self) -> bool:
        return self.least_loss >= self.ceiling * (1 - TIE)
