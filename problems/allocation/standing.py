"""What an exact method has to show, at whatever moment it is stopped."""

from dataclasses import dataclass

from optim.core.variables import Array


@dataclass
class Standing:
    """The best design so far (or the front; none, until one is within the limits), and what no design can beat."""

    X: Array
    most_reliability: float = 1.0
    least_unreliability: float = 0.0
