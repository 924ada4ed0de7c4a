import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from optim import InputError, Unsuitable, evaluate, solve
from problems.lattice.problem import survival_signature
from tests.oracles.cases import example, weibull


def lattice(rows, columns, r, s, wrap="none", **keys):
    return example(
        "lattice", {"rows": rows, "columns": columns, "block_rows": r, "block_columns": s, "wrap": wrap} | keys
    )


def blocks(rows, columns, r, s, wrap):
    tops = range(rows if wrap == "both" else rows - r + 1)
    lefts = range(columns if wrap != "none" else columns - s + 1)
    return [
        sorted({(i + a) % rows * columns + (j + b) % columns for a in range(r) for b in range(s)})
        for i in tops
        for j in lefts
    ]


def working_by_brute_force(*shape):
    cells = shape[0] * shape[1]
    states = np.arange(2**cells)
    works = np.ones(len(states), bool)
    for block in blocks(*shape):
        mask = sum(1 << cell for cell in block)
        works &= states & mask != mask
    return np.bincount(np.bitwise_count(states[works]), minlength=cells + 1)


@pytest.mark.parametrize("wrap", ["none", "columns", "both"])
@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (1, 9), (8, 1), (2, 7), (6, 2), (3, 5), (5, 3), (4, 4)])
def test_signature_equals_brute_force(rows, columns, wrap):
    cells = rows * columns
    ways = np.array([math.comb(cells, k) for k in range(cells + 1)])
    for r, s in itertools.product(range(1, rows + 1), range(1, columns + 1)):
        works, fails = survival_signature(lattice(rows, columns, r, s, wrap).parameters.axes)
        counts = working_by_brute_force(rows, columns, r, s, wrap)
        assert works * ways == pytest.approx(counts, rel=1e-12), (r, s)
        assert fails * ways == pytest.approx(ways - counts, rel=1e-12), (r, s)


def test_states_too_wide_for_a_machine_word():
    wide = lattice(45, 45, 45, 10)  # whole columns fail, so this is a line of 45 with blocks of 10
    line = lattice(1, 45, 1, 10)
    share = 0.99
    ages = [-math.log1p(-p) / 0.02 for p in (share, share**45)]
    one, other = (
        evaluate(p, {"replacement_age": age}, evaluator="exact") for p, age in zip((wide, line), ages, strict=True)
    )
    assert one.metrics["reliability"] == pytest.approx(other.metrics["reliability"], rel=1e-9)


def test_a_long_strip_against_its_own_recurrence():
    age = 30.0
    column_fails, runs = (-math.expm1(-0.02 * age)) ** 3, np.array([1.0, 0, 0])
    for _ in range(2000):
        runs = np.array([runs.sum() * (1 - column_fails), *(runs[:2] * column_fails)])
    for shape in ((3, 2000), (2000, 3)):
        result = evaluate(lattice(*shape, 3, 3), {"replacement_age": age})
        assert result.method.evaluator == "exact"
        assert result.metrics["reliability"] == pytest.approx(runs.sum(), rel=1e-9)


def test_rare_failures_keep_their_digits():
    age = 0.05
    rate = evaluate(lattice(10, 10, 3, 3), {"replacement_age": age}).metrics["failure_rate"]
    assert rate == pytest.approx(64 * (-math.expm1(-0.02 * age)) ** 9 / age, rel=1e-7)


