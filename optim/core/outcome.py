"""What a solver may return."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Outcome:
    """What a solver has to add to the designs that it evaluated. The answer is always the best of those.

    Attributes:
        proved: no design is better than the best one evaluated; for a front, none is missing from it. The status
            is then "optimal" or "infeasible", unless the values were simulated or prove to be noisy.
        reason: how that is known, or why this method was used. It becomes `result.method.reason`.
        solver: the name to report, if the work was handed to another solver.
        warnings: sentences to add to the answer's warnings.
        followed_equalities: the search can move along equality constraints, so they need no warning.
        bound: a proved limit on a single objective, in its own sense: no feasible design does better. If the best
            design meets it, that is a proof.
        doubts: sentences on why nothing is proved. They join the warnings, unless a bound proves the answer.
    """

    proved: bool = False
    reason: str = ""
    solver: str | None = None
    warnings: tuple[str, ...] = ()
    followed_equalities: bool = False
    bound: float | None = None
    doubts: tuple[str, ...] = ()
