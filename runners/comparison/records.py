"""The parts of a comparison. They are dictionaries, with the keys that its JSON has."""

from typing import NotRequired, TypedDict


class Reference(TypedDict):
    """What gaps are measured from: the best objective, or a front's hypervolume. None if nothing is feasible."""

    value: float | None
    exact: bool
    points: NotRequired[int]
    """The designs on the reference front."""


class SeedFailure(TypedDict):
    """A run that gave no answer."""

    seed: int
    message: str


class Convergence(TypedDict):
    """The quartiles of the gap over the runs, after each number of `evaluations`."""

    evaluations: list[int]
    lower_quartile: list[float]
    median: list[float]
    upper_quartile: list[float]


class Performance(TypedDict, total=False):
    """The first four are for one objective, and the last two for fronts."""

    evaluations_to_target: float | None
    seconds_to_target: float | None
    hits: list[list[float] | None]
    """For each run, the evaluations and seconds at which it reached the target for good, if it did."""
    convergence: Convergence
    median_hypervolume: float
    median_igd_plus: float


class SolverSummary(Performance):
    """How one solver did. `gaps` has the final gap of each run, in order of seed."""

    name: str
    runs: int
    failed_runs: int
    median_gap: float
    gap_interval: tuple[float, float]
    success_rate: float
    evaluations: float
    """The median number that a run used, failed runs apart."""
    median_seconds: float
    gaps: list[float]
    failures: list[SeedFailure]
