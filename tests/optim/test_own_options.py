"""A solver's own options stay its own, even where `solve` has a setting of the same name."""

import pytest

from optim import pareto, solve
from runners import load_study, run_campaign


def multistart(search, starts=3, time_limit=None):
    search(search.problem.encode({"replacement_age": 100.0 * starts + (time_limit or 0)})[None])


def test_starts_and_time_limit_reach_a_solver_that_has_them(folder):
    problem = load_study("age.toml").problem
    assert solve(problem, multistart, starts=4, time_limit=7).decision["replacement_age"] == pytest.approx(407)
    assert solve(problem, multistart, starts="random").decision["replacement_age"] == pytest.approx(300)
    front = pareto(problem, solver=multistart, starts=4, time_limit=7).front
    assert 407 in [round(point.decision["replacement_age"] or 0) for point in front]
    keys = {"studies": ["age.toml"], "solvers": {"mine": multistart}, "options": {"mine": {"starts": 5}}}
    assert run_campaign(keys, "runs", jobs=1).rows()[0]["replacement_age"] == pytest.approx(500)
