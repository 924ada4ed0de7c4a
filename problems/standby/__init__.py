"""Which repair-delay strategy suits a two-unit standby system? After Ha and Choi."""

from problems.standby.problem import Standby

__all__ = ["Standby"]
