import numpy as np
import pytest

from optim import InputError, evaluate, pareto, solve
from optim.testing import check_problem
from problems import MultiLevel, random_multilevel
from problems.systems import merging
from tests.oracles.cases import example
from tests.oracles.trees import best_by_milp, every_total, small_tree, with_resources

RESOURCES = ("design_cost", "weight", "volume")


@pytest.mark.parametrize(
    ("limit", "best"),
    [(150, 0.80569298828304), (200, 0.9009612577555005), (270, 0.9609415255545145), (340, 0.9754865610511099)],
)
def test_the_example(limit, best):
    result = solve(example("multilevel", {"limits.design_cost": limit}))
    assert (result.status, result.warnings) == ("optimal", [])
    assert result.metrics["reliability"] == pytest.approx(best, rel=1e-12)


def test_it_keeps_the_contract():
    check_problem(example("multilevel", {"max_copies": 2}))


@pytest.mark.parametrize("priced", [False, True])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_best_design_and_the_bound_agree_with_brute_force(count, priced, monkeypatch):
    if priced:  # as a large tree is solved: by bounds, in passes too narrow to hold everything
        monkeypatch.setattr(merging, "MAX_UNPRICED_UNITS", 0)
        monkeypatch.setattr(merging, "FIRST_WIDTH", 1)
    for seed in range(15):
        units, rng = small_tree(seed), np.random.default_rng(seed)
        totals = np.array(every_total(units, 3))
        # The limits are exactly what some designs use, and together may leave nothing.
        limits = {name: float(rng.choice(totals[:, 1 + place])) for place, name in enumerate(RESOURCES[:count])}
        if seed % 5 == 0:
            limits["design_cost"] = 0.99 * totals[:, 1].min()
        within = (totals[:, 1 : 1 + count] <= np.array(list(limits.values())) * (1 + 1e-12)).all(axis=1)
        problem = MultiLevel(units=units, max_copies=3, limits=limits)
        result = solve(problem)
        assert result.status == ("optimal" if within.any() else "infeasible")
        if within.any():
            best = np.exp(totals[within, 0].max())
            assert result.metrics["reliability"] == pytest.approx(best, rel=1e-12)
            assert problem.bound() >= best * (1 - 1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_the_front_equals_brute_force(seed):
    units = small_tree(seed)
    totals = np.array(every_total(units, 3))
    limit, expected = float(np.median(totals[:, 2])), []
    for log_reliability, cost, *_ in sorted(totals[totals[:, 2] <= limit].tolist(), key=lambda row: row[1]):
        if not expected or np.exp(log_reliability) > expected[-1][1] * (1 + 1e-14):  # a module ties with its parts
            expected.append((cost, np.exp(log_reliability)))
    front = pareto(MultiLevel(units=units, max_copies=3, limits={"weight": limit}))
    found = sorted((point.metrics["design_cost"], point.metrics["reliability"]) for point in front.front)
    assert front.exact
    assert np.array(found) == pytest.approx(np.array(expected), rel=1e-12)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_larger_tree_agrees_with_an_integer_programme(count):
    keys = with_resources(random_multilevel(50, seed=count), count)
    result = solve(MultiLevel(**keys))
    assert result.status == "optimal"
    assert result.metrics["reliability"] == pytest.approx(best_by_milp(**keys), rel=1e-9)


def test_a_thousand_units_are_proved():
    keys = random_multilevel(1000, seed=2)
    assert len(keys["units"]) == 1000
    assert random_multilevel(20, seed=2) == random_multilevel(20, seed=2) != random_multilevel(20, seed=3)
    result = solve(MultiLevel(**keys))
    assert (result.status, result.missed) == ("optimal", [])


@pytest.mark.parametrize("obstacle", ["too many", "time", "memory"])
def test_a_merge_that_stops_short_says_so_and_gives_a_true_bound(obstacle, monkeypatch):
    problem = MultiLevel(**with_resources(random_multilevel(60), 2))
    best, run = solve(problem).metrics["reliability"], merging._Pass.run

    def run_once(self, *arguments):
        monkeypatch.setattr(merging._Pass, "run", lambda *_: np.empty(2**58))
        return run(self, *arguments)

    monkeypatch.setattr(merging, "FIRST_WIDTH", 4)
    if obstacle == "too many":
        monkeypatch.setattr(merging, "MAX_WORK", 1)
    elif obstacle == "time":
        monkeypatch.setattr(merging, "seconds_left", lambda: 0.0)
    else:
        monkeypatch.setattr(merging._Pass, "run", run_once)
    result = solve(problem)
    assert result.status == "best_found"
    assert result.metrics["reliability"] <= best <= result.bound < 1.05 * best
    assert any(obstacle in warning for warning in result.warnings)


def test_a_front_that_is_thinned_is_not_called_exact(monkeypatch):
    whole = pareto(example("multilevel"))
    monkeypatch.setattr(merging, "MAX_FRONT_WIDTH", 10)
    thinned = pareto(example("multilevel"))
    assert whole.exact and not thinned.exact
    assert len(thinned.front) == 10 < len(whole.front)


@pytest.mark.parametrize(("reliability", "expected"), [(1e-12, 3e-12), (0.5, 0.875), (1, 1)])
def test_extreme_reliabilities(reliability, expected):
    problem = MultiLevel(units=[{"unit": "a", "reliability": reliability, "price": 1}])
    assert evaluate(problem, {"copies": {"a": 3}}).metrics["reliability"] == pytest.approx(expected, rel=1e-9, abs=0)
    assert solve(problem).status == "optimal"


def test_a_module_that_disagrees_with_its_parts_gets_a_warning():
    assert solve(example("multilevel", {"units.11.reliability": 0.727})).warnings == []
    (warning,) = solve(example("multilevel", {"units.11.reliability": 0.8})).warnings
    assert "Unit 11 has a reliability of 0.8, but its parts imply 0.726" in warning


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"price": 1}, "row 2, reliability: blank for unit 'a'"),
        ({"price": 1, "reliability": 0}, "would never work"),
        ({"price": 1, "reliability": 95}, "row 2, reliability: got 95"),
        ({"reliability": 0.9}, "lineage of unit 'a'.*a price"),
    ],
)
def test_bad_units(row, message):
    with pytest.raises(InputError, match=message):
        MultiLevel(units=[{"unit": "s"}, {"unit": "a", "parent": "s"} | row])
