"""At what age should one asset be replaced?"""

from problems.age.problem import AgeReplacement

__all__ = ["AgeReplacement"]
