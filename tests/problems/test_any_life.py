"""Lives of any shape: `optimal` is the lowest point of the whole curve, and a doubt is stated."""

import pickle

import numpy as np
import pytest
from scipy import integrate, stats

from optim import InputError, evaluate, solve
from optim.api import solve_together
from problems import AgeReplacement, Lattice
from problems.lifetimes.keys import distribution
from tests.oracles.unusual_lives import dense_curve, histogram, mixture, random_histogram, random_mixture

MINIMAL = {"on_failure": "minimal_repair"}
TWO_WEIBULLS = [(0.263, stats.weibull_min(8.6, scale=54)), (0.737, stats.weibull_min(9, scale=1000))]
BINS = histogram([1, 0, 0, 3, 0, 0, 2, 4, 2, 2, 0, 3, 1, 2, 4, 2, 0, 0, 2, 2], 150, 1510)
FAMILIES = {
    "arcsine": (), "beta": (2.3, 0.6), "betaprime": (5, 6), "burr": (10.5, 4.3), "burr12": (10, 4), "chi": (7,),
    "chi2": (15,), "exponpow": (2.7,), "exponweib": (2.9, 1.9), "fatiguelife": (0.4,), "fisk": (3,),
    "foldnorm": (2,), "gengamma": (4.4, 3.1), "gompertz": (0.1,), "halfnorm": (), "invgamma": (4,),
    "invgauss": (0.4,), "invweibull": (10,), "loglaplace": (3.3,), "lognorm": (0.5,), "lomax": (4,),
    "nakagami": (5,), "pareto": (3.6,), "rice": (0.8,), "trapezoid": (0.2, 0.8), "triang": (0.2,), "wald": (),
}  # fmt: skip


def age(life, **keys):
    return AgeReplacement(lifetime=life, **{"preventive_cost": 1, "failure_cost": 5} | keys)


@pytest.mark.parametrize(
    ("life", "keys", "best", "cost"),
    [
        (stats.invgauss(0.2, scale=1000), {"failure_cost": 10}, 77.8, 0.015353),
        (stats.fisk(8, scale=1000), {"failure_cost": 1, "discount_rate": 1e-5} | MINIMAL, None, 0.000323),
        (mixture(*TWO_WEIBULLS), {"failure_cost": 52.1}, 711.4, 0.030182),
        (BINS, {}, 558, 0.002901),
        (BINS(), {}, 558, 0.002901),
        (
            stats.weibull_min(1.05, loc=10, scale=1000),
            {"preventive_cost": 50, "failure_cost": 1} | MINIMAL,
            719_500,
            0.001459,
        ),
    ],
)
def test_lives_that_mislead_a_search_by_quantiles(life, keys, best, cost):
    for result in solve(age(life, **keys)), *solve_together([age(life, **keys)]):
        assert result.status == "optimal"
        assert result.decision["replacement_age"] == (best and pytest.approx(best, rel=1e-3))
        assert result.metrics["cost_rate"] == pytest.approx(cost, rel=1e-3)


def statuses_against_a_dense_grid(life, rng):
    """Solve both kinds of repair with and without discounting; no age on the grid may beat an answer."""
    ours, statuses = distribution(life), []
    median = float(ours.ppf(0.5))
    grid = np.geomspace(1e-3 * median, 1e3 * median, 20_000)
    for minimal in (False, True):
        for discount in (0, rng.uniform(0.02, 2) / median):
            cf, keys = 10 ** rng.uniform(0, 2), MINIMAL if minimal else {}
            result = solve(age(ours, failure_cost=cf, discount_rate=discount, **keys))
            best, cost = result.decision["replacement_age"], result.metrics["cost_rate"]
            ages = np.union1d(grid, [best or median])
            costs = dense_curve(life, ages, 1, cf, discount, minimal)
            assert cost <= np.nanmin(costs) * (1 + 1e-4)
            theirs = costs[np.searchsorted(ages, best) if best else -1]
            if not minimal or (best and np.isfinite(theirs)):
                assert cost == pytest.approx(theirs, rel=1e-3)
            statuses.append(result.status)
    return statuses


@pytest.mark.parametrize("name", FAMILIES)
def test_scipy_families_against_a_dense_grid(name):
    rng = np.random.default_rng(list(FAMILIES).index(name))
    life = getattr(stats, name)(*FAMILIES[name], loc=rng.choice([0, 40]), scale=100)
    assert statuses_against_a_dense_grid(life, rng) == ["optimal"] * 4


