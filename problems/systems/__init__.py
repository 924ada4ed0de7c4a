"""How a system is put together, apart from any lives, costs or times. It imports no problem.

Blocks: a problem's parameters extend `StructureKeys`, and `Structure.of(names, keys)` compiles them once, to a decision
`Diagram` for probabilities, `Module`s for methods that work part by part, and `Gates` for simulators.

Trees: `hierarchy` checks that units and their parents form one tree. `tree` reduces it to the units that a design can
choose, one on each lineage; `enumeration` lists such designs, and `lineage` has the operators that search them.
`merging` proves the best design where values add up; elsewhere `descent` and `steering` make up `subtree_moves`.
"""

from problems.systems.diagram import FAILED, WORKING, Diagram
from problems.systems.gates import Gate, Gates
from problems.systems.modules import Module
from problems.systems.structure import Structure, StructureKeys

__all__ = ["FAILED", "WORKING", "Diagram", "Gate", "Gates", "Module", "Structure", "StructureKeys"]
