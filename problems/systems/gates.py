"""A structure as voting gates, which is the form that both named groups and links are read into."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class Gate(NamedTuple):
    """It works while `needed` of its `inputs` do. `name` is that of the user's group, if it is one."""

    needed: int
    inputs: tuple[int, ...]
    name: str = ""

    @property
    def is_series(self) -> bool:
        """Whether every input is needed."""
        return self.needed == len(self.inputs)

    @property
    def is_parallel(self) -> bool:
        """Whether any input is enough."""
        return self.needed == 1


@dataclass
class Gates:
    """Gates by number. Numbers below `blocks` are blocks, and a gate's is above those of its inputs."""

    blocks: int
    gates: dict[int, Gate] = field(default_factory=dict)
    top: int = 0
    """The gate, or the only block, that stands for the system."""

    def __getitem__(self, node: int) -> Gate:
        return self.gates[node]

    def add(self, needed: int, inputs: Sequence[int], name: str = "") -> int:
        """The number of a new gate; or of its input, if it has only one."""
        if needed == len(inputs):
            inputs = list(dict.fromkeys(inputs))
            needed = len(inputs)
        elif needed == 1:
            inputs = list(dict.fromkeys(inputs))
        if len(inputs) == 1:
            return inputs[0]
        node = self.blocks + len(self.gates)
        self.gates[node] = Gate(needed, tuple(inputs), name)
        return node

    def below(self, top: int, leaves: Container[int] = ()) -> list[int]:
        """`top` and all that it depends on, depth first and as written, going no further than `leaves`."""
        found: dict[int, None] = {}
        stack = [top]
        while stack:
            node = stack.pop()
            if node not in found:
                found[node] = None
                if node >= self.blocks and node not in leaves:
                    stack += reversed(self.gates[node].inputs)
        return list(found)

    def flattened(self) -> "Gates":
        """The same structure with each series within a series, and each parallel within a parallel, merged."""
        used = sorted(node for node in self.below(self.top) if node >= self.blocks)
        uses = Counter(part for node in used for part in self[node].inputs)
        merged = {
            part
            for node in used
            for part in self[node].inputs
            if part >= self.blocks and uses[part] == 1 and _same_kind(self[node], self[part])
        }
        flat, renamed = Gates(self.blocks), {block: block for block in range(self.blocks)}
        for node in used:
            if node in merged:
                continue
            gate, inputs = self[node], []
            stack = list(reversed(gate.inputs))
            while stack:
                part = stack.pop()
                if part in merged:
                    stack += reversed(self[part].inputs)
                else:
                    inputs.append(renamed[part])
            renamed[node] = flat.add(len(inputs) if gate.is_series else gate.needed, inputs, gate.name)
        flat.top = renamed[self.top]
        return flat


def _same_kind(outer: Gate, inner: Gate) -> bool:
    return (outer.is_series and inner.is_series) or (outer.is_parallel and inner.is_parallel)
