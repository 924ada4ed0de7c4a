import numpy as np
import pytest

from optim import solve
from problems import Allocation, random_network
from problems.allocation import exact, series
from tests.oracles.networks import every_allocation
from tests.problems.test_allocation import by_integer_programme


def catalogue(subsystems, choices, resources, room, max_copies, seed=0):
    """Amounts from 1 to 10 that are not whole, and so much `room` for each subsystem."""
    rng, names = np.random.default_rng(seed), [f"r{n}" for n in range(resources)]
    rows = [
        {"subsystem": subsystem, "choice": choice, "reliability": rng.uniform(0.8, 0.999)}
        | {name: rng.uniform(1, 10) for name in names}
        for subsystem in range(subsystems)
        for choice in range(choices)
    ]
    limits = dict.fromkeys(names, room * subsystems)
    return {"components": rows, "mixing": True, "max_copies": max_copies, "limits": limits}


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(series, "QUICK_WORK", 0)
    monkeypatch.setattr(series, "FIRST_BEAM", 1)


@pytest.mark.parametrize(("resources", "room"), [(1, 9), (2, 12), (3, 8), (4, 13)])
def test_the_method_for_large_studies_equals_an_integer_programme(as_if_large, resources, room):
    keys = catalogue(7, 3, resources, room, max_copies=4, seed=resources)
    result = solve(Allocation(**keys))
    assert result.status == "optimal"
    assert result.metrics["reliability"] == pytest.approx(by_integer_programme(keys), rel=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_it_equals_brute_force_with_k_out_of_n_and_tight_limits(as_if_large, seed):
    keys = random_network(3, seed) | {"links": None, "max_copies": 4}
    keys["components"] = [row | {"needed": 3} if row["subsystem"] == "s1" else row for row in keys["components"]]
    every = every_allocation(keys)
    for room in (0.6, 0.8, 1, 1.3):
        limits = {name: limit * room for name, limit in keys["limits"].items()}
        fits = np.all([every[name] <= limit + 1e-9 for name, limit in limits.items()], axis=0)
        result = solve(Allocation(**keys | {"limits": limits}))
        assert result.status == ("optimal" if fits.any() else "infeasible")
        if fits.any():
            assert 1 - result.metrics["reliability"] == pytest.approx(every["unreliability"][fits].min(), rel=1e-10)


def test_copies_that_have_no_room_cost_nothing():
    few, many = (solve(Allocation(**catalogue(4, 10, 3, 13, most))) for most in (8, 50))
    assert (many.status, many.decision) == ("optimal", few.decision)


def test_a_long_series_that_is_stopped_is_near_a_true_bound(monkeypatch):
    problem = Allocation(**catalogue(40, 3, 2, 13, 6))
    best = solve(problem)
    monkeypatch.setattr(series, "QUICK_WORK", 0)
    monkeypatch.setattr(series, "FIRST_BEAM", 4)
    monkeypatch.setattr(series, "MAX_BEAM", 0)
    monkeypatch.setattr(series, "combine", lambda *_: exact.Work(0).spend(1))
    result = solve(problem, budget=50)
    assert (best.status, result.status) == ("optimal", "best_found")
    assert result.metrics["reliability"] <= best.metrics["reliability"] <= result.bound
    assert result.bound < 1.001 * result.metrics["reliability"]
