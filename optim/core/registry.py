"""Solvers and problems by name: built in, registered in code, or installed as entry points."""

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar, get_type_hints

from optim.core.abilities import Abilities, declared_abilities
from optim.core.abilities import Solver as Solver
from optim.core.errors import InputError, nearest, suggest

if TYPE_CHECKING:
    from pymoo.core.algorithm import Algorithm

T = TypeVar("T")
SolverSpec: TypeAlias = "str | Solver | Algorithm"
"""A registered name, a solver function, or a pymoo algorithm object."""


class Registry(Generic[T]):
    """Names to objects. A built-in is given as "module:name" and imported when first asked for."""

    def __init__(self, noun: str, built_in: Mapping[str, str]) -> None:
        self.noun = noun
        self._built_in = dict(built_in)
        self._registered: dict[str, T] = {}
        self.has_loaded_installed = False

    def register(self, name: str, item: T) -> None:
        """Add an item. A built-in name cannot be taken over."""
        if name in self._built_in:
            raise InputError(f"{name!r} is a built-in {self.noun}; register yours under another name")
        self._registered[name] = item

    def add_built_in(self, name: str, place: str) -> None:
        """Add one of our own that lives in a layer above, as "module:name"."""
        self._built_in[name] = place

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
            self.has_loaded_installed = True
            try:
                item = point.load()
            except Exception as error:
                raise InputError(f"the {self.noun} {name!r} fails to load ({error}); reinstall it") from error
        else:
            remedy = suggest(name, self.names())
            if not nearest(name, self.names()):
                remedy += f"; one of your own must first be given to register_{self.noun}"
            raise InputError(f"unknown {self.noun} {name!r}; {remedy}")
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


def as_solver(spec: SolverSpec) -> Solver:
    """The solver function for a registered name, a function, or a pymoo algorithm object such as `PSO()`."""
    if isinstance(spec, str):
        return SOLVERS.get(spec)
    if all(hasattr(spec, method) for method in ("setup", "infill", "advance")):
        if isinstance(spec, type):
            raise InputError(f"got the class {spec.__name__}; give an instance, {spec.__name__}()", ("solver",))
        solver: Solver = import_module("optim.adapters.pymoo_objects").PymooSolver(spec)
        return solver
    if not callable(spec):
        raise InputError(f"got {spec!r}; give a solver's name, a function or a pymoo algorithm object", ("solver",))
    return spec


def abilities_of(solver: SolverSpec) -> Abilities:
    """What a solver, or the solver of that name, can do. One that declares nothing can do everything."""
    return declared_abilities(as_solver(solver))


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


def register_solver(name: str, solver: SolverSpec) -> None:
    """Make `solver(evaluator, **options)`, or a pymoo algorithm, available by name. Its keywords are its options."""
    SOLVERS.register(name, as_solver(solver))


def option_names(solver: Solver) -> list[str]:
    """The options that a solver takes."""
    return list(inspect.signature(solver).parameters)[1:]


def split_settings(
    solver: SolverSpec, options: Mapping[str, Any], **settings: Any
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings for the search, and the solver's options.

    A solver with its own `time_limit` or `starts` option is given that value, unless it names a kind of start.
    """
    shared = {key: settings[key] for key in ("time_limit", "starts") if settings.get(key) is not None}
    if isinstance(shared.get("starts"), str) and shared["starts"] in ("random", "problem"):
        del shared["starts"]
    taken = {key: value for key, value in shared.items() if key in option_names(as_solver(solver))}
    return {key: value for key, value in settings.items() if key not in taken}, {**options, **taken}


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
