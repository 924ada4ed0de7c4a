import itertools
import threading
import time

import joblib
import numpy as np
import pytest

from optim import Block, Simulator, evaluate
from optim.simulation import sampler, threads
from optim.simulation.streams import Stream
from optim.simulation.threads import map_in_threads
from tests.oracles.cases import FIXED_DECISIONS, example


@pytest.mark.parametrize("wave_seconds", [0, 0.002, 60])
def test_outputs_keep_the_order_of_their_tasks(wave_seconds, monkeypatch):
    def square_slowly(number):
        time.sleep(number % 3 / 1000)
        return number**2

    monkeypatch.setattr(threads, "WAVE_SECONDS", wave_seconds)
    monkeypatch.setattr(threads, "MAX_WAVE", 4)
    assert list(map_in_threads(square_slowly, iter(range(40)), 3)) == [number**2 for number in range(40)]


def test_tasks_run_at_the_same_time_even_if_joblib_is_set_to_use_processes():
    both = threading.Barrier(2, timeout=30)
    with joblib.parallel_config(backend="loky"):
        assert sorted(map_in_threads(lambda _: both.wait(), iter("ab"), 2)) == [0, 1]


def test_tasks_are_made_one_wave_ahead_at_most():
    endless = itertools.count()
    outputs = map_in_threads(abs, endless, 2)
    assert next(outputs) == 0
    outputs.close()
    assert next(endless) <= 2 * threads.MAX_WAVE


def test_an_error_reaches_the_caller_and_stops_the_other_threads():
    begun = []

    def fail_at_three(number):
        begun.append(number)
        if number == 3:
            raise ValueError("three")
        time.sleep(0.005)

    with pytest.raises(ValueError, match="three"):
        list(map_in_threads(fail_at_three, iter(range(1000)), 2))
    at_the_error = len(begun)
    time.sleep(0.05)
    assert len(begun) <= at_the_error + 1


class _NotesItsThreads(Simulator):
    block_cycles = 32

    def __init__(self):
        self.threads = []

    def run(self, X, block):
        self.threads.append(threading.current_thread())
        busy_until = time.process_time() + 0.02  # long enough for any system's processor clock to see
        while time.process_time() < busy_until:
            pass
        return {"value": block.sum(block.rng.random((len(X), block.cycles)))}

    def metrics(self, X, means):
        return means


def test_only_the_very_first_block_runs_alone(monkeypatch):
    monkeypatch.setattr(sampler, "WORTH_SPREADING", 0.01)
    simulator = _NotesItsThreads()
    two_cores = sampler.Sampler(simulator, seed=0, jobs=2)
    for _ in range(2):
        two_cores.estimate(np.zeros((1, 1)), 3 * 32, Stream.SEARCH)
    assert [thread is threading.current_thread() for thread in simulator.threads] == [True] + [False] * 5


@pytest.mark.parametrize(("name", "changes", "decision"), FIXED_DECISIONS.values(), ids=FIXED_DECISIONS)
def test_a_run_of_many_blocks_does_not_depend_on_jobs(name, changes, decision, monkeypatch):
    monkeypatch.setattr(sampler, "WORTH_SPREADING", 0)
    problem = example(name, changes)
    replications = 4 * problem.simulator().block_cycles
    one, three = (
        evaluate(problem, decision, evaluator="simulation", replications=replications, jobs=jobs) for jobs in (1, 3)
    )
    assert (one.metrics, one.intervals) == (three.metrics, three.intervals)


def test_a_simulator_may_change_the_edges_that_it_was_given():
    block = Block(64, np.random.default_rng(1))
    block.edges[:] = 0
    assert block.sum(np.ones(64)).tolist() == [2] * 32
