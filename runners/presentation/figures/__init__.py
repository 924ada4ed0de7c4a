"""The pictures of an answer, drawn with matplotlib.

`canvas` has the look that all share; `bars`, `tree` and `fit_paper` are parts. `result`, `front`, `fit`, `fit_several`,
`batches`, `plan`, `comparison` and `suite` draw those answers. A result's pictures depend on its problem: `problems`
has a file for each, and `general` draws any other.
"""
