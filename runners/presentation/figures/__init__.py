"""Matplotlib figures of each kind of answer."""
