"""Problems that break the solvers' assumptions are refused, solved rightly, or at least not called optimal."""

import numpy as np
import pytest
from pymoo.core import variable
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.problems import get_problem
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem

from optim import DecisionProblem, InputError, Integer, Metric, Real, Requirement, Unsuitable, evaluate, pareto, solve
from tests.oracles.cases import example


class Formulas(Problem):
    def __init__(self, F=None, H=(), G=(), **keys):
        super().__init__(n_eq_constr=len(H), n_ieq_constr=len(G), **keys)
        self.F, self.H, self.G = F, H, G

    def _evaluate(self, X, out):
        out["F"] = self.F(X)
        for letter, formulas in (("H", self.H), ("G", self.G)):
            if formulas:
                out[letter] = np.column_stack([formula(X) for formula in formulas])


class Line(DecisionProblem):
    """The cost is least at n = 3, unless `change` spoils it."""

    def __init__(self, change=lambda X, metrics: None):
        metrics = [Metric("cost"), Metric("size", maximise=True), Metric("risk")]
        requirements = [Requirement("risk", at_most=5)]
        super().__init__(variables=[Integer("n", 0, 9)], metrics=metrics, objective="cost", requirements=requirements)
        self.change = change

    def measure(self, X):
        metrics = {"cost": (X[:, 0] - 3) ** 2, "size": X[:, 0].copy(), "risk": np.zeros(len(X))}
        self.change(X, metrics)
        return metrics


def squares(X):
    return (X**2).sum(axis=1)


def total(X):
    return X.sum(axis=1)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (create_random_flowshop_problem(n_machines=2, n_jobs=4, seed=1), "permutations"),
        (create_random_tsp_problem(5), "permutations"),
        (Formulas(lambda X: total(np.arange(3)[X]), n_var=3, xl=0, xu=3, vtype=int), "within its bounds"),
        (ElementwiseProblem(vars={"a": variable.Real(), "b": variable.Binary()}), "a needs finite bounds"),
        *((Formulas(n_var=2, xl=0, xu=1, vtype=odd), "vtype") for odd in (str, object, complex, "perm", variable.Real)),
        (Formulas(n_var=2, xl=0, xu=300, vtype=np.uint8), "do not fit"),
        (Formulas(n_var=2, xl=0.2, xu=0.8, vtype=int), "no value for x1"),
        (Formulas(n_var=2, xl=0), "finite numeric bounds"),
    ],
)
def test_what_is_no_box_of_numbers_is_refused(problem, message):
    with pytest.raises(Unsuitable, match=message):
        solve(problem)


@pytest.mark.parametrize(
    "problem",
    [
        Formulas(lambda X: total(np.abs(np.diff(X))), n_var=4, xl=0, xu=3, vtype=int),
        Formulas(lambda X: total(np.abs(np.diff(X))), n_var=4, xl=1, xu=4, vtype=int),
        Formulas(lambda X: total(np.arange(9.0)[X]), n_var=3, xl=0, xu=8, vtype=int),
    ],
)
def test_what_may_be_a_permutation_is_not_proved(problem):
    result = solve(problem)
    assert result.status == "best_found" and "repeats a value" in result.warnings[-1]


def test_plain_integers_and_booleans_are_proved():
    result = solve(Formulas(lambda X: squares(X - 2), n_var=3, xl=0, xu=7, vtype=int))
    assert (result.status, result.decision, result.warnings) == ("optimal", {"x": [2, 2, 2]}, [])
    knapsack = create_random_knapsack_problem(6)
    best = solve(knapsack)
    assert best.status == "optimal"
    assert evaluate(knapsack, {"x": np.array(best.decision["x"], bool)}).metrics == best.metrics


@pytest.mark.parametrize(
    ("problem", "least"),
    [
        *((Formulas(squares, [lambda X: total(X) - 1], n_var=n, xl=-5, xu=5), 1 / n) for n in (1, 3, 20)),
        (Formulas(squares, [lambda X: total(X) - 1], n_var=3, xl=-1e4, xu=1e4), 1 / 3),
        (Formulas(total, [lambda X: squares(X) - 1], n_var=4, xl=-2, xu=2), -2),
        (Formulas(total, [lambda X: X.prod(axis=1) - 1000], n_var=3, xl=1, xu=100), 30),
        (Formulas(squares, [lambda X: total(X) - 1, lambda X: 2 * total(X) - 2], n_var=3, xl=-5, xu=5), 1 / 3),
        (Formulas(squares, [lambda X: total(X) - 1], [lambda X: 0.6 - X[:, 0]], n_var=3, xl=0, xu=1), 0.44),
        (get_problem("g5"), 5126.498),
        (Formulas(lambda X: -(6**3) * X.prod(axis=1), [lambda X: squares(X) - 1], n_var=6, xl=0, xu=1), -1),
    ],
)
def test_auto_follows_equalities(problem, least):
    result = solve(problem, budget=600)
    assert (result.status, result.warnings, result.method.evaluations) == ("best_found", [], 600)
    assert result.metrics["f1"] == pytest.approx(least, rel=1e-3)


