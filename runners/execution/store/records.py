"""What is read back from a store. They are dictionaries, with the keys that a campaign's JSON has."""

from typing import Any, NotRequired, TypedDict


class Counts(TypedDict):
    """The runs that the campaign asks for, by state; the `earlier` ones that it no longer does; and the time spent."""

    total: int
    done: int
    failed: int
    pending: int
    earlier: int
    seconds: float


class RunLabel(TypedDict):
    """Which run it is. `set` has its point of the grid."""

    id: str
    study: str
    solver: str
    seed: int
    set: dict[str, Any]


class CaseInputs(TypedDict):
    """A problem's kind and its resolved keys, from which it can be built again."""

    problem: str
    keys: dict[str, Any]
    described: NotRequired[dict[str, Any]]
    """For a problem that was given as an object, and so has no keys: what scoring its runs needs to know."""
