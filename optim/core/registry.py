"""Solvers and problems by name: built in, registered in code, or installed as entry points."""

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping
from importlib import import_module
from typing import Any, Generic, TypeVar, get_type_hints

from optim.core.abilities import Abilities, declared_abilities
from optim.core.abilities import Solver as Solver
from optim.core.errors import InputError, suggest

T = TypeVar("T")


class Registry(Generic[T]):
    """Names to objects. A built-in is given as "module:name" and imported when first asked for."""

    def __init__(self, noun: str, built_in: Mapping[str, str]) -> None:
        self.noun = noun
        self._built_in = built_in
        self._registered: dict[str, T] = {}

    def register(self, name: str, item: T) -> None:
        """Add an item. A built-in name cannot be taken over."""
        if name in self._built_in:
            raise InputError(f"{name!r} is a built-in {self.noun}; register yours under another name")
        self._registered[name] = item

    def names(self) -> list[str]:
        """Every name known."""
        return list(dict.fromkeys([*self._built_in, *self._registered, *self._installed()]))

    def get(self, name: str) -> T:
        """The item of that name."""
        item: T
        if name in self._registered:
            return self._registered[name]
        if name in self._built_in:
            module, attribute = self._built_in[name].split(":")
            item = getattr(import_module(module), attribute)
        elif point := self._installed().get(name):
            try:
                item = point.load()
            except Exception as error:
                raise InputError(f"the {self.noun} {name!r} fails to load ({error}); reinstall it") from error
        else:
            raise InputError(f"unknown {self.noun} {name!r}; {suggest(name, self.names())}")
        return item

    def _installed(self) -> dict[str, Any]:
        from importlib.metadata import entry_points

        return {point.name: point for point in entry_points(group=f"maintopt.{self.noun}s")}


_BUILT_IN = (
    "auto", "exact", "exhaustive", "deap-ga", "ga", "de", "memetic", "annealing", "nsga2", "sms-emoa", "random",
)  # fmt: skip
SOLVERS: Registry[Solver] = Registry(
    "solver", {name: f"optim.solvers.{name.replace('-', '_')}:run" for name in _BUILT_IN}
)


def abilities_of(solver: str | Solver) -> Abilities:
    """What a solver, or the solver of that name, can do. One that declares nothing can do everything."""
    return declared_abilities(SOLVERS.get(solver) if isinstance(solver, str) else solver)


class _BuiltInSolvers(Collection[str]):
    """The names of the built-in solvers whose abilities pass a test. A solver is imported only when asked about."""

    def __init__(self, test: Callable[[Abilities], bool]) -> None:
        self._test = test

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in _BUILT_IN and self._test(abilities_of(name))

    def __iter__(self) -> Iterator[str]:
        return (name for name in _BUILT_IN if name in self)

    def __len__(self) -> int:
        return sum(name in self for name in _BUILT_IN)


ONE_OBJECTIVE: Collection[str] = _BuiltInSolvers(lambda abilities: not abilities.fronts)
SEVERAL_OBJECTIVES: Collection[str] = _BuiltInSolvers(lambda abilities: not abilities.one_objective)


def register_solver(name: str, solver: Solver) -> None:
    """Make `solver(evaluator, **options)` available by name. Its keyword arguments are its options."""
    SOLVERS.register(name, solver)


def option_names(solver: Solver) -> list[str]:
    """The options that a solver takes."""
    return list(inspect.signature(solver).parameters)[1:]


def check_options(name: str, solver: Solver, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, checked against the names and annotations in the solver's signature."""
    if not options:
        return {}
    from pydantic import TypeAdapter, ValidationError

    known, checked = option_names(solver), dict(options)
    hints = get_type_hints(inner, include_extras=True) if inspect.isfunction(inner := inspect.unwrap(solver)) else {}
    for key, value in options.items():
        if key not in known:
            raise InputError(f"not an option of the solver {name}; {suggest(key, known)}", ("solver", key))
        try:
            checked[key] = TypeAdapter(hints.get(key, Any)).validate_python(value, strict=True)
        except ValidationError as error:
            advice = error.errors()[0]["msg"].replace("Input should", "it must")
            raise InputError(f"got {value!r}; {advice}", ("solver", key)) from None
    return checked
