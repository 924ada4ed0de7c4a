"""At what age should a connected-(r,s)-out-of-(m,n):F lattice be serviced? After Yun, Kim and Jeong."""

from problems.lattice.problem import Lattice

__all__ = ["Lattice"]
