import json

import pytest

from optim import evaluate, solve
from optim.core.results import flatten
from problems import RepairLimit
from problems.standby.exact import published
from tests.conftest import DATA, near
from tests.oracles import printed
from tests.oracles.cases import example

CASES = json.loads((DATA / "reference-answers.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['study']}{list(case['set'].values())}")
def test_reference_answer(case):
    problem = example(case["study"].removesuffix(".toml"), case["set"])
    result = solve(problem)
    assert result.status == case["status"]
    assert flatten(result.decision) == near(flatten(case["decision"]), 1e-6)
    assert {name: result.metrics[name] for name in case["metrics"]} == pytest.approx(case["metrics"], rel=1e-7)
    assert result.intervals == {}
    assert evaluate(problem, result.decision).metrics == pytest.approx(result.metrics, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(("rates", "table"), printed.STANDBY.items())
def test_standby_tables_2_to_4(rates, table):
    problem = example("standby", {"formula": "published", "lifetime.rate": rates[0], "repair_time.rate": rates[1]})
    result, study = solve(problem), problem.parameters
    assert result.decision == {"strategy": table[0]}
    assert "equation 21" in result.warnings[0]
    for strategy, row, (mean, variance, _) in zip(study.strategies, result.tables["strategies"], table[1], strict=True):
        _, downtime_term, cost_term = published(study, strategy, *rates)
        assert row["expected_utility"] == pytest.approx(mean, rel=1e-6)
        assert downtime_term / 10 + cost_term == pytest.approx(variance, rel=1e-4)


def test_lease_table_2():
    first, second = (example("lease", {"policy": policy}) for policy in ("min_cost", "guaranteed"))
    for count, row in printed.LEASE.items():
        one, two = (evaluate(problem, {"pm_count": count}).metrics for problem in (first, second))
        ours = (one["threshold"], one["end_reliability"], one["total_cost"], two["threshold"], two["total_cost"])
        assert ours == pytest.approx(row, abs=1e-3)


@pytest.mark.parametrize(("required", "choice"), printed.LEASE_CHOICES.items())
def test_lease_table_3(required, choice):
    result = solve(
        example("lease", {"policy": "published", "min_threshold": required[0], "min_end_reliability": required[1]})
    )
    cost = 2990.763 if choice[1] == 2990.863 else choice[1]  # a misprint: Table 2 has the right figure
    assert (result.decision["pm_count"], round(result.metrics["total_cost"], 3)) == (choice[0], cost)


def test_repair_limit_tables_1_and_3():
    rows = [
        {"name": cost, "replacement_cost": cost, "operating_rate": 50, "repair_min": 40, "repair_max": 160}
        for cost in printed.REPAIR_LIMIT_BY_COST
    ]
    for problem, table in (
        (RepairLimit(components=rows), printed.REPAIR_LIMIT_BY_COST.values()),
        (example("repair-limit"), printed.REPAIR_LIMIT),
    ):
        result = solve(problem)
        for row, costs in zip(result.tables["components"], table, strict=True):
            assert (row["economic_life_cost_rate"], row["cost_rate"]) == pytest.approx(costs, abs=0.051)
    assert round(result.metrics["saving"], 1) == printed.REPAIR_LIMIT_SAVING


@pytest.mark.parametrize(("target", "availability"), [(0.85, 0.811), (0.95, 0.919)])
def test_redundancy_table_2_design_costs_reproduce_but_not_availabilities(target, availability):
    *_, design_cost, copies = printed.REDUNDANCY[target]
    metrics = evaluate(example("redundancy"), {"copies": copies}).metrics
    assert (metrics["design_cost"], round(metrics["availability"], 3)) == (design_cost, availability)


def test_lattice_tables_4_and_6_are_optimistic_and_table_7_is_near():
    shortfalls = [
        1 - cost / evaluate(example("lattice", keys), {"replacement_age": age}).metrics["cost_rate"]
        for keys, age, cost in printed.lattice_cases()
    ]
    assert (round(100 * min(shortfalls)), round(100 * max(shortfalls))) == (1, 44)
    for side, costs in printed.LATTICE_RUN_TO_FAILURE.items():
        for failure_cost, cost in zip(printed.FAILURE_COSTS, costs, strict=True):
            problem = example("lattice", {"rows": side, "columns": side, "failure_cost": failure_cost})
            assert evaluate(problem, {"replacement_age": None}).metrics["cost_rate"] == pytest.approx(cost, rel=0.1)
