"""A repairable plant, whose redundancy, PM, spares and crews are chosen together.

`model` holds the blocks and turns designs into metrics by the `formulas`. Where those are exact, `exact` proves the
best design. Otherwise `simulation` estimates them, and `search` looks for it. `advice` explains the answer.
"""

from problems.plant.generator import random_plant
from problems.plant.problem import Plant

__all__ = ["Plant", "random_plant"]
