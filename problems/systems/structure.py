"""The keys `structure` and `links`, and what they are compiled to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainValidator

from optim.core.errors import InputError
from problems.schema.parameters import Parameters, label, shown
from problems.systems.compiler import MAX_NODES, TooLarge, compile_diagram
from problems.systems.diagram import Diagram
from problems.systems.gates import Gates
from problems.systems.groups import read_groups
from problems.systems.links import Link, link_gates, read_links
from problems.systems.modules import Module, find_modules


def _groups(value: object) -> dict[str, Any] | None:
    if value is None:
        return None
    if not isinstance(value, Mapping):
        raise InputError(f'got {shown(value)}; give a table of groups, such as system = {{ all = ["a", "b"] }}')
    return {label(name): group for name, group in value.items()}


def _links(value: object) -> list[Any] | None:
    if value is None:
        return None
    if not isinstance(value, list | tuple):
        raise InputError(f'got {shown(value)}; give a list of pairs, such as [["in", "a"], ["a", "out"]]')
    return list(value)


class StructureKeys(Parameters):
    """The keys that say how blocks are connected, for a problem's parameters to extend. See docs/structures.md."""

    structure: Annotated[dict[str, Any] | None, PlainValidator(_groups)] = None
    links: Annotated[list[Any] | None, PlainValidator(_links)] = None


@dataclass(frozen=True)
class Structure:
    """A coherent system in which every block matters. Blocks are numbered by their places in `names`.

    Attributes:
        diagram: the whole system's decision diagram, for probabilities and importances.
        modules: the system as a tree of independent parts, each module after its own; the last is the system.
        gates: the system as voting gates, through which a simulator passes on one block's change.
        links: the links as given, with `links.IN` and `links.OUT` for the ends; none if there were none.
    """

    names: tuple[str, ...]
    diagram: Diagram
    modules: tuple[Module, ...]
    gates: Gates
    links: tuple[Link, ...]

    @classmethod
    def of(cls, names: Sequence[str], keys: StructureKeys) -> Self:
        """Compile the keys for blocks with these distinct names. With neither key the blocks are in series.

        Raises:
            InputError: for an unknown name, a cycle, a block that cannot matter, no path from in to out, or a
                diagram past `MAX_NODES`.
        """
        key, links = "structure" if keys.links is None else "links", []
        if keys.links is not None:
            if keys.structure is not None:
                raise InputError("the study has a structure too; give one or the other", ("links",))
            links = read_links(names, keys.links)
            gates = link_gates(len(names), links).flattened()
        elif keys.structure is not None:
            gates = read_groups(names, keys.structure).flattened()
        else:
            gates = Gates(len(names))
            gates.top = gates.add(len(names), range(len(names)))
        _check_all_matter(names, gates.below(gates.top), "it is in no group; put it in one", key)
        try:
            modules = find_modules(gates)
            order = _block_order(modules, len(names))
            by_place = compile_diagram(gates, gates.top, order)
        except TooLarge:
            raise InputError(
                f"its decision diagram is too large, at more than {MAX_NODES:,} nodes; join blocks that always act "
                "together into one, or study the system in parts",
                (key,),
            ) from None
        diagram = by_place._replace(block=np.array([*order, -1], np.int64)[by_place.block])
        cause = "the system is up or down alike with it and without it; correct what bypasses it"
        _check_all_matter(names, diagram.block.tolist(), cause, key)
        return cls(tuple(names), diagram, tuple(modules), gates, tuple(links))

    @property
    def is_series(self) -> bool:
        """Whether every block is needed."""
        return len(self.modules) == 1 and self.modules[0].kind == "series"


def _block_order(modules: Sequence[Module], blocks: int) -> list[int]:
    """Each module's blocks together, in the order of its own diagram."""
    order, stack = [], [blocks + len(modules) - 1]
    while stack:
        part = stack.pop()
        if part < blocks:
            order.append(part)
        else:
            stack += reversed(modules[part - blocks].parts)
    return order


def _check_all_matter(names: Sequence[str], used: Sequence[int], cause: str, key: str) -> None:
    if idle := set(range(len(names))).difference(used):
        raise InputError(f"block {names[min(idle)]!r} cannot matter, as {cause}, or remove it", (key,))
