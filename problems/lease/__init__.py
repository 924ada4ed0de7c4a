"""How many PMs during a lease, at what reliability threshold? After Bae, Lee, Park and Ahn."""

from problems.lease.problem import Lease

__all__ = ["Lease"]
