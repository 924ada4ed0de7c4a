"""A simulator of the user's own, whose requirement hangs on an event that a sample seldom or never shows."""

import numpy as np
import pytest
from scipy.integrate import quad

from optim import DecisionProblem, Integer, Metric, Real, Requirement, Simulator, evaluate, solve
from optim.core.errors import raised_at
from optim.simulation import sampler


def availability(copies, age):
    """Of parallel Weibull(2, 100) units that are all renewed at one age."""
    return 1 - quad(lambda t: (-np.expm1(-((t / 100) ** 2))) ** copies, 0, age)[0] / age


class Renewals(Simulator):
    def run(self, X, block):
        lives = np.maximum.accumulate(100 * block.rng.weibull(2, (6, block.cycles)))[X[:, 0].astype(int) - 1]
        return {"down": block.sum(np.maximum(X[:, 1:] - lives, 0))}

    def metrics(self, X, means):
        down = means["down"] / X[:, 1]
        return {"cost": (10 * X[:, 0] + 40) / X[:, 1] + 20 * down, "availability": 1 - down, "price": 10 * X[:, 0]}


class Bank(DecisionProblem):
    def __init__(self, least, simulator=Renewals):
        super().__init__(
            variables=[Integer("copies", 1, 6), Real("age", 10, 200)],
            metrics=[Metric("cost"), Metric("availability", maximise=True, probability=True), Metric("price")],
            objective="cost",
            requirements=[Requirement("availability", at_least=least)],
        )
        self.make_simulator = simulator

    def simulator(self):
        return self.make_simulator()


def test_an_outage_that_was_never_seen_does_not_show_a_requirement_to_be_met():
    result = evaluate(Bank(0.9999999), {"copies": 6, "age": 40}, replications=5000)
    low, high = result.intervals["availability"]
    assert result.metrics["availability"] == high == 1 and low < availability(6, 40) < 0.9999999
    assert low == pytest.approx(1 - 1.96**2 / 5000, abs=1e-6)  # Wilson's bound for none in 5,000
    assert "too close to call" in result.missed[0]
    assert "as 'down' in 5,000 cycles, so the error of cost and availability could not" in result.warnings[0]


def test_an_outage_that_is_often_seen_needs_no_allowance():
    result = evaluate(Bank(0.5), {"copies": 2, "age": 100}, replications=5000)
    assert result.intervals.keys() == {"cost", "availability"} and not result.warnings


@pytest.mark.parametrize("seed", [2, 4])
def test_a_search_that_crowded_the_wrong_edge_still_ends_with_a_feasible_design(seed):
    result = solve(Bank(0.999), seed=seed, jobs=1)
    assert result.status == "best_found" and availability(**result.decision) >= 0.999
    assert any("may have been misled" in text for text in result.warnings)


def test_an_error_in_a_thread_keeps_the_users_line(monkeypatch):
    class Faulty(Renewals):
        blocks = 0

        def run(self, X, block):
            self.blocks += 1
            return {}["pump"] if self.blocks > 2 else super().run(X, block)

    monkeypatch.setattr(sampler, "WORTH_SPREADING", 0)
    with pytest.raises(KeyError) as raised:
        evaluate(Bank(0.5, Faulty), {"copies": 2, "age": 100}, replications=300_000, jobs=2)
    assert raised.traceback[-1].name == "run" and " at test_rare_events.py, line " in raised_at(raised.value)


def test_code_that_was_sent_to_a_worker_keeps_its_file():
    import cloudpickle

    with pytest.raises(KeyError) as raised:
        cloudpickle.loads(cloudpickle.dumps(lambda: {}["pump"]))()
    in_the_copy = raised.value.with_traceback(raised.tb.tb_next)
    assert raised_at(in_the_copy).startswith(" at test_rare_events.py, line ")
