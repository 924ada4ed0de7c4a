"""What to say about each kind of answer. The terminal and the HTML report both show these."""

from runners.presentation.text import batches, decisions  # noqa: F401 (importing them registers their views)
from runners.presentation.text.base import View, cell_text, excerpt, view
from runners.presentation.text.comparisons import status_view

__all__ = ["View", "cell_text", "excerpt", "status_view", "view"]
