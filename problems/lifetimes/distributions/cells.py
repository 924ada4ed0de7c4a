"""Quadrature over a life with kinks, gaps or several humps, which one rule over its quantiles cannot follow."""

import numpy as np

from optim.core.variables import Array
from problems.lifetimes.distributions.base import Distribution, Numbers

_roots, _weights = np.polynomial.legendre.leggauss(6)
_CELL_NODES, _CELL_WEIGHTS = (_roots + 1) / 2, _weights / 2
NARROWEST_CELL = 1e-3
"""In log age. A kink in a cell this narrow moves a mean by about its square."""
SPENT_HAZARD = 32.0
"""The survival is then within a few roundings of 0."""


def cell_edges(knots: Array, hazards: Array) -> Array:
    """The knots that have mass between them, thinned where they crowd around a kink. `hazards` are cumulative."""
    first, last = np.searchsorted(hazards, [1e-12, SPENT_HAZARD])
    knots = knots[max(first - 1, 0) : last + 1]
    _, kept = np.unique(np.round(np.log(knots) / NARROWEST_CELL), return_index=True)
    apart = np.flatnonzero(np.diff(np.log(knots)) > NARROWEST_CELL)
    return np.unique(np.concatenate([knots[kept], knots[apart], knots[-1:]]))


def cell_nodes(life: Distribution, edges: Array, low: Numbers, high: Numbers) -> tuple[Array, Array]:
    """`Distribution.nodes` by a rule for each cell, which gets its exact mass."""
    low, high = (np.clip(limit, edges[0], edges[-1])[..., None] for limit in np.broadcast_arrays(low, high))
    first, last = np.searchsorted(edges, low, side="right") - 1, np.searchsorted(edges, high)
    spanned = np.minimum(first + np.arange(max(int(np.max(last - first)), 1) + 1), len(edges) - 1)
    cuts = np.clip(edges[spanned], low, high)
    # Most cells are the same from one row to the next, so each is worked out once.
    cells, places = np.unique(cuts[..., :-1] + 1j * cuts[..., 1:], return_inverse=True)
    start, end = cells.real, cells.imag
    values = start[:, None] * (end / start)[:, None] ** _CELL_NODES
    shape = np.nan_to_num(np.exp(life.log_pdf(values)) * values, posinf=0.0) * _CELL_WEIGHTS + 1e-300
    mass = np.where(start == edges[0], 1.0, life.sf(start)) - life.sf(end)
    weights = shape / shape.sum(axis=1, keepdims=True) * np.where(end > start, mass, 0.0)[:, None]
    return values[places].reshape(*cuts.shape[:-1], -1), weights[places].reshape(*cuts.shape[:-1], -1)
