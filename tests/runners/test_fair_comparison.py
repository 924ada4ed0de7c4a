"""Equal starts, honest references and gaps, and anyone's optimiser."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.problems import get_problem

from optim import DecisionProblem, InputError, Metric, Real, solve
from problems import Redundancy, random_tree
from runners import compare, load_study, run_campaign
from runners.comparison.subject import Subject
from runners.comparison.suites import best_known

pytestmark = pytest.mark.usefixtures("in_process")


class Bowl(DecisionProblem):
    """Its least cost is `floor`, at the origin."""

    def __init__(self, floor=1.0, scale=1.0):
        variables = [Real(f"x{i}", -5, 5) for i in range(4)]
        metrics = [Metric("cost"), Metric("reliability", maximise=True, probability=True)]
        super().__init__(variables=variables, metrics=metrics, objective="cost")
        self.floor, self.scale = floor, scale

    def measure(self, X):
        cost = self.scale * (self.floor + (X**2).sum(axis=1))
        return {"cost": cost, "reliability": 1 - 1e-6 * cost}


class Guessable(Bowl):
    def first_designs(self, count, rng):
        return rng.normal(0, 1e-4, (count, self.n_var))


def at(*points):
    """A solver that tries just these designs."""
    return lambda search: search(np.array(points, float))


def gaps_of(comparison):
    return {solver["name"]: solver["median_gap"] for solver in comparison.solvers}


def warned(comparison, words):
    return any(words in text for text in comparison.warnings)


def test_every_solver_starts_alike():
    names = ["annealing", "memetic", "ga", "deap-ga", "de"]
    level = compare(Guessable(), names, runs=1, budget=40, reference=1)
    helped = compare(Guessable(), names, runs=1, budget=40, reference=1, starts="problem")
    assert (level.to_dict()["starts"], helped.to_dict()["starts"]) == ("random", "problem")
    assert min(gaps_of(level).values()) > 0.01 and max(gaps_of(helped).values()) < 1e-6


def test_a_campaign_without_starts_warns_of_a_head_start(folder):
    def outcome(problem, solvers, **keys):
        campaign = run_campaign({"studies": [problem], "solvers": solvers, "budget": 40} | keys, "out")
        [comparison] = campaign.comparisons.values()
        return comparison.starts, warned(comparison, "unequal")

    assert outcome(Guessable(), ["annealing", "ga"]) == (None, True)
    assert outcome("redundancy.toml", ["annealing", "ga"]) == (None, True)
    assert outcome(Guessable(), {"mine": at([0] * 4), "ga": "ga"}) == (None, True)
    assert outcome(Guessable(), ["annealing", "ga"], starts="random") == ("random", False)
    assert outcome(Guessable(), ["de", "ga"]) == outcome(Bowl(), ["annealing", "ga"]) == (None, False)


def test_the_reference_is_the_best_known_and_says_where_it_is_from():
    g1 = compare(get_problem("g1"), ["de"], runs=1, budget=100)
    assert (g1.reference["value"], g1.reference_source) == (-15, "problem") and not warned(g1, "only the best")
    unknown = compare(Bowl(), {"near": at([1, 0, 0, 0])}, runs=1, budget=1)
    assert (unknown.reference, unknown.reference_source) == ({"value": 2, "exact": False}, "runs")
    assert warned(unknown, "only the best that any run found")
    shipped = Subject.of(Redundancy(**random_tree(200, 1)))
    assert shipped.source == "shipped" and shipped.known[0][0] <= 39_264.45  # which a separate programme found
    assert best_known(Redundancy(**random_tree(200, 1) | {"horizon": 7})) is None


def test_runs_that_beat_the_reference_keep_their_order():
    comparison = compare(Bowl(), {"a": at([1, 0, 0, 0]), "b": at([0] * 4)}, runs=7, budget=1, reference=4)
    assert [gaps_of(comparison)[name] for name in "ab"] == [-0.5, -0.75] and comparison.tests[0]["better"] == "b"
    assert warned(comparison, "A run of b beats the reference by 75%")


def test_each_kind_of_gap():
    def gap(problem, reference, kind):
        comparison = compare(problem, {"s": at([2, 0, 0, 0])}, runs=1, budget=1, reference=reference, gap=kind)
        return gaps_of(comparison)["s"], comparison.gap

    reliable = Bowl(floor=2).with_objectives(["reliability"])
    assert gap(Bowl(floor=2), 2, "relative") == (2, "relative") and gap(Bowl(floor=2), 2, "absolute") == (4, "absolute")
    assert gap(reliable, 1 - 2e-6, "unreliability") == (pytest.approx(2), "unreliability")
    assert gap(Bowl(floor=0), 0, "relative") == (4, "absolute")
    assert warned(compare(reliable, ["de"], runs=1, budget=5), "the unreliability gap says more")
    assert warned(compare(Bowl(1e-9), ["de"], runs=1, budget=5, reference=1e-9), "use the absolute gap")


@pytest.mark.parametrize("scale", [1e-13, 1e13])
def test_absolute_gaps_give_one_verdict_in_any_unit(scale):
    solvers = {"a": at([1, 0, 0, 0]), "b": at([2, 0, 0, 0])}
    comparison = compare(Bowl(scale=scale), solvers, runs=7, budget=1, reference=scale, gap="absolute")
    assert comparison.tests[0]["better"] == "a" and gaps_of(comparison)["b"] == pytest.approx(4 * scale, abs=0)


def test_unspent_budgets_and_easy_instances_are_said(folder):
    comparison = compare(Bowl(), {"idle": at([1] * 4, [2] * 4), "de": "de"}, runs=2, budget=60, reference=1)
    assert [solver["evaluations"] for solver in comparison.solvers] == [2, 60, 60]
    assert warned(comparison, "idle left part of the budget") and not warned(comparison, "too easy")
    easy = compare("standby.toml", ["ga", "exact"], runs=7, budget=60)
    assert warned(easy, "too easy to tell the solvers from random") and warned(easy, "ga and random left part")


def test_any_optimiser_runs_as_it_does_in_solve():
    solvers = {"pso": PSO(pop_size=7), "small": ("ga", {"population": 10}), "ga": "ga"}
    comparison = compare(Bowl(), solvers, runs=2, budget=80, seed=3, reference=1)
    for row, (solver, options) in enumerate([(PSO(pop_size=7), {}), ("ga", {"population": 10}), ("ga", {})]):
        alone = [solve(Bowl(), solver, seed=seed, budget=80, starts="random", **options) for seed in (3, 4)]
        assert comparison.solvers[row]["gaps"] == pytest.approx([result.metrics["cost"] - 1 for result in alone])
        assert comparison.solvers[row]["evaluations"] == 80
    assert list(gaps_of(compare(Bowl(), [PSO(), PSO()], runs=1, budget=5))) == ["PSO", "PSO#2", "random"]


def test_fronts_are_measured_against_pymoos_own():
    comparison = compare(get_problem("zdt1", n_var=3), {"theirs": NSGA2(pop_size=20)}, runs=1, budget=300)
    assert comparison.reference_source == "problem"
    assert comparison.reference["value"] == pytest.approx(1.21 - 1 / 3, abs=0.01)  # the area above f2 = 1 − √f1
    assert 0 < gaps_of(comparison)["theirs"] < gaps_of(comparison)["random"]


def test_a_studys_options_go_only_to_the_solvers_that_have_them(folder, in_process):
    study = load_study("lease.toml", {"solver.population": 8, "solver.chains": 2})
    compare(
        study, {"ga": "ga", "big": ("ga", {"population": 9}), "walk": "annealing"}, runs=1, budget=10, time_limit=99
    )
    options = [(run.settings.get("population"), run.settings.get("chains")) for run in in_process]
    assert options == [(8, None), (9, None), (None, 2), (None, None)]
    assert {run.settings["time_limit"] for run in in_process} == {99}
    with pytest.raises(InputError, match="did you mean 'population'"):
        compare(load_study("lease.toml", {"solver.populaton": 8}), ["ga"])
    with pytest.raises(InputError, match="not an option of the solver ga"):
        compare(load_study("lease.toml", {"solver.name": "ga", "solver.chains": 2}), ["ga"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"starts": "best"}, "starts"),
        ({"gap": "relativ"}, "did you mean 'relative'"),
        ({"gap": "unreliability"}, "needs a maximised probability"),
        ({"gap": "absolute", "objectives": ["cost", "reliability"]}, "share of the hypervolume"),
        ({"reference": "low"}, "give the best cost as a number"),
        ({"reference": np.nan}, "give the best cost as a number"),
        ({"reference": 1, "objectives": ["cost", "reliability"]}, "give a front"),
        ({"study": [Bowl(), Bowl()], "reference": 1}, "give one for each"),
        ({"study": [Bowl()], "reference": {"bowl": 1}}, "not one of the instances"),
        ({"study": []}, "give one or more"),
        ({"study": [Bowl]}, "give a problem"),
        ({"solvers": {"random": "ga"}}, "the baseline's label"),
        ({"solvers": {"rich": ("ga", {"budget": 10**6})}}, "every solver gets the same"),
        ({"solvers": {"small": ("ga", {"size": 4})}}, "not an option"),
        ({"solvers": [3]}, "solver"),
    ],
)
def test_bad_input_is_refused_before_any_run(in_process, arguments, message):
    with pytest.raises(InputError, match=message):
        compare(**{"study": Bowl(), "solvers": ["random"]} | arguments)
    assert in_process == []


def test_an_infinite_gap_is_explained():
    comparison = compare(
        get_problem("g1"), {"corner": lambda search: search(search.problem.high[None])}, runs=1, budget=1
    )
    assert gaps_of(comparison)["corner"] == np.inf and warned(comparison, "no feasible design")
