"""How to search: the problem base class, the evaluator, the solvers and their results."""

from typing import TYPE_CHECKING, Any

from optim.api import evaluate, solve
from optim.core.abilities import Abilities
from optim.core.errors import InputError, Unsuitable
from optim.core.evaluator import Evaluator
from optim.core.operators import Operators
from optim.core.problem import DecisionProblem
from optim.core.registry import abilities_of, register_solver
from optim.core.results import Front, Interrupted, Result
from optim.core.variables import Designs, Integer, Metric, Real, Requirement
from optim.fronts import pareto
from optim.simulation.simulator import Block, Simulator

if TYPE_CHECKING:
    from optim.adapters.deap import deap_toolbox

__all__ = [
    "Abilities",
    "Block",
    "DecisionProblem",
    "Designs",
    "Evaluator",
    "Front",
    "InputError",
    "Integer",
    "Interrupted",
    "Metric",
    "Operators",
    "Real",
    "Requirement",
    "Result",
    "Simulator",
    "Unsuitable",
    "abilities_of",
    "deap_toolbox",
    "evaluate",
    "pareto",
    "register_solver",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name == "deap_toolbox":  # DEAP is slow to import, and most runs do without it
        from optim.adapters.deap import deap_toolbox

        return deap_toolbox
    raise AttributeError(f"module 'optim' has no attribute {name!r}")
