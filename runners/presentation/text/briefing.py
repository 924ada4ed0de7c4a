"""A view whose report must let a reader decide from its first page."""

from dataclasses import dataclass, field

from runners.presentation.text.base import View


@dataclass(frozen=True)
class Briefing(View):
    """The terminal shows it as any other view. A report brings the head of some tables forward, and sets facts back."""

    opening: dict[str, int] = field(default_factory=dict)
    """The titles of the tables that come before the figures, with the most rows of each that fit there."""
    fine_print: tuple[str, ...] = ()
    """The labels of the facts that can wait until the inputs."""
