"""At what age should a connected-(r,s)-out-of-(m,n):F lattice be serviced? After Yun, Kim and Jeong.

`parameters` has the keys. `automaton` and `signature` count the ways in which the lattice survives, from which `exact`
has the cost. `simulator` runs on the compiled `kernels`, `operators` has the search, and `problem` joins them.
"""

from problems.lattice.problem import Lattice

__all__ = ["Lattice"]