@pytest.mark.parametrize("seed", range(6))
def test_random_mixtures_and_histograms_against_a_dense_grid(seed):
    rng = np.random.default_rng(seed)
    assert statuses_against_a_dense_grid(random_histogram(rng), rng) == ["optimal"] * 4
    assert statuses_against_a_dense_grid(random_mixture(rng), rng)[:2] == ["optimal"] * 2


def test_a_narrow_spike_is_found():
    life = mixture((0.02, stats.uniform(400, 1e-4)), (0.98, stats.weibull_min(3, scale=1000)))
    result = solve(age(life))
    assert (result.status, result.decision["replacement_age"]) == ("optimal", pytest.approx(400, rel=1e-8))


def test_scipys_own_mixture():
    Weibull = stats.make_distribution(stats.weibull_min)
    life = stats.Mixture([54 * Weibull(c=8.6), 1000 * Weibull(c=9)], weights=[0.263, 0.737])
    result = solve(age(life, failure_cost=52.1))
    assert (result.status, result.metrics["cost_rate"]) == ("optimal", pytest.approx(0.030182, rel=1e-4))


def test_a_life_with_only_a_density():
    class Density(stats.rv_continuous):
        def _pdf(self, t):
            return sum(weight * part.pdf(t) for weight, part in TWO_WEIBULLS)

    result = solve(age(Density(a=0), failure_cost=52.1))
    assert (result.status, result.metrics["cost_rate"]) == ("optimal", pytest.approx(0.030182, rel=1e-4))


def test_a_noisy_distribution_function_proves_nothing():
    class Noisy(stats.rv_continuous):
        def _cdf(self, t):
            return -np.expm1(-(t**2) * (1 + 1e-5 * np.sin(1e9 * t)))

    result = solve(age(Noisy(a=0)))
    assert result.status == "best_found" and "too inexact" in result.warnings[0]


def test_a_mixture_may_hide_a_part_that_outlasts_the_rest():
    """The lognormal's hazard falls to 0, so never is best in the limit; but its density has underflowed by then."""
    life = mixture((0.5, stats.lognorm(0.1, scale=100)), (0.5, stats.weibull_min(2, scale=1000)))
    assert solve(age(life, **MINIMAL)).status == "best_found"


def test_a_final_hazard_that_cannot_be_told_proves_nothing():
    class Wavering(stats.rv_continuous):
        """The hazard swings between 0.5 and 1.5 for ever."""

        def _cdf(self, t):
            return -np.expm1(-t + np.sin(t) / 2)

        def _pdf(self, t):
            return (1 - np.cos(t) / 2) * np.exp(-t + np.sin(t) / 2)

    problem = age(Wavering(a=0), **MINIMAL)
    result = solve(problem)
    assert result.status == "best_found" and "cannot be told" in result.warnings[0]
    assert solve_together([age(stats.fisk(3)), problem]) is None
    assert solve(age(Wavering(a=0))).status == "optimal"


@pytest.mark.parametrize(
    ("life", "limit"),
    [
        (stats.invgauss(0.4, scale=10), 1 / (2 * 0.4**2 * 10)),
        (stats.gamma(3, loc=1, scale=4), 0.25),
        (stats.weibull_min(1.01, loc=1), np.inf),
        (stats.weibull_min(0.99, loc=1), 0),
        (stats.lognorm(0.05), 0),
        (histogram([1, 2, 0, 0], 0, 4), np.inf),
    ],
)
def test_final_hazards(life, limit):
    assert distribution(life).final_hazard() == pytest.approx(limit, rel=1e-6)


def test_far_quantiles_agree_with_the_distribution_function():
    frozen = stats.invgauss(0.4)
    life = pickle.loads(pickle.dumps(distribution(frozen)))
    early, late = np.array([1e-40, 1e-24, 1e-6]), np.array([1.0, 30, 200])
    np.testing.assert_allclose(frozen.cdf(life.inverse_cumulative_hazard(early)), early, rtol=1e-6)
    np.testing.assert_allclose(-frozen.logsf(life.inverse_cumulative_hazard(late)), late, rtol=1e-8)


@pytest.mark.parametrize("life", [stats.invgauss(0.4, scale=1000), mixture(*TWO_WEIBULLS), BINS])
def test_expectations_for_standby_and_repair_limits(life):
    def expected(power, low=1e-9, high=20_000):
        kinks = [t for t in (54, *np.linspace(150, 1510, 21)) if low < t < high]
        edges = np.array([low, *kinks, high])
        ages = np.linspace(edges[:-1] * (1 + 1e-12), edges[1:] * (1 - 1e-12), 2001)
        return integrate.simpson(ages**power * life.pdf(ages), x=ages, axis=0).sum()

    ours = distribution(life)
    for power in (-2, -0.5, 1, 2):
        assert ours.moment(power) == pytest.approx(expected(power), rel=1e-7)
    values, weights = ours.nodes(np.array([0, 300, 700]), np.array([300, 700, np.inf]))
    parts = [expected(-1, high=300), expected(-1, 300, 700), expected(-1, 700)]
    assert np.sum(weights / values, axis=1) == pytest.approx(parts, rel=1e-6)


