"""Validated parameters and tables: the types of a study's keys, and errors that name the key and the remedy."""
