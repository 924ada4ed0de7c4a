import numpy as np
import pytest

from optim import InputError, Interrupted, evaluate, pareto, solve
from optim.testing import check_problem
from problems import Allocation, random_allocation, random_network
from problems.allocation import exact, network
from runners.presentation.figures.problems.allocation import draw
from tests.oracles.networks import every_allocation

BRIDGE = [["s1", "s2"], ["s3", "s4"], ["s1", "s5", "s4"], ["s3", "s5", "s2"]]
STRUCTURES = {
    "links": None,
    "bridge": {"system": {"any": [{"all": path} for path in BRIDGE]}},
    "vote": {"system": {"all": ["s5", {"at_least": 2, "of": ["s1", {"any": ["s2", "s4"]}, {"all": ["s3", "s4"]}]}]}},
    "series": {"system": {"all": ["s1", "s2", "s3", "s4", "s5"]}},
}


def small(seed, shape="links", room=1.0):
    """Five subsystems of two choices, of which one or more are 2-out-of-n."""
    keys = random_network(5, seed) | {"max_copies": 3, "mixing": seed % 3 > 0}
    rows = [row for row in keys["components"] if row["choice"] in "AB"]
    keys["components"] = [row | {"needed": 2} if row["subsystem"] == "s2" else row for row in rows]
    keys["limits"] = {name: limit * room for name, limit in keys["limits"].items()}
    return keys | {"links": None, "structure": STRUCTURES[shape]} if STRUCTURES[shape] else keys


def within(every, limits):
    return np.all([every[name] <= limit + 1e-9 for name, limit in limits.items()], axis=0)


@pytest.mark.parametrize("shape", STRUCTURES)
def test_the_proved_optimum_equals_brute_force(shape):
    for seed in range(6):
        every = every_allocation(small(seed, shape))
        for room in (0.4, 0.7, 0.85, 1.1):
            keys = small(seed, shape, room)
            result, fits = solve(Allocation(**keys)), within(every, keys["limits"])
            assert result.status == ("optimal" if fits.any() else "infeasible")
            if fits.any():
                assert result.metrics["unreliability"] == pytest.approx(every["unreliability"][fits].min(), rel=1e-10)


@pytest.mark.parametrize("shape", ["bridge", "series"])
def test_the_front_equals_brute_force(shape):
    keys = small(1, shape)
    every, expected = every_allocation(keys), []
    fits = within(every, {"weight": keys["limits"]["weight"]})
    for cost, risk in sorted(zip(every["cost"][fits].round(6), every["unreliability"][fits], strict=True)):
        if not expected or risk < expected[-1][1] * (1 - 1e-10):
            expected.append((cost, risk))
    front = pareto(Allocation(**keys)).front
    found = sorted((point.metrics["cost"], point.metrics["unreliability"]) for point in front)
    assert np.array(found) == pytest.approx(np.array(expected), rel=1e-9)


@pytest.mark.parametrize("scale", [1e-7, 1 - 1e-3])
def test_extreme_chances_keep_their_digits(scale):
    keys = small(2, "bridge")
    for row in keys["components"]:
        row["reliability"] = 1 - scale * (1 - row["reliability"]) if scale < 0.5 else (1 - scale) * row["reliability"]
    every = every_allocation(keys)
    least = every["unreliability"][within(every, keys["limits"])].min()
    metrics = solve(Allocation(**keys)).metrics
    assert (metrics["unreliability"], metrics["reliability"]) == pytest.approx((least, 1 - least), rel=1e-7, abs=0)


def test_the_branch_and_bound_equals_the_dynamic_programme_on_a_longer_system(monkeypatch):
    keys = random_allocation(9, 4)
    names = [f"s{n}" for n in range(1, 10)]
    keys_with_stub = keys | {  # in parallel with a part that never works, the series counts as a network
        "components": [
            *keys["components"],
            {"subsystem": "x", "choice": "x", "reliability": 0, "cost": 0, "weight": 0},
        ],
        "structure": {"system": {"any": [{"all": names}, "x"]}},
    }
    monkeypatch.setattr(network, "SLICE", 3000)  # so that nodes are put by and taken up again
    result = solve(Allocation(**keys_with_stub))
    assert result.status == "optimal" and "branch and bound" in result.method.reason
    assert result.metrics["reliability"] == pytest.approx(solve(Allocation(**keys)).metrics["reliability"], rel=1e-12)


@pytest.mark.parametrize("allowance", ["MAX_WORK", "LISTING_WORK"])
def test_a_stopped_search_hands_over_with_a_true_bound(monkeypatch, allowance):
    problem = Allocation(**random_network(7, 3))
    best = solve(problem).metrics["reliability"]
    monkeypatch.setattr(network, "SLICE", 3000)
    monkeypatch.setattr(exact, allowance, 2e5 if allowance == "MAX_WORK" else 0)
    if allowance == "MAX_WORK":
        monkeypatch.setattr(network, "STEPS_PER_WORK", 0.2)
    result, again = (solve(problem, budget=100) for _ in range(2))
    assert result.status == "best_found" and "outgrew its allowance of work" in result.warnings[0]
    assert 0.98 * best < result.metrics["reliability"] <= best < result.bound <= 1
    assert (again.decision, again.bound) == (result.decision, result.bound)


def test_a_time_limit_and_ctrl_c_leave_the_best_so_far(monkeypatch):
    problem = Allocation(**random_network(40, 1))
    timed = solve(problem, time_limit=0.05)
    assert timed.status == "best_found" and timed.metrics["reliability"] < timed.bound <= 1

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(network.NetworkSearch, "_polish", interrupt)
    with pytest.raises(Interrupted) as stopped:
        solve(problem)
    result = stopped.value.result
    assert result.status == "best_found" and result.metrics["reliability"] > result.baseline["value"]


def test_a_network_keeps_the_contract_and_is_drawn():
    problem = Allocation(**small(1))
    check_problem(problem)
    result = solve(problem, "ga", budget=100)
    assert result.baseline["name"].startswith("using just enough") and len(draw(problem, result)) == 2
    assert problem.all_designs().count == len(every_allocation(small(1))["cost"])


def test_needed_is_checked():
    rows = [{"subsystem": "a", "choice": c, "reliability": 0.9, "needed": k} for c, k in (("x", 2), ("y", 3))]
    with pytest.raises(InputError, match="an earlier row of 'a' has 2"):
        Allocation(components=rows)
    with pytest.raises(InputError, match="raise max_copies"):
        Allocation(components=rows[1:], max_copies=2)
    with pytest.raises(InputError, match="give it 2 to 8 components"):
        evaluate(Allocation(components=rows[:1]), {"copies": {"a": {"x": 1}}})
