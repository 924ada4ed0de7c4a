"""A problem that defines only `replicate`."""

import logging
import os
import random
import threading
from concurrent.futures import wait

import numpy as np
import pytest
from scipy.stats import poisson

from optim import DecisionProblem, InputError, Integer, Metric, Requirement, evaluate, pareto, solve
from optim.simulation import forecast, runs
from optim.testing import check_problem
from runners.studies.plugins import load_plugins


class Shelf(DecisionProblem):
    def __init__(self, requirements=(), one_run=None):
        super().__init__(
            variables=[Integer("stock", 0, 9)],
            metrics=[Metric("cost"), Metric("short", probability=True)],
            objective="cost",
            requirements=requirements,
        )
        self.one_run = one_run

    def replicate(self, decision, rng):
        if self.one_run:
            return self.one_run(decision, rng)
        stock, demand = decision.pop("stock"), rng.spawn(1)[0].poisson(3)
        return {"cost": 2 * stock + 6 * max(demand - stock, 0), "short": demand > stock}


def true_cost(stock):
    demand = np.arange(60)
    return 2 * stock + 6 * poisson.pmf(demand, 3) @ np.maximum(demand - stock, 0)


def costing(draw):
    return Shelf(one_run=lambda decision, rng: {"cost": draw(rng), "short": 0.5})


def test_the_best_design_is_selected_and_estimated_afresh(caplog, monkeypatch):
    monkeypatch.setattr(forecast, "SECONDS_TO_TIME", 0)
    calls = []
    with caplog.at_level(logging.INFO, "maintopt"):
        result = solve(Shelf([Requirement("short", at_most=0.13)]), jobs=1, progress=lambda *call: calls.append(call))
    assert result.decision == {"stock": 5}  # the chance of a shortage is 0.185 at 4, and 0.084 at 5
    assert result.intervals["cost"][0] < true_cost(5) < result.intervals["cost"][1]
    assert (result.status, result.bound) == ("best_found", None)
    done = [call[1] for call in calls]
    assert done == sorted(done) and done[-1] == result.method.cycles
    assert [record.message[:12] for record in caplog.records] == ["Expect about"]


def test_a_long_forecast_is_shown_by_default(caplog, monkeypatch):
    monkeypatch.setattr(forecast, "LONG_SECONDS", 0)
    monkeypatch.setattr(forecast, "SECONDS_TO_TIME", 0)
    evaluate(Shelf(), {"stock": 3}, replications=40, jobs=1)
    assert caplog.records[0].levelname == "WARNING" and "40 runs" in caplog.text


def test_one_slow_run_does_not_make_the_forecast(monkeypatch):
    seconds, now = iter([50, 1, 1, 1, 1, 6]), [0]
    monkeypatch.setattr(runs.time, "perf_counter", lambda: now[0])

    def replicate(decision, rng):
        now[0] += next(seconds)
        return {"cost": 1}

    runner = runs.Runner(runs.Model(replicate, ("cost",)))
    runner.values([runs.Run({}, seed) for seed in range(4)])
    assert runner.seconds_each == 2  # the mean of all but the first, which loads the model


def test_every_design_meets_the_same_numbers_from_any_generator():
    seen = {}

    def one_run(decision, rng):
        seen.setdefault(decision["stock"], []).append((rng.random(), random.random(), np.random.random()))
        return {"cost": decision["stock"], "short": 0}

    before = random.getstate()
    Shelf(one_run=one_run).evaluate(np.array([[1], [2]]))
    assert seen[1][2:] == seen[2]  # the first run is done twice beforehand, to see that it repeats
    assert len(np.unique(seen[2])) == 3 * 16
    assert random.getstate() == before


def test_intervals_cover():
    ends = np.array(
        [evaluate(Shelf(), {"stock": 2}, seed=seed, replications=64, jobs=1).intervals["cost"] for seed in range(150)]
    )
    assert 0.89 < np.mean((ends[:, 0] < true_cost(2)) & (true_cost(2) < ends[:, 1])) < 0.99


def test_an_event_that_was_never_seen_still_has_an_interval():
    result = evaluate(Shelf([Requirement("short", at_most=1e-4)]), {"stock": 9}, replications=50, jobs=1)
    assert result.metrics["short"] == 0 and result.intervals["short"][1] > poisson.sf(9, 3)
    assert "too close to call" in result.missed[0]


def test_a_front():
    front = pareto(Shelf(), ["cost", "short"], replications=100, jobs=1).front
    assert {point.decision["stock"] for point in front} >= {4, 5, 6}


