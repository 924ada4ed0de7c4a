"""The tree on its own, with no lives or times."""

from itertools import product

import numpy as np
import pytest

from optim import InputError
from problems.systems.enumeration import designs_within
from problems.systems.hierarchy import Hierarchy
from problems.systems.tree import ChoiceTree


def test_the_designs_are_those_with_one_unit_on_each_lineage():
    hierarchy = Hierarchy(["top", "a", "a1", "a2", "b", "b1", "b2"], [None, "top", "a", "a", "top", "b", "b"])
    tree = ChoiceTree(hierarchy, [True] * 6 + [False], needs="a price")
    assert (tree.names, tree.never_chosen) == (["top", "a", "a1", "a2", "b"], ["b1"])
    every = np.array(list(product(range(3), repeat=5)), float)
    lineages = [[0, 1, 2], [0, 1, 3], [0, 4]]
    valid = {tuple(x) for x in every if all(np.count_nonzero(x[lineage]) == 1 for lineage in lineages)}
    listed = np.concatenate(list(designs_within(tree, np.zeros((5, 3, 0)), np.zeros(0))))
    assert sorted(map(tuple, listed)) == sorted(valid)
    assert set(map(tuple, tree.repair(every))) == valid


def test_a_cycle_is_named_without_the_units_that_hang_from_it():
    with pytest.raises(InputError, match=r"\(a → b → a\)"):
        Hierarchy(["top", "leaf", "a", "b"], [None, "a", "b", "a"])
