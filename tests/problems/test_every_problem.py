"""A newly registered problem is held to the contract with no test of its own."""

import pytest

from optim.testing import check_problem
from problems.registry import PROBLEMS
from tests.oracles.cases import EXAMPLES, example


@pytest.mark.parametrize("kind", PROBLEMS.names())
def test_its_example_is_of_its_kind_and_keeps_the_contract(kind):
    problem = example(kind)
    assert problem.kind == kind and problem.assumptions
    if kind not in EXAMPLES:  # those are checked beside the faults that the contract must catch
        check_problem(problem)
