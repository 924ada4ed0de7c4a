"""How many PMs during a lease, at what reliability threshold? After Bae, Lee, Park and Ahn.

`parameters` has the keys, `exact` the cost of a schedule and `simulator` the simulated repairs. `on_paper` warns of
an answer that is best only on paper, and `problem` joins them.
"""

from problems.lease.problem import Lease

__all__ = ["Lease"]
