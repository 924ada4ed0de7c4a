"""pymoo's mixed variables (`vars`) as columns of numbers. A choice is the place of its option."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core import variable as pymoo_variable

from optim.core.errors import InputError, Unsuitable, suggest
from optim.core.operators import DesignSpace, Operators
from optim.core.variables import Array, Integer, Real


@dataclass(frozen=True)
class Column:
    """A variable, and the `options` that its values stand for if it is a `Choice` or `Binary`."""

    variable: Real | Integer
    options: tuple[Any, ...] = ()

    def value(self, number: float) -> Any:
        """What the pymoo problem is given."""
        if self.options:
            return self.options[int(number)]
        return int(number) if isinstance(self.variable, Integer) else number

    def spelled(self, number: float) -> Any:
        """The value as JSON data. An option that is no such thing goes by its name, or its text."""
        value = self.value(number)
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        return getattr(value, "__name__", None) or str(value)

    def number(self, given: Any) -> Any:
        """The column's entry for a value that a user gave."""
        if not self.options:
            return given
        spellings = [self.spelled(place) for place in range(len(self.options))]
        for place, option in enumerate(self.options):
            if given is option:
                return place
        if np.ndim(given) == 0 and given in spellings:
            return spellings.index(given)
        raise InputError(f"got {given!r}; {suggest(given, map(str, spellings))}", ("decision", self.variable.name))


def columns_of(variables: Mapping[str, Any]) -> list[Column]:
    """A column for each of a problem's `vars`."""
    if not variables:
        raise Unsuitable("the problem's vars are empty; give it at least one variable")
    return [_column(str(name), variable) for name, variable in variables.items()]


def _column(name: str, variable: Any) -> Column:
    if isinstance(variable, pymoo_variable.Binary):
        return Column(Integer(name, 0, 1), (False, True))
    if isinstance(variable, pymoo_variable.Choice):
        if variable.options is None or not len(variable.options):
            raise Unsuitable(f"the choice {name} has no options; give it some")
        return Column(Integer(name, 0, len(variable.options) - 1), tuple(variable.options))
    if not isinstance(variable, pymoo_variable.Real | pymoo_variable.Integer):
        raise Unsuitable(f"the variable {name} is {variable!r}; use pymoo's Real, Integer, Binary or Choice")
    low, high = variable.bounds
    if low is None or high is None or not (math.isfinite(low) and math.isfinite(high)):
        raise Unsuitable(f"the variable {name} needs finite bounds; give it bounds=(low, high)")
    if isinstance(variable, pymoo_variable.Integer):
        column = Column(Integer(name, math.ceil(low), math.floor(high)))
    else:
        column = Column(Real(name, float(low), float(high)))
    if column.variable.low > column.variable.high:
        raise Unsuitable(f"the variable {name} has no value between its bounds; correct them")
    return column


class ChoiceOperators(Operators):
    """Options have no order, so a mutated choice becomes any other option, not a neighbouring one."""

    def __init__(self, problem: DesignSpace, is_choice: Array) -> None:
        super().__init__(problem)
        self.is_choice = is_choice

    def mutate(self, X: Array, rng: Generator) -> Array:
        mutated = super().mutate(X, rng)
        options = np.where(self.is_choice, self.problem.high + 1, 1)
        other = (X + 1 + np.floor(rng.random(X.shape) * (options - 1))) % options
        return np.where(self.is_choice & (mutated != X), other, mutated)
