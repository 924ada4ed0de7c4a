import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optim import InputError, evaluate, pareto, solve
from problems import Redundancy, random_tree
from runners import load_study
from runners.studies.examples import FOLDER
from tests.oracles.cases import DESIGN, example, weibull_units
from tests.oracles.redundancy import quad_redundancy, simpy_redundancy

UNITS = load_study(FOLDER / "redundancy.toml").resolved.keys["units"]


def part(name, parent, **keys):
    return {"unit": name, "parent": parent, "mtbf": 100, "setup_time": 1, "replace_time": 1, "price": 1} | keys


@st.composite
def trees(draw, most=12):
    """Any shape, with modules that cannot be chosen, and rows in any order."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    parents = [None, *(int(rng.integers(unit)) for unit in range(1, draw(st.integers(1, most))))]
    rows = [
        part(str(unit), None if parent is None else str(parent), mtbf=float(10 ** rng.uniform(1, 4)))
        | {name: int(rng.integers(1, 9)) for name in ("setup_time", "price", "weight")}
        | {"additive_cost": float(rng.choice([0, 0.5, 2]))}
        for unit, parent in enumerate(parents)
    ]
    for unit, row in enumerate(rows):
        if unit and rng.random() < 0.25:
            del row["setup_time"], row["replace_time"]
    return [rows[index] for index in rng.permutation(len(rows))]


def every_design(units, most, name=None):
    row = next(row for row in units if (row["unit"] == name if name else not row.get("parent")))
    own = [{row["unit"]: copies} for copies in range(1, most + 1)] if "setup_time" in row else []
    below = [every_design(units, most, child["unit"]) for child in units if child.get("parent") == row["unit"]]
    return own + [{k: v for d in parts for k, v in d.items()} for parts in itertools.product(*below) if below]


def one_per_lineage(units, copies):
    parent = {row["unit"]: row.get("parent") for row in units}
    for unit in parent.keys() - set(parent.values()):
        chosen = 0
        while unit:
            chosen, unit = chosen + (unit in copies), parent[unit]
        if chosen != 1:
            return False
    return True


@given(trees(30), st.integers(0, 100))
def test_operators_never_break_a_lineage(units, seed):
    problem, rng = Redundancy(units=units, horizon=1, max_copies=3), np.random.default_rng(seed)
    operators = problem.operators()
    A, B = operators.sample(12, rng), operators.sample(12, rng)
    kept = A.copy()
    children = operators.crossover(A, B, rng)
    wild = problem.repair(rng.uniform(-3, 6, A.shape))
    for X in (A, *children, operators.mutate(A, rng), operators.neighbours(A, rng), wild):
        assert all(one_per_lineage(units, problem.decision(x)["copies"]) for x in X)
        assert np.array_equal(problem.repair(X), X)
    assert np.array_equal(A, kept)
    assert np.array_equal(children[0] + children[1], A + B)


@given(trees(9), st.integers(5, 60), st.integers(5, 40))
def test_pruned_enumeration_equals_brute_force(units, cost, weight):
    problem = Redundancy(units=units, horizon=100, max_copies=2, limits={"design_cost": cost, "weight": weight})
    X = np.array([problem.encode({"copies": copies}) for copies in every_design(units, 2)])
    metrics = problem.measure(X)
    within = (metrics["design_cost"] <= cost) & (metrics["weight"] <= weight)
    assert sorted(map(tuple, np.concatenate(list(problem.all_designs().chunks)))) == sorted(map(tuple, X))
    result = solve(problem)
    if within.any():
        assert result.method.evaluations == within.sum()
        assert result.metrics["life_cycle_cost"] == metrics["life_cycle_cost"][within].min()
    assert result.status == ("optimal" if within.any() else "infeasible")


@given(trees(), st.integers(0, 100))
def test_metrics_equal_adaptive_quadrature(units, seed):
    problem = Redundancy(units=units, horizon=1000, max_copies=8)
    decision = problem.decision(problem.operators().sample(1, np.random.default_rng(seed))[0])
    metrics = evaluate(problem, decision).metrics
    expected = quad_redundancy(units, decision["copies"], 1000)
    assert (metrics["availability"], metrics["life_cycle_cost"]) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("parts", "copies"), [(1, 50), (400, 5), (30, 20)])
def test_the_grid_follows_steep_survival_curves(parts, copies):
    from scipy.integrate import quad

    problem = Redundancy(
        units=[{"unit": "s"}, *(part(f"p{i}", "s") for i in range(parts))], horizon=1, max_copies=copies
    )
    uptime = quad(
        lambda t: (1 - (-np.expm1(-t / 100)) ** copies) ** parts, 0, 4000, points=[50, 200, 500], epsrel=1e-12
    )[0]
    assert problem.measure(np.full((1, parts), copies))["mean_uptime"][0] == pytest.approx(uptime, rel=1e-9)


@pytest.mark.parametrize("setup", ["per_unit", "per_stop"])
def test_the_compiled_integrals_equal_the_plain_ones(setup, monkeypatch):
    problem = Redundancy(**random_tree(300) | {"setup": setup})
    X = problem.operators().sample(20, np.random.default_rng(0))
    compiled = problem.measure(X)
    monkeypatch.setattr("problems.redundancy.exact.MIN_COMPILED_UNITS", 10**6)
    for name, plain in problem.measure(X).items():
        assert compiled[name] == pytest.approx(plain, rel=1e-12)


def test_enumeration_never_holds_the_whole_space():
    problem = Redundancy(units=[{"unit": "s"}, *(part(f"p{i}", "s") for i in range(9))], horizon=1)
    tracemalloc.start()
    count = sum(len(X) for X in problem.all_designs().chunks)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 5**9
    assert peak < count * 9 * 8 / 10


def test_a_chain_of_any_depth():
    units = [part(f"u{i}", f"u{i - 1}" if i else None, price=3000 - i) for i in range(1500)]
    assert solve(Redundancy(units=units, horizon=1, max_copies=2)).decision == {"copies": {"u1499": 1}}


def test_the_exact_front_equals_brute_force():
    problem = example("redundancy", {"limits.design_cost": 200, "setup": "per_stop"})
    metrics = problem.measure(np.concatenate(list(problem.all_designs().chunks)))
    assert len(metrics["design_cost"]) == len(every_design(UNITS, 5)) == 117_000
    within, expected = metrics["design_cost"] <= 200, []
    for cost, availability in sorted(
        zip(metrics["life_cycle_cost"][within], metrics["availability"][within], strict=True)
    ):
        if not expected or availability > expected[-1][1]:
            expected.append((cost, availability))
    front = pareto(problem)
    assert front.exact
    assert [(p.metrics["life_cycle_cost"], p.metrics["availability"]) for p in front.front] == expected


@pytest.mark.parametrize("per_stop", [False, True])
def test_weibull_parts_agree_with_simpy(per_stop):
    units = weibull_units(2.5)
    log, _ = simpy_redundancy(units, DESIGN["copies"], 41_000, per_stop=per_stop)
    up, down, spent = log[1000:].reshape(20, -1, 3).sum(axis=1).T
    result = evaluate(
        Redundancy(units=units, horizon=1, setup="per_stop" if per_stop else "per_unit"), DESIGN, replications=10**6
    )
    for name, batches in (("availability", up / (up + down)), ("replacement_cost_rate", spent / (up + down))):
        assert abs(result.metrics[name] - batches.mean()) < 4 * batches.std(ddof=1) / np.sqrt(20)


def test_weibull_of_shape_one_agrees_with_the_exponential_formulas():
    exact = evaluate(example("redundancy"), DESIGN).metrics
    result = evaluate(example("redundancy", {"units": weibull_units(1)}), DESIGN)
    assert result.method.evaluator == "simulation"
    for name, (low, high) in result.intervals.items():
        assert abs(result.metrics[name] - exact[name]) < high - low < 0.02 * exact[name]


def test_a_module_lives_as_long_as_its_weakest_part():
    from scipy.integrate import quad

    parts = [{"unit": "a", "parent": "m", "shape": 3, "scale": 100}, {"unit": "b", "parent": "m", "mtbf": 150}]
    problem = Redundancy(units=[part("m", None, mtbf=None), *parts], horizon=1)
    mean = quad(lambda t: np.exp(-((t / 100) ** 3) - t / 150), 0, np.inf)[0]
    assert evaluate(problem, {"copies": {"m": 1}}).metrics["mean_uptime"] == pytest.approx(mean, rel=0.006)


def test_the_papers_misprint_shows_as_a_warning():
    assert solve(example("redundancy")).warnings == []
    warnings = solve(example("redundancy", {"units.113.parent": "12"})).warnings
    assert [warning.split(" has")[0] for warning in sorted(warnings)] == ["Unit 11", "Unit 12"]


@pytest.mark.parametrize(
    ("units", "message"),
    [
        ([part("a", None), part("a", "a")], "row 2, unit: 'a' is a duplicate"),
        ([part("a", None), part("b", "z")], "row 2, parent: unit 'b' is an orphan"),
        ([part("a", None), part("b", "c"), part("c", "b")], "cycle .b → c → b"),
        ([part("a", "a")], "cycle"),
        ([part("a", None), part("b", None)], "unit 'b' has no parent"),
        ([{"unit": "a"}, part("b", "a"), {"unit": "c", "parent": "a", "mtbf": 5}], "lineage of unit 'c'"),
        ([part("a", None, replace_time=None)], "row 1, replace_time: blank"),
        ([part("a", None, price=None)], "row 1, price: blank"),
        ([part("a", None, mtbf=None)], "row 1, mtbf: blank"),
        ([part("a", None, shape=2, scale=3)], "keep one kind of life"),
        ([part("a", None, additive_cots=2)], "did you mean 'additive_cost'"),
    ],
)
def test_bad_trees(units, message):
    with pytest.raises(InputError, match=message):
        Redundancy(units=units, horizon=1)


@pytest.mark.parametrize("size", [10, 200, 1000])
def test_generated_trees_are_seeded_and_solvable(size):
    keys = random_tree(size, seed=3)
    assert len(keys["units"]) == size
    assert keys == random_tree(size, seed=3) != random_tree(size, seed=4)
    result = solve(Redundancy(**keys), budget=2000)
    assert result.missed == []
    assert one_per_lineage(keys["units"], result.decision["copies"])


def test_a_part_too_reliable_to_be_seen_failing_still_widens_the_interval():
    units = [{"unit": "s"}, part("a", "s", setup_time=0), part("b", "s", mtbf=1e8, replace_time=1e6)]
    problem = Redundancy(units=units, horizon=1, max_copies=1, min_availability=0.985)
    assert (solve(problem).status, solve(problem, evaluator="simulation").status) == ("infeasible", "none_found")
