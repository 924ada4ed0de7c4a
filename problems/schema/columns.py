"""The answers for many instances of a problem that differ only in some numbers."""

from dataclasses import dataclass

from optim.core.variables import Array, Metrics


@dataclass(frozen=True)
class ColumnAnswers:
    """A value for each instance. Only those that are `solved` count: they are proved best and need no warning.

    In the `decision`, infinity stands for None.
    """

    solved: Array
    decision: dict[str, Array]
    metrics: Metrics
