"""Reading `links`: a directed block diagram from "in" to "out"."""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from optim.core.errors import InputError, suggest
from problems.schema.parameters import label, shown
from problems.systems.gates import Gates

IN, OUT = -1, -2
"""The two ends, among the numbers of blocks."""
Link = tuple[int, int]
_ENDS = {"in": IN, "out": OUT}


def read_links(names: Sequence[str], links: Sequence[Any]) -> list[Link]:
    """The links by number. They have no cycle, and every block lies on a path from in to out."""
    for end in _ENDS:
        if end in names:
            raise InputError(f"a block is named {end!r}, which is an end of the diagram; rename it", ("links",))
    numbers = {name: block for block, name in enumerate(names)} | _ENDS
    pairs = list(dict.fromkeys(_link(link, numbers, row) for row, link in enumerate(links)))
    network = _Network(pairs)
    try:
        order = network.order()
    except CycleError as error:
        chain = " -> ".join(names[block] for block in error.args[1])
        reason = f"they form a cycle, {chain}; links run one way, so remove one, or list the paths in [structure]"
        raise InputError(reason, ("links",)) from None
    fed, feeding = {IN}, {OUT}
    for node in order:
        if network.before[node] & fed:
            fed.add(node)
    for node in reversed(order):
        if network.after[node] & feeding:
            feeding.add(node)
    if OUT not in fed:
        raise InputError('there is no path from "in" to "out"; add the links that are missing', ("links",))
    for block, name in enumerate(names):
        if block not in fed or block not in feeding:
            gap = 'from it to "out"' if block in fed else 'to it from "in"'
            raise InputError(f"block {name!r} cannot matter, as no path leads {gap}; link it, or remove it", ("links",))
    return pairs


def _link(link: Any, numbers: dict[str, int], row: int) -> Link:
    path = ("links", row)
    if not isinstance(link, list | tuple) or len(link) != 2:
        raise InputError(f'got {shown(link)}; give a pair of names, such as ["in", "pump"]', path)
    try:
        names = [label(name) for name in link]
    except InputError as error:
        raise InputError(error.reason, path) from None
    for name in names:
        if name not in numbers:
            raise InputError(f"unknown name {name!r}; {suggest(name, numbers)}", path)
    start, end = numbers[names[0]], numbers[names[1]]
    if start == OUT or end == IN:
        raise InputError(f'got {shown(link)}; links lead from "in" and to "out", so turn it round', path)
    if (start, end) == (IN, OUT):
        raise InputError('with a link from "in" straight to "out" no block can matter; remove it', path)
    return start, end


def link_gates(blocks: int, links: Sequence[Link]) -> Gates:
    """Gates that work while some path of working blocks leads from in to out."""
    gates, network = Gates(blocks), _Network(links)
    while network.merge_series(gates) + network.merge_parallel(gates):
        pass
    stages = [_path_gates(gates, network, stage) for stage in network.stages()]
    gates.top = gates.add(len(stages), stages)
    return gates


def _path_gates(gates: Gates, network: "_Network", stage: list[int]) -> int:
    """The gate for "some path crosses this stage", from one for "some path leads on from here" at each node."""
    inside, onward = set(stage), dict[int, int]()
    for node in reversed(stage):
        if network.after[node] <= inside:
            onward[node] = gates.add(2, [node, gates.add(1, [onward[after] for after in sorted(network.after[node])])])
        else:
            onward[node] = node
    return gates.add(1, [onward[node] for node in stage if not network.before[node] <= inside])


class _Network:
    """Nodes, which are blocks or gates, with those directly before and after each."""

    def __init__(self, links: Sequence[Link]) -> None:
        self.before: defaultdict[int, set[int]] = defaultdict(set)
        self.after: defaultdict[int, set[int]] = defaultdict(set)
        for start, end in links:
            self.after[start].add(end)
            self.before[end].add(start)

    def order(self) -> list[int]:
        """The nodes and the ends, each after all that lead to it."""
        return list(TopologicalSorter({node: sorted(before) for node, before in self.before.items()}).static_order())

    def _inner(self) -> list[int]:
        return [node for node in self.order() if node not in (IN, OUT)]

    def merge_series(self, gates: Gates) -> int:
        """Make a gate of each unbranched chain, and say how many there were."""
        chains: dict[int, list[int]] = {}  # by their last nodes
        for node in self._inner():
            previous = min(self.before[node])
            continues = previous != IN and len(self.before[node]) == len(self.after[previous]) == 1
            chains[node] = chains.pop(previous) if continues else []
            chains[node].append(node)
        long = [chain for chain in chains.values() if len(chain) > 1]
        for chain in long:
            self._replace(chain, gates.add(len(chain), chain))
        return len(long)

    def merge_parallel(self, gates: Gates) -> int:
        """Make a gate of each set of nodes with the same neighbours, and say how many there were."""
        alike = defaultdict(list)
        for node in self._inner():
            alike[frozenset(self.before[node]), frozenset(self.after[node])].append(node)
        twins = [nodes for nodes in alike.values() if len(nodes) > 1]
        for nodes in twins:
            self._replace(nodes, gates.add(1, nodes))
        return len(twins)

    def _replace(self, nodes: list[int], gate: int) -> None:
        old, before, after = set(nodes), self.before[nodes[0]], self.after[nodes[-1]]
        for node in nodes:
            del self.before[node], self.after[node]
        self.before[gate], self.after[gate] = before, after
        for node in before:
            self.after[node] = self.after[node] - old | {gate}
        for node in after:
            self.before[node] = self.before[node] - old | {gate}

    def stages(self) -> list[list[int]]:
        """The nodes in order, cut wherever every exit of one part leads to every entry of the next: a series."""
        stages: list[list[int]] = [[]]
        crossing = {IN: set(self.after[IN])}
        for node in self._inner():
            stages[-1].append(node)
            for before in self.before[node]:
                crossing[before].remove(node)
                if not crossing[before]:
                    del crossing[before]
            crossing[node] = set(self.after[node])
            complete = all(ends == crossing[node] for ends in crossing.values())
            if complete and IN not in crossing and OUT not in crossing[node]:
                stages.append([])
        return stages
