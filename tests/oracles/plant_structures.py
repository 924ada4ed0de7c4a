"""Structures read literally, state by state, and random ones to try."""

from itertools import product

import numpy as np


def is_up(keys, names, working):
    """Whether the system works when the blocks in the set `working` do."""
    if keys.get("links"):
        reached = {"in"}
        while more := {b for a, b in keys["links"] if a in reached and (b in working or b == "out")} - reached:
            reached |= more
        return "out" in reached
    groups = keys.get("structure") or {"system": {"all": names}}

    def works(item):
        if isinstance(item, str):
            return works(groups[item]) if item in groups else item in working
        if "of" in item:
            return sum(map(works, item["of"])) >= item["at_least"]
        return all(map(works, item["all"])) if "all" in item else any(map(works, item["any"]))

    return works("system")


def truth_table(keys, names):
    """Every state of the blocks, a row each, and whether the system works in it."""
    states = np.array(list(product([False, True], repeat=len(names))))
    return states, np.array([is_up(keys, names, {n for n, on in zip(names, s, strict=True) if on}) for s in states])


def all_matter(keys, names):
    up = truth_table(keys, names)[1].reshape([2] * len(names))
    return all(np.diff(up, axis=axis).any() for axis in range(len(names)))


def random_links(names, rng):
    nodes = ["in", *names, "out"]
    links = [[a, b] for i, a in enumerate(nodes) for b in nodes[i + 1 : i + 4] if rng.random() < 0.55]
    return {"links": [link for link in links if link != ["in", "out"]] or [["in", names[0]]]}


def random_groups(names, rng):
    """Nested groups in which some names come twice."""
    items = [str(name) for name in rng.permutation([*names, *rng.choice(names, rng.integers(3))])]
    while len(items) > 1:
        size = min(int(rng.integers(2, 5)), len(items))
        members, items = items[:size], items[size:]
        forms = [{"all": members}, {"any": members}, {"at_least": min(2, size), "of": members}]
        items.insert(int(rng.integers(len(items) + 1)), forms[rng.integers(3)])
    return {"structure": {"system": items[0]}}
