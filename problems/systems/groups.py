"""Reading `[structure]`: named groups of `all`, `any` and `at_least`."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from optim.core.errors import InputError, KeyPath, suggest
from problems.schema.parameters import label, shown, whole
from problems.systems.gates import Gates

TOP = "system"
_KEYS = ("all", "any", "at_least", "of")
_FORMS = '{ all = ["a", "b"] }, { any = ["a", "b"] } or { at_least = 2, of = ["a", "b", "c"] }'


class _Group(NamedTuple):
    """A member is a name, or the number of a group that is written in place."""

    needed: int
    members: list[str | int]


def read_groups(names: Sequence[str], structure: Mapping[str, Any]) -> Gates:
    """The gates for a table of groups, over the blocks with these names."""
    if TOP not in structure:
        raise InputError(f'missing; name the top group {TOP}, as in {TOP} = {{ all = ["a", "b"] }}', ("structure", TOP))
    nodes: dict[str | int, int] = {name: block for block, name in enumerate(names)}
    for name in structure:
        if name in nodes:
            raise InputError("a block has this name too; rename the group or the block", ("structure", name))
    groups = _all_groups(names, structure)
    try:
        order = list(TopologicalSorter({key: group.members for key, group in groups.items()}).static_order())
    except CycleError as error:
        cycle = [key for key in reversed(error.args[1]) if isinstance(key, str)]
        chain = " -> ".join([*dict.fromkeys(cycle), cycle[0]])
        reason = f"the groups form a cycle, {chain}; a group cannot contain itself, so take one out"
        raise InputError(reason, ("structure", cycle[0])) from None
    members = {member for group in groups.values() for member in group.members}
    for name in structure:
        if name != TOP and name not in members:
            raise InputError(f"this group is not part of {TOP}; put it in a group, or remove it", ("structure", name))
    gates = Gates(len(names))
    for key in order:
        if key in groups:
            inputs = [nodes[member] for member in groups[key].members]
            nodes[key] = gates.add(groups[key].needed, inputs, key if isinstance(key, str) else "")
    gates.top = nodes[TOP]
    return gates


def _all_groups(names: Sequence[str], structure: Mapping[str, Any]) -> dict[str | int, _Group]:
    """The named groups, and those written within them."""
    known = dict.fromkeys([*names, *structure])
    groups: dict[str | int, _Group] = {}
    written: list[tuple[str | int, Any, KeyPath]] = [(key, spec, ("structure", key)) for key, spec in structure.items()]
    for key, spec, path in written:  # which grows as groups are met
        needed, items = _vote(spec, path)
        members: list[str | int] = []
        for item in items:
            if isinstance(item, Mapping):
                members.append(len(written))
                written.append((len(written), item, path))
                continue
            try:
                name = label(item)
            except InputError:
                raise InputError(f"got {shown(item)}; give a name, or a group: {_FORMS}", path) from None
            if name not in known:
                others = [other for other in known if other != TOP]
                raise InputError(f"unknown name {name!r}, neither a block nor a group; {suggest(name, others)}", path)
            members.append(name)
        groups[key] = _Group(needed, members)
    return groups


def _vote(spec: Any, path: KeyPath) -> tuple[int, Sequence[Any]]:
    """How many of a group's members must work, and the members as written."""
    if isinstance(spec, str):
        return 1, [spec]
    for key in spec if isinstance(spec, Mapping) else ():
        if key not in _KEYS:
            raise InputError(f"unknown key; {suggest(key, _KEYS)}", (*path, key))
    if not isinstance(spec, Mapping) or set(spec) not in ({"all"}, {"any"}, {"at_least", "of"}):
        raise InputError(f"got {shown(spec)}; give {_FORMS}", path)
    key = next(key for key in spec if key != "at_least")
    items = spec[key]
    if not isinstance(items, list | tuple) or not items:
        raise InputError(f"got {shown(items)}; give a list of one or more names or groups", (*path, key))
    if key == "of":
        return whole(spec["at_least"], 1, len(items), (*path, "at_least")), items
    return len(items) if key == "all" else 1, items
