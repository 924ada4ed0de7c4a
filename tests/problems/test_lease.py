import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optim import InputError, evaluate, pareto, solve
from problems import Lease
from tests.oracles.cases import example

FREE = {"min_threshold": 0, "min_end_reliability": 0}


def walk(keys, count, tau):
    """Cost, threshold and end reliability by stepping from PM to PM; NaN where the PMs do not fit."""
    alpha, beta, factors = keys["intensity"]["alpha"], keys["intensity"]["beta"], keys["age_factor"]
    clock = age = repairs = np.zeros_like(tau)
    for j in range(count):
        clock, repairs = clock + tau - age, repairs + alpha * (tau**beta - age**beta)
        age = tau * factors[min(j, len(factors) - 1)]
    end = np.where(
        clock <= keys["lease_length"] * (1 + 1e-9), age + np.maximum(keys["lease_length"] - clock, 0), np.nan
    )
    cost = keys["repair_cost"] * (repairs + alpha * (end**beta - age**beta)) + keys["pm_cost"] * count
    return cost, np.exp(-alpha * (tau if count else end) ** beta), np.exp(-alpha * end**beta)


@given(
    st.sampled_from([0.6, 1.0, 1.3, 2.0, 3.5]),
    st.lists(st.sampled_from([0, 0.2, 0.5, 0.7]), min_size=1, max_size=3),
    st.sampled_from([0, 0.3, 0.8]),
    st.sampled_from([0, 0.3, 0.7]),
    st.sampled_from([5, 40, 400]),
)
def test_the_free_policy_against_a_grid(beta, factors, threshold, end, pm_cost):
    keys = {
        "lease_length": 3,
        "intensity": {"alpha": 0.4, "beta": beta},
        "age_factor": factors,
        "pm_cost": pm_cost,
        "repair_cost": 100,
    }
    result = solve(Lease(**keys, min_threshold=threshold, min_end_reliability=end))
    assert result.status == "optimal"
    for count in range(60):
        cost, at_pm, at_end = walk(keys, count, np.geomspace(1e-6, 3, 3000))
        assert np.min(cost[(at_pm >= threshold) & (at_end >= end)], initial=np.inf) >= result.metrics["total_cost"] * (
            1 - 1e-9
        )
    dates = [row["date"] for row in result.tables["pm_dates"]]
    walked = [float(value[0]) for value in walk(keys, len(dates), np.array(dates[:1] or [3.0]))]
    assert walked == pytest.approx(
        [result.metrics[name] for name in ("total_cost", "threshold", "end_reliability")], rel=1e-7
    )
    assert dates == sorted(dates) and max(dates, default=0) <= 3 * (1 + 1e-12)


@pytest.mark.parametrize("policy", ["free", "min_cost", "guaranteed", "published"])
@pytest.mark.parametrize("beta", [0.7, 1])
def test_no_pm_when_nothing_wears_out(policy, beta):
    result = solve(example("lease", FREE | {"policy": policy, "intensity.beta": beta}))
    assert result.decision == {"pm_count": 0, "threshold": pytest.approx(np.exp(-1.8 * 5**beta))}


def test_thousands_of_pms():
    result = solve(example("lease", FREE | {"pm_cost": 1e-4, "age_factor": 0, "intensity.beta": 2}))
    assert result.status == "optimal"
    assert result.decision["pm_count"] + 1 == round(np.sqrt(200 * 1.8 * 25 / 1e-4))  # equal intervals, as good as new


def test_an_unreachable_requirement():
    result = solve(example("lease", {"age_factor": [0.5, 0.5, 1]}))
    assert (result.status, bool(result.missed)) == ("infeasible", True)
    assert solve(example("lease", {"max_pm_count": 5})).status == "infeasible"


def test_bad_input():
    with pytest.raises(InputError, match=r"pm_cost: got 0.*max_pm_count"):
        example("lease", {"pm_cost": 0})
    with pytest.raises(InputError, match="would not fit in the lease"):
        evaluate(example("lease"), {"pm_count": 30, "threshold": 0.5})
    with pytest.raises(InputError, match=r"age_factor, row 2: got 1\.5"):
        example("lease", {"age_factor": [0.5, 1.5]})


def test_a_decision_outside_the_search_range_can_be_evaluated():
    result = evaluate(example("lease"), {"pm_count": 500, "threshold": 0.99999})
    assert result.decision == {"pm_count": 500, "threshold": pytest.approx(0.99999, rel=1e-12)}


def test_a_front_is_exact_only_if_it_has_an_end():
    assert not pareto(example("lease", {"policy": "guaranteed"})).exact
    assert pareto(example("lease", {"policy": "guaranteed", "max_pm_count": 40})).exact


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"intensity": {"alpha": 1.8, "beta": 0.95}, "min_threshold": 0.75}, "at the very start"),
        ({"intensity": {"alpha": 0.1, "beta": 0.7}, "min_threshold": 0.74}, "at the very start"),
        ({"pm_cost": 1e6, "min_threshold": 0.9}, "below min_threshold for the last"),
        ({"age_factor": 1, "min_threshold": 0.5}, "change nothing"),
        ({"intensity": {"alpha": 0.2, "beta": 1.05}, "pm_cost": 1e4, "min_end_reliability": 0.7}, "as the lease ends"),
    ],
)
def test_a_requirement_met_only_on_paper_is_said_to_be(changes, cause):
    result = solve(example("lease", FREE | changes))
    (warning,) = [text for text in result.warnings if "on paper" in text]
    assert cause in warning and "threshold" in warning


@pytest.mark.parametrize("policy", ["free", "published"])
@pytest.mark.parametrize(("threshold", "end"), [(0, 0), (0.75, 0), (0, 0.65), (0.75, 0.65), (0.5, 0.5)])
def test_the_papers_schedules_are_real(policy, threshold, end):
    result = solve(example("lease", {"policy": policy, "min_threshold": threshold, "min_end_reliability": end}))
    assert not any("on paper" in text for text in result.warnings)
