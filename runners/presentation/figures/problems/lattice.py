"""A lattice is replaced at an age too, so it has the same picture as a single unit."""

from runners.presentation.figures.problems.age import draw

__all__ = ["draw"]