@pytest.mark.parametrize(
    ("spec", "life"),
    [
        (weibull(2.5, 50), stats.weibull_min(2.5, scale=50)),
        (weibull(0.6, 50), stats.weibull_min(0.6, scale=50)),
        ({"distribution": "lognormal", "mu": 4, "sigma": 0.8}, stats.lognorm(0.8, scale=math.exp(4))),
        ({"distribution": "uniform", "low": 20, "high": 90}, stats.uniform(20, 70)),
    ],
)
def test_renew_all_against_quadrature(spec, life):
    counts, k = working_by_brute_force(3, 4, 2, 2, "none"), np.arange(13)

    def reliability(t):
        return float(np.sum(counts * life.cdf(t) ** k * life.sf(t) ** (12 - k)))

    def cost(age):
        return (12 + 100 - 99.9 * reliability(age)) / integrate.quad(reliability, 0, age, epsrel=1e-10, points=[20])[0]

    problem = lattice(3, 4, 2, 2, lifetime=spec, renew="all")
    result = solve(problem)
    age = result.decision["replacement_age"]
    assert result.status == "optimal"
    assert result.metrics["cost_rate"] == pytest.approx(cost(age), rel=1e-8)
    assert min(cost(0.99 * age), cost(1.01 * age)) > result.metrics["cost_rate"]


@pytest.mark.parametrize(
    "shape",
    [
        (4, 6, 2, 3, "both"),
        (5, 4, 3, 2, "columns"),
        (1, 30, 1, 1, "none"),
        (7, 3, 5, 3, "none"),
        (3, 300, 2, 2, "both"),
    ],
)
def test_both_simulators_agree_with_the_recurrence(shape):
    exponential, aged = lattice(*shape), lattice(*shape, lifetime=weibull(1, 50))
    decision = {"replacement_age": exponential.time_scale}
    exact = evaluate(exponential, decision, evaluator="exact").metrics
    for problem in (exponential, aged):
        result = evaluate(problem, decision, evaluator="simulation", replications=20_000)
        for name, (low, high) in result.intervals.items():
            assert abs(result.metrics[name] - exact[name]) < high - low, name


def test_aged_survivors_against_a_plain_simulation():
    rng, cells, age = np.random.default_rng(5), np.array(blocks(4, 4, 2, 2, "none")), 25
    left, cost, time = 50 * rng.weibull(3, 16), 0.0, 0.0
    for _ in range(40_000):
        life = left[cells].max(axis=1).min()
        left -= (length := min(life, age))
        worn = left <= 0
        left[worn] = 50 * rng.weibull(3, worn.sum())
        cost, time = cost + worn.sum() + (10 if life <= age else 0.1), time + length
    problem = lattice(4, 4, 2, 2, lifetime=weibull(3, 50), failure_cost=10)
    assert evaluate(problem, {"replacement_age": age}).metrics["cost_rate"] == pytest.approx(cost / time, rel=0.012)


def test_auto_simulates_a_large_lattice_and_says_why():
    problem = lattice(200, 200, 3, 3, failure_cost=10_000)
    result = solve(problem)
    assert (result.status, result.method.evaluator) == ("best_found", "simulation")
    assert "too many states" in result.method.reason
    # Failures are so rare at the best age that blocks hardly overlap.
    ages = np.linspace(5, 30, 500)
    share = -np.expm1(-0.02 * ages)
    rough = (40_000 * share + 10_000 * 198**2 * share**9) / ages
    assert np.interp(result.decision["replacement_age"], ages, rough) < 1.01 * result.metrics["cost_rate"]
    with pytest.raises(Unsuitable, match="too many states"):
        solve(problem, evaluator="exact")


def test_sizes_past_the_limits_are_refused():
    with pytest.raises(InputError, match="1,000,000 cells"):
        lattice(100_000, 100_000, 3, 3)
    with pytest.raises(InputError, match="block_columns: got 6, more than the lattice's 5 columns"):
        lattice(5, 5, 3, 6)


def test_cells_with_one_fixed_life_fail_together():
    problem = lattice(5, 5, 3, 3, lifetime={"distribution": "empirical", "values": [50]})
    assert evaluate(problem, {"replacement_age": 20}).metrics["cost_rate"] == pytest.approx(125.2 / 50, rel=1e-3)


def test_free_service_has_no_optimum():
    assert solve(lattice(5, 5, 3, 3, preventive_cost=0, component_cost=0)).status == "best_found"
