"""Quadrature, the search of a cost curve, and compiled helpers."""
