"""Validated parameters and tables: the types of a study's keys, and errors that name the key and the remedy.

A built-in problem is a `model` with `parameters`, some of which are `tables`. `columns` holds many answers at once.
"""
