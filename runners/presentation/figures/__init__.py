"""The pictures of an answer, drawn with matplotlib.

`canvas` has the look that all share, and `bars` the bar charts. `result`, `front`, `fit`, `batches` and `comparison`
draw those answers. A result's pictures depend on its problem: `problems` has a file for each, and `general` draws
any other.
"""