@pytest.mark.parametrize("life", [stats.invgauss(0.2, scale=1000), mixture(*TWO_WEIBULLS), BINS])
@pytest.mark.parametrize("failure_cost", [5, 52])
def test_a_lattice_against_a_dense_grid(life, failure_cost):
    """Three cells in a row, which fail when two neighbours have."""
    shape = {"rows": 1, "columns": 3, "block_rows": 1, "block_columns": 2, "renew": "all"}
    result = solve(Lattice(**shape, lifetime=life, failure_cost=failure_cost, preventive_cost=1, component_cost=0.1))
    ages = np.linspace(0, 3000, 60_001)
    failed = 2 * life.cdf(ages) ** 2 - life.cdf(ages) ** 3
    costs = (1.3 + (failure_cost - 1) * failed[1:]) / integrate.cumulative_trapezoid(1 - failed, ages)
    assert (result.status, result.metrics["cost_rate"]) == ("optimal", pytest.approx(costs.min(), rel=1e-6))


@pytest.mark.parametrize(("shape", "scale"), [(0.06, 1e40), (0.3, 1e20), (1.2, 1e20)])
@pytest.mark.parametrize("discount", [0, 1e-5])
def test_a_fit_to_very_few_failures(shape, scale, discount):
    life = stats.weibull_min(shape, scale=scale)
    problem = age({"distribution": "weibull", "shape": shape, "scale": scale}, discount_rate=discount)
    result = solve(problem)
    assert (result.status, result.warnings) == ("optimal", [])
    ages = np.geomspace(1e-60, 1000, 20_000)
    at_1000 = dense_curve(life, ages, 1, 5, discount)[-1]
    assert evaluate(problem, {"replacement_age": 1000}).metrics["cost_rate"] == pytest.approx(at_1000, rel=1e-5)
    if discount:
        chance = integrate.quad(lambda u: np.exp(-u) * life.cdf(u / discount), 0, 60, epsabs=0)[0]
        assert result.decision["replacement_age"] is None
        assert result.metrics["cost_rate"] == pytest.approx(5 * discount * chance / (1 - chance), rel=1e-6, abs=0)
    elif shape > 1:
        at_scale_1 = solve(age(stats.weibull_min(shape))).decision["replacement_age"]
        assert result.decision["replacement_age"] == pytest.approx(scale * at_scale_1)
    else:
        assert result.decision["replacement_age"] is None


def test_a_gamma_life_of_small_shape_at_a_young_age():
    life = stats.gamma(0.05, scale=1e80)
    expected = (1 + 4 * life.cdf(1000)) / integrate.quad(life.sf, 0, 1000)[0]
    assert evaluate(age(life), {"replacement_age": 1000}).metrics["cost_rate"] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("rate", "scale", "advice"),
    [
        (0.08, 1000, "9.13e-06 if lives are in hours"),
        (0.05, 365, "0.000137 if in days"),
        (8, 10, "0.08 if in years"),
        (0.08 / 365, 200_000, "0.08 / 8760"),
        (0.08 / 8760, 200_000, None),
        (0.08, 60, None),
        (0.001, 1000, None),
    ],
)
def test_a_discount_rate_in_the_wrong_unit(rate, scale, advice):
    problem = age({"distribution": "weibull", "shape": 2.5, "scale": scale}, discount_rate=rate)
    for result in solve(problem), *solve_together([problem]):
        assert len(result.warnings) == (1 if advice else 0)
        assert all("discount" in warning and advice in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("life", "message"),
    [
        (stats.weibull_min, "no parameters"),
        (stats.weibull_min(-1), "invalid parameters"),
        (stats.fisk([2, 3]), "one valid number"),
        (stats.fisk(0.9), "finite mean"),
        (stats.Normal(), "no negative values"),
        (stats.Binomial(n=5, p=0.5), "continuous"),
        (mixture((0.5, stats.expon()), (0.4, stats.expon(scale=9))), "does not reach 1"),
        (mixture((0.5, stats.expon()), (0.6, stats.expon(scale=9))), "above 1"),
    ],
)
def test_what_is_no_life_is_refused(life, message):
    with pytest.raises(InputError, match=message):
        distribution(life)
