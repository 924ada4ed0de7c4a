"""Every kind of answer can be given out in every form, and generic code speaks each problem's own words."""

import json
import pickle
import subprocess
import sys

import pytest
from matplotlib.figure import Figure

import runners
from optim import DecisionProblem, Front, Integer, Metric, Real, Requirement, Result, evaluate, solve
from problems import AgeReplacement, Lattice
from problems.registry import PROBLEMS
from runners.analyses.tidy import result_row
from runners.campaign import coordinator
from runners.comparison import experiment
from runners.execution.runs import execute
from runners.presentation.figures import general
from runners.presentation.figures.result import _draw_for
from runners.presentation.presenters import PRESENTERS, presenter_for, view

ANSWERS = {
    Result: lambda: runners.load_study("age.toml").solve(),
    Front: lambda: runners.load_study("redundancy.toml").pareto(),
    runners.Fit: lambda: runners.fit("fleet-failures.csv", "weibull"),
    runners.GroupFits: lambda: runners.fit({"time": [3, 5, 8, 9], "kind": list("abab")}, "exponential", by="kind"),
    runners.ModeFits: lambda: runners.fit({"time": [3, 5, 8, 9], "kind": list("abab")}, "exponential", modes="kind"),
    runners.Plan: lambda: runners.plan("plan.toml"),
    runners.Sweep: lambda: runners.sweep("age.toml", {"failure_cost": [50, 500]}),
    runners.AssetResults: lambda: runners.solve_each("fleet.toml", "fleet-assets.csv"),
    runners.Comparison: lambda: runners.compare("age.toml", ["random"], runs=2, budget=20),
    runners.SuiteComparison: lambda: runners.compare(["age.toml", "standby.toml"], ["de"], runs=2, budget=20),
    runners.Campaign: lambda: runners.run_campaign({"studies": ["age.toml"]}, "night"),
}


@pytest.mark.parametrize("kind", PRESENTERS)
def test_every_answer_has_every_form_and_pickles(folder, monkeypatch, kind):
    for module in (coordinator, experiment):
        monkeypatch.setattr(module, "in_workers", lambda runs, *_: ((key, execute(run)) for key, run in runs))
    answer = ANSWERS[kind]()
    copy = pickle.loads(pickle.dumps(answer))
    assert type(answer) is kind
    assert answer.rows() and copy.rows() == answer.rows()
    presenter = presenter_for(copy)
    assert presenter.view().headline == view(answer).headline
    assert presenter.rows() and presenter.exit_status() == 0
    assert json.loads(json.dumps(presenter.to_dict(), allow_nan=False)) == answer.to_dict()
    assert {type(figure) for figure in runners.figures(copy).values()} == {Figure}


def test_printing_an_answer_does_not_load_matplotlib(folder):
    code = "import sys, runners.cli as c; c.app(['solve', 'standby.toml'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "runners.presentation.presenters" in loaded and "matplotlib" not in loaded


class Tank(DecisionProblem):
    kind = "lease"  # a built-in problem's kind, which must not bring that problem's figure

    def __init__(self):
        super().__init__(
            variables=[Real("volume", 0, 6), Integer("pumps", 1, 4)],
            metrics=[Metric("cost"), Metric("flow", maximise=True)],
            objective="cost",
            requirements=[Requirement("flow", at_least=2)],
        )

    def measure(self, X):
        return {"cost": (X[:, 0] - 3) ** 2 + X[:, 1], "flow": X[:, 1]}


def lines_of(figure):
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


def test_the_general_figure_is_the_objective_along_each_variable():
    by_volume, by_pumps = runners.figures(evaluate(Tank(), {"volume": 3, "pumps": 2})).values()
    volume, cost = by_volume.axes[0].lines[0].get_data()
    assert (volume[0], volume[-1]) == (0, 6) and cost == pytest.approx((volume - 3) ** 2 + 2)
    assert "Not feasible" not in lines_of(by_volume)
    assert lines_of(by_pumps)["Not feasible"].tolist() == [[1, 1]]
    assert lines_of(by_pumps)["Evaluated: 2"].tolist() == [[2, 2]]


def test_the_general_figure_of_a_simulated_problem_has_intervals(folder):
    result = runners.load_study("lattice.toml").evaluate({"replacement_age": 40}, replications=200)
    problem = result.model
    problem.why_not_exact = lambda: "it is to be simulated"
    [figure] = general.draw(problem, result).values()
    assert [band.get_label() for band in figure.axes[0].collections] == ["95% interval"]
    assert figure.axes[0].get_ylim()[1] < 10 * result.metrics["cost_rate"]  # though it has a pole at age zero


def test_a_problem_that_fails_far_from_the_answer_loses_only_that_figure(caplog):
    class Fragile(Tank):
        def measure(self, X):
            if (X[:, 0] == 0).any():
                raise ZeroDivisionError
            return super().measure(X)

    [caption] = runners.figures(evaluate(Fragile(), {"volume": 3, "pumps": 2}))
    assert "pumps" in caption and "no figure for volume" in caplog.text


@pytest.mark.parametrize("kind", PROBLEMS.names())
def test_a_built_in_problem_and_its_subclasses_find_their_figure_file(kind):
    mine = type("Mine", (PROBLEMS.get(kind),), {"kind": "mine"})
    assert _draw_for(object.__new__(mine)) is not general.draw


def test_a_problems_own_figures_come_first(folder):
    class Mine(AgeReplacement):
        def figures(self, result):
            return {"Mine": Figure()}

    assert list(runners.figures(solve(Mine(**runners.load_study("age.toml").resolved.keys)))) == ["Mine"]


@pytest.mark.parametrize(("kind", "word"), [(Lattice.kind, "never"), ("lease", "none"), ("not-loaded", "none")])
def test_a_stored_null_is_spelt_in_its_problems_word(kind, word):
    stored = {"problem": kind, "status": "optimal", "decision": {"x": None}, "metrics": {}, "warnings": []}
    row = result_row(stored | {"intervals": {"x": [1.0, None]}})
    assert (row["x"], row["x_low"], row["x_high"]) == (word, 1.0, word)
