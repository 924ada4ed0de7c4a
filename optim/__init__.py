"""How to search: the problem base class, the evaluator, the solvers and their results."""

from typing import TYPE_CHECKING, Any

from optim.decide import evaluate, solve
from optim.errors import InputError, Unsuitable
from optim.evaluator import Evaluator
from optim.fronts import pareto
from optim.operators import Operators
from optim.problem import DecisionProblem
from optim.registry import register_solver
from optim.results import Front, Interrupted, Result
from optim.simulation import Block, Simulator
from optim.variables import Designs, Integer, Metric, Real, Requirement

if TYPE_CHECKING:
    from optim.deap_bridge import deap_toolbox

__all__ = [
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
    "deap_toolbox",
    "evaluate",
    "pareto",
    "register_solver",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name == "deap_toolbox":  # DEAP is slow to import, and most runs do without it
        from optim.deap_bridge import deap_toolbox

        return deap_toolbox
    raise AttributeError(f"module 'optim' has no attribute {name!r}")
