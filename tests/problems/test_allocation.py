import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from optim import pareto, solve
from problems import Allocation, random_allocation


def by_integer_programme(keys):
    columns, owners = [], []
    for owner, (_, rows) in enumerate(itertools.groupby(keys["components"], key=lambda row: row["subsystem"])):
        rows = list(rows)
        for size in range(1, keys["max_copies"] + 1):
            for picks in itertools.combinations_with_replacement(rows, size):
                if keys["mixing"] or picks[0] is picks[-1]:
                    loss = -np.log1p(-np.prod([1 - row["reliability"] for row in picks]))
                    columns.append([loss, *(sum(row[name] for row in picks) for name in keys["limits"])])
                    owners.append(owner)
    loss, *usage = np.array(columns).T
    constraints = [
        LinearConstraint(np.equal.outer(np.unique(owners), owners), 1, 1),
        LinearConstraint(usage, ub=list(keys["limits"].values())),
    ]
    found = milp(1e5 * loss, constraints=constraints, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
    return np.exp(-loss @ found.x.round())


@pytest.mark.parametrize(("seed", "mixing"), [(1, True), (2, False), (3, True)])
def test_exact_equals_an_integer_programme(seed, mixing):
    keys = random_allocation(10, seed) | {"mixing": mixing, "max_copies": 4}
    if seed == 3:  # a third limit, in amounts that are not whole
        rng = np.random.default_rng(0)
        keys["components"] = [row | {"volume": rng.uniform(1, 3)} for row in keys["components"]]
        keys["limits"]["volume"] = 47.3
    result = solve(Allocation(**keys), "exact")
    assert (result.status, result.metrics["reliability"]) == (
        "optimal",
        pytest.approx(by_integer_programme(keys), rel=1e-10),
    )


@given(st.integers(0, 1000), st.booleans(), st.sampled_from([0.2, 0.6, 1, 5]))
def test_exact_answers_and_fronts_equal_enumeration(seed, mixing, room):
    keys = random_allocation(3, seed) | {"mixing": mixing, "max_copies": 3}
    problem = Allocation(**keys | {"limits": {name: limit * room for name, limit in keys["limits"].items()}})
    exact, every = (solve(problem, solver) for solver in ("exact", "exhaustive"))
    assert exact.status == every.status
    if exact.status == "optimal":
        assert exact.metrics["reliability"] == pytest.approx(every.metrics["reliability"], rel=1e-12)
    fronts = [
        [p.metrics[n] for p in pareto(problem, solver=s).front for n in ("cost", "reliability")]
        for s in ("exact", "exhaustive")
    ]
    assert fronts[0] == pytest.approx(fronts[1], rel=1e-12)


@given(st.integers(0, 1000), st.booleans())
def test_operators_keep_every_subsystem_validly_filled(seed, mixing):
    problem, rng = Allocation(**random_allocation(5, seed) | {"mixing": mixing}), np.random.default_rng(seed)
    operators = problem.operators()
    A, B = operators.sample(20, rng), problem.repair(rng.uniform(-5, 9, (20, problem.n_var)))
    for X in (A, B, *operators.crossover(A, B, rng), operators.mutate(B, rng), operators.neighbours(B, rng)):
        assert (X >= 0).all() and np.array_equal(problem.repair(X), X)
        for x in X:
            filled = problem.decision(x)["copies"]
            assert len(filled) == 5
            assert all(1 <= sum(one.values()) <= 6 and (mixing or len(one) == 1) for one in filled.values())


def test_perfect_and_useless_components_and_no_limits():
    rows = [
        {"subsystem": 1, "choice": c, "reliability": r, "cost": k}
        for c, r, k in (("a", 0, 0), ("b", 1, 9), ("c", 0.5, 1))
    ]
    assert solve(Allocation(components=rows)).metrics["reliability"] == 1
    assert solve(Allocation(components=rows, limits={"cost": 3})).metrics["reliability"] == 0.875
    assert solve(Allocation(components=rows, limits={"cost": 0})).metrics["reliability"] == 0


def test_part_numbers_are_not_resources_and_twin_spellings_get_a_warning():
    rows = [
        {"subsystem": name, "choice": "x", "reliability": 0.9, "cost": 1, "part_no": 1001} for name in ("Pump", "pump")
    ]
    result = solve(Allocation(components=rows))
    assert list(result.metrics) == ["reliability", "cost"] and "'Pump' and 'pump'" in result.warnings[0]


@pytest.mark.parametrize("solver", ["exact", "exhaustive"])
def test_costs_that_differ_by_rounding_alone_are_equal(solver):
    def front(tenths, unit):
        rows = [
            {"subsystem": f"s{row // 2}", "choice": "AB"[row % 2], "reliability": reliability, "cost": cost / unit}
            for row, (reliability, cost) in enumerate(zip([0.9, 0.92, 0.8, 0.99, 0.7, 0.85], tenths, strict=False))
        ]
        return [point.decision for point in pareto(Allocation(components=rows, max_copies=1), solver=solver).front]

    assert len(front([11, 12, 2, 3], 10)) == 3
    for cheaper in np.random.default_rng(1).integers(1, 30, (10, 3)):
        tenths = np.column_stack([cheaper, cheaper + 1]).ravel().tolist()
        assert front(tenths, 10) == front(tenths, 1)  # whole costs add up without rounding
