"""Comparisons over several instances: their statistics, diagram, profiles and exports."""

import csv
import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from optim import InputError, solve
from runners import compare, figures, load_suite, write_ioh, write_latex
from runners.comparison import profiles
from runners.comparison.ranking import friedman, level_groups, rank
from runners.comparison.subject import Subject
from runners.presentation.exports.latex import escaped
from tests.runners.test_fair_comparison import Bowl, at

pytestmark = pytest.mark.usefixtures("in_process")
PLUGIN = """
from optim import register_solver

def mine(search):
    search(search.problem.operators().sample(WIDTH, search.rng))

register_solver("mine", mine)
"""


def test_ranks_and_tests_agree_with_scipy_and_scikit_posthocs():
    import scikit_posthocs

    gaps = np.random.default_rng(1).random((14, 4)) + np.array([0, 0.1, 0.5, 0.9])
    ranks, overall, tests = rank("abcd", gaps)
    assert [each["mean_rank"] for each in ranks] == pytest.approx(sorted(stats.rankdata(gaps, axis=1).mean(axis=0)))
    assert tuple(overall.values()) == pytest.approx(tuple(stats.friedmanchisquare(*gaps.T)))
    theirs = scikit_posthocs.posthoc_wilcoxon(gaps.T.tolist(), p_adjust="holm").to_numpy()
    assert [test["p_holm"] for test in tests] == pytest.approx(theirs[np.triu_indices(4, 1)])
    tied = np.where(gaps > 1.3, np.inf, gaps.round(0))
    assert tuple(friedman(tied).values()) == pytest.approx(tuple(stats.friedmanchisquare(*np.minimum(tied, 9).T)))


def test_friedmans_test_takes_two_solvers_and_solvers_that_always_tie():
    nine_wins_to_one = np.array([[0, 1]] * 9 + [[1, 0]] + [[2, 2]] * 3)
    assert friedman(nine_wins_to_one)["p_value"] == pytest.approx(stats.chisquare([9, 1]).pvalue)  # the sign test
    ranks, overall, tests = rank("abc", np.array([[0, 0, 0], [np.inf] * 3]))
    assert [each["mean_rank"] for each in ranks] == [2, 2, 2] and overall["p_value"] == 1
    assert {(test["p_holm"], test["better"]) for test in tests} == {(1, None)}


@pytest.mark.parametrize("solvers", [2, 4])
def test_equal_solvers_are_seldom_ranked_apart(solvers):
    rng, trials = np.random.default_rng(solvers), 300
    gaps = rng.choice([0, 1, 1, 1, np.inf], (trials, 12, solvers)) * rng.lognormal(size=(trials, 12, solvers))
    alarms = [any(test["better"] for test in rank("abcd"[:solvers], trial)[2]) for trial in gaps]
    assert 0 < np.mean(alarms) <= 0.05


def test_the_diagrams_groups_hold_exactly_the_pairs_with_no_winner():
    rng, names = np.random.default_rng(3), list("abcdef")
    for _ in range(100):
        tests = [
            {"first": a, "second": b, "better": a if rng.random() < 0.4 else None} for a, b in combinations(names, 2)
        ]
        groups = level_groups(names, tests)
        joined = {pair for group in groups for pair in combinations(group, 2)}
        assert joined == {(test["first"], test["second"]) for test in tests if not test["better"]}
        assert not any(set(a) <= set(b) or set(b) <= set(a) for a, b in combinations(groups, 2))


@pytest.fixture
def known():
    """Two solvers reach the optimum, after 2 and 6 evaluations, and one stays at a gap of 4% or less."""
    far = [[5, 5, 5, step] for step in range(5)]
    solvers = {"quick": at(far[0], [0] * 4), "slow_&_50%": at(*far, [0] * 4), "short": at([0.2, 0, 0, 0])}
    floors = np.linspace(1, 1.3, 9).tolist()
    return compare([Bowl(floor) for floor in floors], solvers, runs=2, budget=6, reference=floors)


def test_ranks_profiles_and_diagram_of_a_known_contest(known):
    assert [each["mean_rank"] for each in known.ranks] == [1.5, 1.5, 3, 4]
    assert [set(ratios) for ratios in profiles.performance_ratios(known).values()] == [{1}, {3}, {np.inf}, {np.inf}]
    times = profiles.run_times(known)
    assert set(times["quick"]) == {2} and np.mean(times["short"] == 1) == 1 / 5  # only the gap of 10%
    diagram = next(iter(figures(known).values()))
    assert [line.get_xdata().tolist() for line in diagram.axes[0].lines if line.get_label() == "_bar"] == [[1.5, 1.5]]


