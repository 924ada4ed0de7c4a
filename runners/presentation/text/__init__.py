"""What to say about an answer, as a `View` that the terminal and the HTML report both show.

`base` has the view and what all views share; each other file makes the views of one family of answers.
"""

from runners.presentation.text.base import View, cell_text, excerpt, is_numeric

__all__ = ["View", "cell_text", "excerpt", "is_numeric"]
