"""How to search. Nothing here knows of maintenance.

`api` has `solve`, `evaluate` and `pareto`, which work through `optimisation` and `fronts`. `core` defines problems,
the evaluator and results; `simulation` estimates and selects; `solvers` has a file for each solver; `adapters` joins
pymoo, DEAP and SciPy. `testing` checks that a problem or solver keeps its promises, by way of `contract`.
"""

from typing import TYPE_CHECKING, Any

from optim.api import evaluate, pareto, solve
from optim.core.abilities import Abilities, Solver
from optim.core.clock import seconds_left
from optim.core.errors import InputError, Unsuitable
from optim.core.evaluator import Evaluator, Step
from optim.core.operators import Operators
from optim.core.outcome import Outcome
from optim.core.problem import DecisionProblem
from optim.core.ranking import Scores
from optim.core.registry import abilities_of, register_solver
from optim.core.results import Baseline, Front, Interrupted, Intervals, Method, Point, Result, Status, Uncertainty
from optim.core.stopping import SearchOver
from optim.core.variables import (
    Array,
    Decision,
    Designs,
    Integer,
    Measure,
    Metric,
    Metrics,
    Progress,
    Real,
    Requirement,
    Rows,
)
from optim.simulation.simulator import Block, Simulator

if TYPE_CHECKING:
    from optim.adapters.deap import deap_toolbox

__all__ = [
    "Abilities",
    "Array",
    "Baseline",
    "Block",
    "Decision",
    "DecisionProblem",
    "Designs",
    "Evaluator",
    "Front",
    "InputError",
    "Integer",
    "Interrupted",
    "Intervals",
    "Measure",
    "Method",
    "Metric",
    "Metrics",
    "Operators",
    "Outcome",
    "Point",
    "Progress",
    "Real",
    "Requirement",
    "Result",
    "Rows",
    "Scores",
    "SearchOver",
    "Simulator",
    "Solver",
    "Status",
    "Step",
    "Uncertainty",
    "Unsuitable",
    "abilities_of",
    "deap_toolbox",
    "evaluate",
    "pareto",
    "register_solver",
    "seconds_left",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name == "deap_toolbox":  # DEAP is slow to import, and most runs do without it
        from optim.adapters.deap import deap_toolbox

        return deap_toolbox
    raise AttributeError(f"module 'optim' has no attribute {name!r}")
