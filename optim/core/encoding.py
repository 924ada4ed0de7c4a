"""The part of a problem that says which designs are valid, and what decision each stands for."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np

from optim.core.errors import InputError, suggest
from optim.core.variables import Array, Decision, Designs, Integer, Real

CHUNK = 4096
"""Designs enumerated at a time: enough to vectorise well, and few enough for a `measure` that needs much memory."""


class Encoding:
    """The hooks of a `DecisionProblem` between designs, which are rows of numbers, and the user's decisions."""

    variables: tuple[Real | Integer, ...]
    n_var: int
    whole: Array
    low: Array
    high: Array

    def repair(self, X: Array) -> Array:
        """The valid design nearest each row. Valid designs come back unchanged.

        Args:
            X: any finite numbers, shape (designs, variables). It must be left as it is.

        Returns:
            Valid designs within the bounds, in the same shape.
        """
        X = np.clip(X, self.low, self.high)
        return np.where(self.whole, np.rint(X), X) + 0.0  # adding zero turns -0.0 into 0.0

    def decode(self, x: Array) -> Decision:
        """The decision that a vector from any optimiser stands for.

        Args:
            x: a number for each variable; it is repaired first.

        Returns:
            The decision.
        """
        if x is None:
            raise InputError("there is no design to decode: the optimiser found nothing feasible")
        return self.decision(self.repair(np.asarray(x, float).reshape(1, self.n_var))[0])

    def decision(self, x: Array) -> Decision:
        """A valid design in the user's words.

        Args:
            x: one valid design.

        Returns:
            Plain JSON data, which `encode` turns back into the design.
        """
        pairs = zip(self.variables, x.tolist(), strict=True)
        return {v.name: int(value) if isinstance(v, Integer) else value for v, value in pairs}

    def encode(self, decision: Mapping[str, Any]) -> Array:
        """The design for a decision; an `InputError` if it is not a valid one.

        Args:
            decision: in the form that `decision` returns, but as a user wrote it.

        Returns:
            A valid design, shape (variables,).
        """
        names = [v.name for v in self.variables]
        for key in decision:
            if key not in names:
                raise InputError(f"unknown key; {suggest(key, names)}", ("decision", key))
        for v in self.variables:
            value: Any = decision.get(v.name)
            if isinstance(value, np.generic):
                value = value.item()
            whole = isinstance(v, Integer)
            is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
            if not (is_number and v.low <= value <= v.high) or (whole and value % 1):
                wanted = f"a {'whole number' if whole else 'number'} from {v.low:g} to {v.high:g}"
                raise InputError(f"got {value!r}; give {wanted}", ("decision", v.name))
        return np.array([decision[name] for name in names], float)

    def carry_over(self, other: Self, x: Array) -> Array:
        """The design here that does what design `x` does in another instance of this problem.

        Args:
            other: the same problem with other inputs.
            x: a valid design of `other`.

        Returns:
            A valid design of this problem; an `InputError` is raised if there is none.
        """
        return self.encode(other.decision(x))

    def all_designs(self) -> Designs | None:
        """Every valid design, or None when a variable is continuous.

        Returns:
            By default, the whole-number points within the bounds that `repair` leaves alone.
        """
        if not self.whole.all():
            return None
        sizes = [int(size) for size in self.high - self.low + 1]
        count = math.prod(sizes)

        def chunks() -> Iterator[Array]:
            for start in range(0, count, CHUNK):
                rest = np.arange(start, min(start + CHUNK, count))
                X = np.empty((len(rest), len(sizes)))
                for column in reversed(range(len(sizes))):  # a design is the digits of its serial number
                    rest, X[:, column] = np.divmod(rest, sizes[column])
                X += self.low
                yield X[(self.repair(X) == X).all(axis=1)]

        return Designs(chunks(), count, "every design was evaluated")
