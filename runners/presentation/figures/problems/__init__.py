"""A file for each built-in problem, named for its `kind` with "_" for "-", and found by that name alone.

Each has `draw(problem, result)`, which returns matplotlib figures by title. A subclass gets its parent's file.
"""