def test_two_requirements_that_pin_a_metric_are_an_equality():
    class Shares(DecisionProblem):
        def measure(self, X):
            return {"spread": squares(X), "sum": total(X)}

    problem = Shares(
        variables=[Real(name, 0, 9) for name in "abcd"],
        metrics=[Metric("spread"), Metric("sum")],
        objective="spread",
        requirements=[Requirement("sum", at_least=6), Requirement("sum", at_most=6)],
    )
    result = solve(problem, budget=300)
    assert result.missed == [] and result.metrics["spread"] == pytest.approx(9, rel=1e-6)
    assert "equality" in solve(problem, "ga", budget=100).warnings[0]


def test_editing_the_designs_in_place_changes_no_answer():
    def shifted(X):
        X -= 30
        return squares(X + 29.5)

    assert solve(Formulas(shifted, n_var=2, xl=0, xu=1), budget=500).decision["x"] == pytest.approx([0.5] * 2, abs=0.02)
    vandal = Line(lambda X, metrics: X.fill(-77))
    assert solve(vandal).decision == evaluate(vandal, {"n": 3}).decision == {"n": 3}
    assert [point.decision["n"] for point in pareto(vandal, ["cost", "size"]).front] == list(range(3, 10))


@pytest.mark.parametrize(
    ("name", "noise"),
    [
        ("cost", lambda rng, values: rng.normal(size=len(values))),
        ("cost", lambda rng, values: 1e-7 * values * rng.normal(size=len(values))),  # none at the winner
        ("cost", lambda rng, values: np.random.default_rng(1).normal(size=len(values))),  # by place in the batch
        ("risk", lambda rng, values: rng.random(len(values))),
    ],
)
def test_noise_is_never_optimal(name, noise):
    rng = np.random.default_rng(1)
    problem = Line(lambda X, metrics: metrics.update({name: metrics[name] + noise(rng, metrics[name])}))
    for answer in (solve(problem), pareto(problem, ["cost", "size"])):
        assert (answer.status, answer.method.evaluations) == ("best_found", 10)
        assert f"noisy: measuring the same design again changed {name}" in answer.warnings[0]


def test_searches_and_evaluate_tell_of_noise_too():
    rng = np.random.default_rng(1)
    problem = Formulas(lambda X: squares(X) + rng.random(len(X)), n_var=2, xl=0, xu=1)
    assert "noisy" in solve(problem, budget=50).warnings[0]
    assert "noisy" in evaluate(problem, {"x": [0, 0]}).warnings[0]


@pytest.mark.parametrize(
    ("problem", "decision"),
    [
        (Line(), lambda value: {"n": value}),
        (Formulas(squares, n_var=2, xl=0, xu=5), lambda value: {"x": [value, 2]}),
        (example("lease"), lambda value: {"pm_count": value}),
    ],
)
def test_evaluate_takes_numpy_numbers_and_no_booleans(problem, decision):
    for three in (np.int64(3), np.uint8(3), np.float32(3)):
        assert evaluate(problem, decision(three)).metrics == evaluate(problem, decision(3)).metrics
    for truth in (True, np.True_):
        with pytest.raises(InputError, match="give"):
            evaluate(problem, decision(truth))


class Parallel(DecisionProblem):
    """Each copy fails once in ten, so n copies have a reliability of n nines."""

    def __init__(self, nines):
        super().__init__(
            variables=[Integer("n", 1, 16)],
            metrics=[Metric("cost"), Metric("reliability", maximise=True, probability=True)],
            objective="cost",
            requirements=[Requirement("reliability", at_least=float("0." + "9" * nines))],
        )

    def measure(self, X):
        return {"cost": X[:, 0], "reliability": 1 - 0.1 ** X[:, 0]}


@pytest.mark.parametrize("nines", range(1, 15))
def test_many_nines_are_not_met_by_rounding(nines):
    assert solve(Parallel(nines)).decision == {"n": nines}


def test_a_built_in_problem_does_not_meet_many_nines_by_rounding():
    """One copy is down for 2 hours in 1e11, and no more copies do better."""
    units = [{"unit": "a", "mtbf": 1e11, "setup_time": 1, "replace_time": 1, "price": 5}]
    met, missed = (solve(example("redundancy", {"units": units, "min_availability": 1 - d})) for d in (3e-11, 1e-11))
    assert (met.status, missed.status) == ("optimal", "infeasible")
    assert "at least 0.99999999999 " in missed.missed[0]


@pytest.mark.parametrize("key", ["min_threshold", "min_end_reliability"])
@pytest.mark.parametrize("risk", [1e-5, 1e-9, 1e-11])
def test_a_leases_pm_count_does_not_depend_on_how_many_nines_it_must_hold(key, risk):
    """PMs renew, so each of n + 1 equal stretches may gather a hazard of `risk`, which the intensity scales with."""
    keys = {"policy": "published", "intensity.alpha": 3000 * risk, "age_factor": 0, key: 1 - risk}
    problem = example("lease", keys)
    hazard = problem.schedules.life.cumulative_hazard
    fewest = next(n for n in range(1000) if hazard(problem.parameters.lease_length / (n + 1)) <= risk)
    assert solve(problem).decision["pm_count"] == fewest