@pytest.mark.parametrize(
    ("draw", "warning"),
    [
        (lambda rng: rng.exponential(), None),
        (lambda rng: rng.pareto(1.3), "Heavy tail"),
        (lambda rng: np.random.default_rng(42).random(), "gave the same values"),
        (lambda rng, own=np.random.default_rng(1): own.random(), "two results for the same decision"),  # noqa: B008
    ],
)
def test_doubtful_runs_are_warned_of(draw, warning):
    warnings = evaluate(costing(draw), {"stock": 1}, jobs=1).warnings
    assert [warning in text for text in warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (3.0, 'returned 3.0; return a number for each metric, as {"cost"'),
        ({"costs": 1, "short": 0}, "left out the metric 'cost' .* it has 'costs'"),
        ({"cost": np.nan, "short": 0}, "cost = nan for {'stock'"),
        ({"cost": np.inf, "short": 0}, "finite number"),
        ({"cost": [1, 2], "short": 0}, "one number for the whole run"),
        ({"cost": "1", "short": 0}, "one number for the whole run"),
    ],
)
def test_a_bad_return_value_is_named(returned, message):
    problem = Shelf(one_run=lambda decision, rng: returned)
    with pytest.raises(InputError, match=message):
        solve(problem)
    with pytest.raises(AssertionError, match=message):
        check_problem(problem)


def test_check_problem_covers_replicate():
    check_problem(Shelf())
    for draw, message in [
        (lambda rng: np.random.default_rng().random(), "not repeatable"),
        (lambda rng: np.random.default_rng(1).random(), "ignores rng"),
        (lambda rng: 1 / 0, "raised ZeroDivisionError"),
        (lambda rng: rng.exponential(-1), "at test_replicate.py, line "),
    ]:
        with pytest.raises(AssertionError, match=message):
            check_problem(costing(draw))


@pytest.fixture
def workers_at_once(monkeypatch):
    """Start the workers however little the work, and wait for them."""
    submit = runs.Pool.submit

    def submit_and_wait(pool, some):
        wait([task := submit(pool, some)])
        return task

    monkeypatch.setattr(runs, "WORTH_PROCESSES", 0)
    monkeypatch.setattr(runs.Pool, "submit", submit_and_wait)


PLUGIN = """
import os, random
import shelf_noise
from optim import DecisionProblem, Integer, Metric
from problems import register_problem

class Noise(DecisionProblem):
    kind = "noise"
    runs_here = []

    def __init__(self):
        super().__init__(variables=[Integer("n", 0, 3)], metrics=[Metric("cost")], objective="cost")

    def replicate(self, decision, rng):
        self.runs_here.append(os.getpid())
        return {"cost": (decision["n"] - 2) ** 2 + shelf_noise.draw(rng) + random.random()}

register_problem(Noise)
"""


def test_a_plugin_gives_the_same_result_in_processes(folder, workers_at_once, monkeypatch):
    from problems.registry import PROBLEMS

    monkeypatch.setattr(PROBLEMS, "_registered", {})
    (folder / "noise.py").write_text(PLUGIN)
    (folder / "shelf_noise.py").write_text("def draw(rng):\n    return rng.normal()\n")
    for stray in ("joblib", "numpy", "multiprocessing"):
        (folder / f"{stray}.py").write_text("open('imported', 'w')\n")
    load_plugins([folder / "noise.py"])
    problem = PROBLEMS.get("noise")()
    two = solve(problem, jobs=2)
    assert problem.runs_here == [os.getpid()] * 2
    one = solve(problem, jobs=1)
    assert (two.decision, two.metrics, two.intervals, two.warnings) == ({"n": 2}, one.metrics, one.intervals, [])
    assert not (folder / "imported").exists()


def test_a_problem_that_differs_in_a_worker_or_cannot_be_sent_keeps_to_one_core(workers_at_once):
    here, lock = os.getpid(), threading.Lock()
    for draw in (lambda rng: rng.random() + (os.getpid() != here), lambda rng: rng.random() + lock.locked()):
        result = evaluate(costing(draw), {"stock": 1}, jobs=2)
        assert result.metrics["cost"] == pytest.approx(0.5, abs=0.05)
        assert "One core was used" in result.warnings[0]


def test_a_worker_starts_no_workers(workers_at_once, monkeypatch):
    monkeypatch.setattr(runs.Pool, "__init__", None)
    monkeypatch.setattr("multiprocessing.process._current_process._name", "LokyProcess-1")
    assert evaluate(costing(lambda rng: rng.random()), {"stock": 1}, jobs=2).warnings == []
