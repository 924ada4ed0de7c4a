"""A solver's own options stay its own, even where `solve` has a setting of the same name."""

from optim import pareto, solve
from runners import load_study, run_campaign


def multistart(search, starts=1, time_limit=None):
    assert time_limit in (None, 1e-9)
    for age in range(1, starts + 1):
        search(search.problem.encode({"replacement_age": 100.0 * age})[None])


def test_starts_and_time_limit_reach_a_solver_that_has_them(folder):
    study = load_study("age.toml")
    for call in (solve, pareto):
        assert call(study.problem, solver=multistart, starts=3, time_limit=1e-9).method.evaluations == 3
    assert solve(study.problem, multistart, starts="random").method.evaluations == 1
    keys = {"studies": ["age.toml"], "solvers": {"mine": multistart}, "options": {"mine": {"starts": 4}}}
    assert run_campaign(keys, "runs", jobs=1).rows()[0]["evaluations"] == 4
