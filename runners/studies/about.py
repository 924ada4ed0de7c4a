"""A study's `[about]`: its title, and what its times and money are in."""

from optim.core.units import Units
from problems.schema.parameters import Label, Parameters


class About(Parameters):
    """See docs/studies.md."""

    title: Label | None = None
    time_unit: Label | None = None
    currency: Label | None = None

    @property
    def units(self) -> Units:
        """How to say this study's times and money."""
        return Units(self.time_unit, self.currency)
