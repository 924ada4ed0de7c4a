"""Which repair-delay strategy suits a two-unit standby system? After Ha and Choi.

`parameters` has the keys, `exact` the formulas and `simulator` the simulated cycles. `saturation` warns of a
utility that is out of scale, and `problem` joins them.
"""

from problems.standby.problem import Standby

__all__ = ["Standby"]