def test_instances_of_one_size_do_not_share_their_luck():
    twins = compare([Bowl(), Bowl()], [], runs=2, budget=5, reference=[1, 1])
    alone = compare(Bowl(), [], runs=2, budget=5, reference=1)
    assert [instance.name for instance in twins.instances] == ["Bowl", "Bowl#2"]
    assert alone.solvers[0]["gaps"] == twins.instances[0].solvers[0]["gaps"] != twins.instances[1].solvers[0]["gaps"]


def test_latex_is_escaped(known, folder):
    assert escaped(r"[a_b] & 5% \ (μ+λ)") == r"{[}a\_b{]} \& 5\% \textbackslash{} ($\mu$+$\lambda$)"
    write_latex(known, "table.tex")
    lines = Path("table.tex").read_text().splitlines()
    assert r"Instance & quick & slow\_\&\_50\% & short & random \\" in lines
    assert any(line.startswith(r"Bowl & {\bfseries\boldmath 0\%} & {\bfseries\boldmath 0\%} & 4\% &") for line in lines)


def test_ioh_files_have_each_run_from_its_first_evaluation(known, folder):
    write_ioh(known, "ioh")
    index_path = Path("ioh/1-quick/IOHprofiler_f1_Bowl.json")
    index = json.loads(index_path.read_text())
    [scenario] = index["scenarios"]
    assert (index["algorithm"]["name"], index["maximization"], scenario["dimension"]) == ("quick", False, 4)
    assert scenario["runs"] == [{"instance": 1, "evals": 2, "best": {"evals": 2, "y": 1, "x": []}}] * 2
    assert (index_path.parent / scenario["path"]).read_text() == "evaluations raw_y\n1 76.0\n2 1.0\n" * 2
    write_ioh(known, "ioh")
    with pytest.raises(InputError, match="it holds another export"):
        write_ioh(known.instances[0], "ioh")


def test_the_fyffe_suite_has_the_published_optima():
    studies = load_suite("fyffe").studies
    assert len(studies) == 33
    for weight, published in {159: 0.954565, 189: 0.985922, 191: 0.986811}.items():
        assert solve(studies[f"fyffe-{weight}"].problem).metrics["reliability"] == pytest.approx(published, abs=5e-7)


def test_a_shipped_value_is_that_of_a_feasible_design():
    suite = load_suite("trees")
    result = solve(suite.studies["tree-50"].problem)
    assert not result.missed and result.metrics["life_cycle_cost"] == pytest.approx(suite.best_known["tree-50"])


def test_a_problems_own_search_gives_the_reference():
    series = Subject.of(load_suite("reliability-redundancy").studies["series"].problem)
    assert (series.source, series.known) == ("proved", [[pytest.approx(-0.93168239)]])

    class Searched(Bowl):
        def own_search(self):
            return at([1, 0, 0, 0])

    for found, best in ((2, 2), (0.5, 1.25)):
        comparison = compare(Searched(), {"s": at([found, 0, 0, 0])}, runs=1, budget=1)
        assert (comparison.reference, comparison.reference_source) == ({"value": best, "exact": False}, "method")


def test_one_command_takes_a_suite_to_a_report_and_resumes(cli, folder, in_process):
    (folder / "mine.py").write_text("WIDTH = 3" + PLUGIN)
    command = "compare --suite papers --plugin mine.py --solvers mine,small=ga:population=4 --budget 9 --store out"
    outputs = "--report r.html --latex t.tex --traces t.csv --ioh ioh --json"
    data = cli(*command.split(), *outputs.split(), "--runs", 1).json
    assert [instance["name"] for instance in data["instances"]] == list(load_suite("papers").studies)
    assert {each["name"] for each in data["ranks"]} == {"mine", "small", "random"} and data["starts"] == "random"
    assert "Critical-difference" in (folder / "r.html").read_text() and "Mean rank" in (folder / "t.tex").read_text()
    last = list(csv.DictReader((folder / "t.csv").read_text().splitlines()))[-1]
    assert (last["instance"], last["solver"], last["evaluations"]) == ("lattice", "random", "9")
    assert float(last["gap"]) == data["instances"][-1]["solvers"][-1]["gaps"][0]
    stored = cli("campaign", "compare", "out", "--json").json
    assert [stored[key] for key in ("ranks", "friedman", "tests")] == [
        data[key] for key in ("ranks", "friedman", "tests")
    ]

    def new_runs(runs):
        in_process.clear()
        assert cli(*command.split(), "--runs", runs).code == 0
        return [run.settings["solver"] for run in in_process]

    assert len(new_runs(2)) == 15
    (folder / "mine.py").write_text("WIDTH = 4" + PLUGIN)
    assert new_runs(2) == ["mine"] * 10
