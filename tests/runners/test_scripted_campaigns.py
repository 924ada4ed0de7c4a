"""Campaigns of fronts, of problem objects and of anyone's solvers."""

import os
import subprocess
import sys

import pytest
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core import variable
from pymoo.core.problem import ElementwiseProblem
from pymoo.problems import get_problem

from optim import DecisionProblem, InputError, Integer, Metric
from problems import AgeReplacement
from runners import compare, open_campaign, run_campaign
from runners.execution.store.fingerprint import fingerprint
from tests.runners.test_fair_comparison import Bowl, at

pytestmark = pytest.mark.usefixtures("in_process", "folder")
SCRIPT = """
import functools
import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem
from problems import AgeReplacement
from runners.execution.store.fingerprint import fingerprint
from scipy import stats

SHIFT = 1.5

@functools.cache
def weight():
    return 2

class Mine(Problem):
    POWER = 2

    def __init__(self, size):
        super().__init__(n_var=size, xl=-3, xu=3)
        self.tags, self.myself, self.table = {"a", "b", "c", "d"}, self, np.arange(3000)

    def _evaluate(self, x, out):
        out["F"] = weight() * ((x - SHIFT) ** self.POWER).sum(axis=1)

age = AgeReplacement(lifetime=stats.weibull_min(2.5, scale=100), preventive_cost=1, failure_cost=5)
names = [fingerprint(each) for each in (Mine(3), PSO(pop_size=20), age)]
"""


def fingerprints(script):
    names = {"__name__": "__main__of_a_user"}
    exec(script, names)
    return names["names"]


def test_a_fingerprint_is_the_same_in_another_process():
    command = [sys.executable, "-c", f"# A comment moves every line.\n{SCRIPT}print(*names)"]
    printed = subprocess.run(
        command, capture_output=True, text=True, check=True, env=os.environ | {"PYTHONHASHSEED": "7"}
    )
    assert printed.stdout.split() == fingerprints(SCRIPT)


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ("Mine(3)", "Mine(4)", 0),
        ("SHIFT = 1.5", "SHIFT = 1.25", 0),
        ("POWER = 2", "POWER = 4", 0),
        ("return 2", "return 3", 0),
        ("x - SHIFT", "x + SHIFT", 0),
        ("np.arange(3000)", "np.arange(3000) * (np.arange(3000) != 1500)", 0),
        ("pop_size=20", "pop_size=21", 1),
        ("pop_size=20", "pop_size=20, w=0.5", 1),
        ("2.5, scale", "2.6, scale", 2),
        ("weibull_min", "gamma", 2),
    ],
)
def test_a_fingerprint_changes_with_the_meaning(old, new, changed):
    pairs = zip(fingerprints(SCRIPT), fingerprints(SCRIPT.replace(old, new)), strict=True)
    assert [place for place, (before, after) in enumerate(pairs) if before != after] == [changed]


def test_a_campaign_of_objects_resumes_and_is_compared_from_the_store_alone():
    age = AgeReplacement(
        lifetime={"distribution": "weibull", "shape": 2, "scale": 9}, preventive_cost=1, failure_cost=5
    )
    problems = {"g1": get_problem("g1"), "age": age, "lease": "lease.toml"}
    solvers = {"pso": PSO(pop_size=6), "small": ("ga", {"population": 6}), "random": "random"}
    keys = {"studies": problems, "solvers": solvers, "seeds": 2, "budget": 20, "starts": "random"}
    assert run_campaign(keys, "out").new_runs == 18
    direct = compare(problems, solvers, runs=2, budget=20, store="out")
    assert run_campaign(keys, "out").new_runs == 0
    stored = open_campaign("out").overall
    assert stored.ranks == direct.ranks and stored.instances[0].reference["value"] == -15
    assert stored.median_gaps.tolist() == direct.median_gaps.tolist()
    for other in ("de", ("ga", {"population": 7}), PSO(pop_size=7)):
        assert run_campaign(keys | {"solvers": solvers | {"small": other}}, "out").new_runs == 6
    with pytest.raises(InputError, match="no keys to set or vary"):
        run_campaign(keys | {"vary": {"failure_cost": [5, 6]}}, "out")


class Noisy(DecisionProblem):
    def __init__(self):
        super().__init__(variables=[Integer("crews", 1, 4)], metrics=[Metric("cost")], objective="cost")

    def replicate(self, decision, rng):
        return {"cost": (decision["crews"] - 3) ** 2 + rng.normal(10)}


class Mixed(ElementwiseProblem):
    def __init__(self):
        super().__init__(vars={"n": variable.Integer(bounds=(1, 3)), "kind": variable.Choice(options=["a", "b"])})

    def _evaluate(self, x, out):
        out["F"] = x["n"] + {"a": 5, "b": 1}[x["kind"]]


def test_anyones_problem_can_be_compared_and_resumed():
    problems = {"noisy": Noisy(), "mixed": Mixed(), "many": get_problem("dtlz2", n_obj=4, n_var=5)}
    keys = {"studies": problems, "solvers": ["random"], "budget": 20}
    noisy, mixed, many = run_campaign(keys, "out").comparisons.values()
    assert noisy.best_decision == {"crews": 3} and noisy.reference["value"] == pytest.approx(10, abs=0.2)
    assert mixed.reference == {"value": 2, "exact": True} and len(many.objectives) == 4
    assert run_campaign(keys, "out").new_runs == 0


def test_an_object_that_cannot_be_named_is_refused():
    problem = Bowl()
    problem.stream = (line for line in "ab")
    with pytest.raises(InputError, match="cannot tell when a generator"):
        fingerprint(problem)


def test_fronts_in_a_campaign(cli):
    keys = {
        "studies": ["redundancy.toml"],
        "solvers": ["nsga2", "random"],
        "seeds": 2,
        "budget": 60,
        "starts": "random",
    }
    campaign = run_campaign(keys | {"objectives": ["design_cost", "availability"]}, "out")
    direct = compare("redundancy.toml", ["nsga2"], runs=2, budget=60, objectives=["design_cost", "availability"])
    [stored] = campaign.comparisons.values()
    assert [solver["gaps"] for solver in stored.solvers] == [solver["gaps"] for solver in direct.solvers]
    assert len(campaign.rows()) == sum(len(run["result"]["front"]) for run in campaign.runs()) == len(direct.traces())
    assert cli("campaign", "report", "out").code == 0
    assert run_campaign(keys, "out").new_runs == 4  # the problem's own pair is another question


def test_cases_that_share_their_seeds_are_not_taken_for_independent():
    keys = {"studies": [Bowl(1), Bowl(2)], "solvers": {"s": at([1] * 4), "random": "random"}, "seeds": 2, "budget": 5}
    for independent in (False, True):
        overall = run_campaign(keys | {"independent_seeds": independent}, "out").overall
        assert any("share their seeds" in text for text in overall.warnings) is not independent
