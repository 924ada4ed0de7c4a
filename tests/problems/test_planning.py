"""The mathematics of a plan, against simulation, quadrature, closed forms and brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from problems.age.planning import knapsack
from problems.age.planning.chance import chance_ranges
from problems.age.planning.doubt import changes_with_life
from problems.age.planning.fleet import Asset
from problems.age.planning.forecast import Accuracy, forecast
from problems.age.planning.schedule import schedule
from problems.lifetimes.distributions import Competing, Empirical, Exponential, Gamma, Lognormal, Uniform, Weibull
from problems.lifetimes.keys import distribution
from tests.oracles.plan import Either, Least, Values, simulate

NEVER = np.inf


def weibull(shape, scale):
    return Weibull(shape, scale), stats.weibull_min(shape, scale=scale)


def values(*lives):
    return Empirical(np.sort(np.array(lives, float))), Values(np.array(lives, float))


def both(life):
    return distribution(life), life


MODES = Competing((Weibull(0.7, 3000), Weibull(4, 500))), Least(weibull(0.7, 3000)[1], weibull(4, 500)[1])
CUT_NORMAL = stats.truncnorm(-400 / 150, np.inf, 400, 150)
LOCATED = {"distribution": "weibull", "shape": 0.6, "scale": 200, "location": 120}
MIXTURE = {
    "distribution": "mixture",
    "parts": [
        {"weight": 0.2, "distribution": "weibull", "shape": 6, "scale": 100},
        {"weight": 0.8, "distribution": "weibull", "shape": 5, "scale": 900},
    ],
}
CASES = {  # the life twice, then the age, the next job and the replacement age
    "wearing": (*weibull(2.5, 700), 100, 199.4, 299.4),
    "overdue": (*weibull(2.5, 700), 690, 0, 168.8),
    "deferred": (*weibull(2.5, 700), 690, 365, 168.8),
    "infant mortality": (*weibull(0.4, 200), 0, NEVER, NEVER),
    "far in the tail": (*weibull(3, 300), 2400, NEVER, NEVER),
    "far in the tail and deferred": (*weibull(3, 300), 2400, 365, 130),
    "short": (*weibull(2, 25), 3, 9, 12),
    "sharply timed": (*weibull(200, 100), 20, NEVER, NEVER),
    "gamma": (*both(stats.gamma(3, scale=150)), 50, 150, 200),
    "lognormal": (*both(stats.lognorm(0.5, scale=400)), 700, 365, 210),
    "uniform": (*both(stats.uniform(100, 300)), 150, NEVER, NEVER),
    "normal": (distribution({"distribution": "normal", "mean": 400, "sd": 150}), CUT_NORMAL, 100, 140, 240),
    "located": (distribution(LOCATED), stats.weibull_min(0.6, 120, 200), 30, NEVER, NEVER),
    "mixture": (distribution(MIXTURE), Either(0.2, weibull(6, 100)[1], weibull(5, 900)[1]), 50, 450, 500),
    "from SciPy": (*both(stats.fisk(3, scale=300)), 100, 80, 180),
    "modes": (*MODES, 120, 200, 320),
    "values that add up to a period": (*values(100, 265, 365), 0, NEVER, NEVER),
    "values and jobs": (*values(65, 200, 300, 500), 35, 264.99, 299.99),
    "many values": (*values(*np.random.default_rng(1).gamma(3, 60, 200)), 90, 160, 250),
}


@pytest.mark.parametrize("name", CASES)
def test_the_forecast_agrees_with_a_simulation(name):
    life, twin, age, next_job, replacement_age = CASES[name]
    asset = Asset(life, 1, 5, age, replacement_age=replacement_age, next_job=next_job)
    expected = forecast([asset], 365, 3)
    simulated = simulate(twin, age, next_job, replacement_age, 365, 3, runs=5000 if name == "short" else 40_000)
    for counts, runs in zip((expected.failures[0], expected.planned[0]), simulated, strict=True):
        noise = runs.std(axis=0) / np.sqrt(len(runs))
        assert np.all(np.abs(counts - runs.mean(axis=0)) <= 4 * noise + 1e-3 * counts + 1e-4)
    assert not expected.unsettled.any()
    finer = forecast([asset], 365, 3, Accuracy(tolerance=2e-4, max_cells=2**15))
    assert expected.cost == pytest.approx(finer.cost, rel=3e-3)


@pytest.mark.parametrize("scale", [1e-3, 0.7, 40, 1e3, 1e9])
def test_the_renewal_function_of_two_exponential_stages(scale):
    edges = 365 * np.arange(5) / scale
    exact = np.diff(edges / 2 + np.expm1(-2 * edges) / 4)
    assert forecast([Asset(Gamma(2, scale), 1, 1, 0)], 365, 4).failures[0] == pytest.approx(exact, rel=2e-3)


def test_planned_jobs_do_not_change_the_failures_of_a_life_without_memory():
    assets = [Asset(Exponential(0.01), 1, 1, 30, replacement_age=age, next_job=7) for age in (0.3, 45, 900)]
    assert forecast(assets, 30, 12).failures == pytest.approx(np.full((3, 12), 0.3), rel=2e-3)


def test_a_failure_at_the_end_of_a_period_falls_in_the_next():
    assert forecast([Asset(Empirical(np.array([0.1])), 1, 1, 0)], 0.3, 3).failures.tolist() == [[2, 3, 3]]


@pytest.mark.parametrize("life", [Uniform(100, 200), Empirical(np.array([150.0, 200])), Weibull(900, 200)])
def test_an_asset_older_than_its_life_allows_fails_at_once(life):
    plan = schedule([Asset(life, 10, 50, 500)], 50, spend_limit=0)
    assert (plan.failure_chance[0], plan.cost_of_delay[0]) == pytest.approx((1, 40))
    expected = forecast(plan.assets, 50, 1)
    assert expected.cost[0] == pytest.approx([50])
    assert chance_ranges(plan.assets, expected, 50, np.random.default_rng(1)).cost.tolist() == [[50, 50]]


@pytest.mark.parametrize(
    ("life", "twin"), [weibull(3, 500), weibull(40, 500), both(stats.lognorm(0.4, scale=400)), MODES]
)
@pytest.mark.parametrize("age", [150, 480])
def test_the_cost_of_delay_by_quadrature(life, twin, age):
    plan = schedule([Asset(life, 100, 900, age, current_interval=90)], 365)
    best, end = plan.assets[0].replacement_age, age + 365

    def rate(at):
        return (900 - 800 * twin.sf(at)) / integrate.quad(twin.sf, 0, at)[0]

    start = max(best, age)
    delay = 800 * (twin.sf(start) - twin.sf(end)) - rate(best) * integrate.quad(twin.sf, start, end)[0]
    assert plan.cost_of_delay[0] == pytest.approx(delay / twin.sf(age), rel=1e-6)
    assert plan.failure_chance[0] == pytest.approx(1 - twin.sf(end) / twin.sf(age))
    assert plan.rates.current[0] == pytest.approx(rate(90))


def test_the_cost_of_delay_for_a_list_of_lives():
    plan = schedule([Asset(Empirical(np.array([100.0, 200, 400])), 10, 100, 150)], 100)
    assert plan.rates.planned[0] == pytest.approx(0.1)
    assert plan.cost_of_delay[0] == pytest.approx(90 / 2 - 0.1 * (50 + 100) / 2)


def test_minimal_repair_in_closed_form():
    plan = schedule([Asset(Weibull(2, 100), 400, 100, 150, minimal_repair=True)], 120)
    assert (plan.assets[0].replacement_age, plan.rates.planned[0]) == pytest.approx((200, 4))
    assert plan.cost_of_delay[0] == pytest.approx(100 * (2.7**2 - 4) - 4 * 70)
    expected = forecast(plan.assets, 120, 3)
    means = [4 - 1.5**2 + 0.7**2, 1.9**2 - 0.7**2, 4 - 1.9**2 + 1.1**2]
    assert expected.failures[0] == pytest.approx(means)
    assert expected.planned.tolist() == [[1, 0, 1]]
    ranges = chance_ranges(plan.assets, expected, 120, np.random.default_rng(1))
    assert ranges.failures == pytest.approx(np.array([stats.poisson(mean).interval(0.9) for mean in means]))


def test_an_asset_is_forecast_alike_alone_and_in_a_fleet():
    lives = [Weibull(2, 300), Lognormal(5, 0.4), Weibull(0.8, 90), MODES[0], Weibull(6, 30)]
    fleet = schedule([Asset(life, 10, 80, 40 * row) for row, life in enumerate(lives)], 100).assets
    alone = np.vstack([forecast([asset], 100, 5).cost for asset in fleet])
    assert forecast(fleet, 100, 5).cost == pytest.approx(alone)


@pytest.mark.parametrize("count", [3, 1000])
def test_the_range_for_chance_of_poisson_failures(count):
    assets = [Asset(Exponential(0.012), 1, 7, 0)] * count
    ranges = chance_ranges(assets, forecast(assets, 100, 2), 100, np.random.default_rng(1))
    exact = stats.poisson(1.2 * count)
    assert ranges.failures == pytest.approx(np.tile(exact.interval(0.9), (2, 1)), abs=0.2 * exact.std())
    assert ranges.cost == pytest.approx(7 * ranges.failures, rel=1e-3)


def test_the_range_for_chance_holds_nine_simulated_periods_in_ten():
    life, twin = weibull(2.5, 700)
    assets = schedule([Asset(life, 900, 3000 + 2000 * row, 90 * row) for row in range(12)], 365).assets
    cost = 0
    for seed, asset in enumerate(assets):
        failures, planned = simulate(twin, asset.age, asset.next_job, asset.replacement_age, 365, 2, 10_000, seed)
        cost += asset.failure_cost * failures + 900 * planned
    low, high = chance_ranges(assets, forecast(assets, 365, 2), 365, np.random.default_rng(1)).cost.T
    assert np.mean(cost > high, axis=0) == pytest.approx(0.05, abs=0.015)
    assert np.all(np.mean(cost < low, axis=0) < 0.065)


def test_a_few_assets_stand_for_a_group_under_another_life():
    rng = np.random.default_rng(1)
    fleet = [Asset(Weibull(2.5, 700), 900, rng.uniform(4e3, 2e4), rng.uniform(0, 700)) for _ in range(300)]
    assets, other = schedule(fleet, 365).assets, Weibull(2.0, 600)
    cost = forecast(assets, 365, 2).cost
    exact = forecast([replace(asset, life=other) for asset in assets], 365, 2).cost - cost
    changes = changes_with_life(assets, cost.sum(axis=1), [other], 365, 2, most=40)
    assert changes.cost[0] == pytest.approx(exact.sum(axis=0), rel=0.05)


@pytest.mark.parametrize("seed", range(12))
def test_the_choice_of_jobs_by_brute_force(seed):
    rng = np.random.default_rng(seed)
    unit = 10.0 ** rng.integers(-6, 9)
    costs = rng.integers(1, 30, 11) * unit
    gains = costs * rng.uniform(0.9, 1.1, 11) if seed % 2 else rng.normal(1, 1, 11)
    limit = rng.integers(0, 120) * unit
    subsets = np.array(list(itertools.product([0, 1], repeat=11)))
    choice = knapsack.choose_jobs(gains, costs, limit)
    assert costs[choice.done].sum() <= limit * (1 + 1e-9)
    assert gains[choice.done].sum() == pytest.approx((subsets @ gains)[subsets @ costs <= limit * (1 + 1e-9)].max())
    assert choice.gap == 0


def test_a_choice_that_is_not_proved_says_how_far_off_it_may_be(monkeypatch):
    monkeypatch.setattr(knapsack, "MAX_OPEN_JOBS", 1)
    gains = np.array([6.1, 5.0, 4.9])
    choice = knapsack.choose_jobs(gains, np.array([6.0, 5, 5]), 10)
    assert gains[choice.done].sum() < 9.9 <= gains[choice.done].sum() + choice.gap


def test_many_costs_for_one_mixed_life_get_the_ages_that_a_search_of_each_finds():
    life = distribution(MIXTURE)
    assets = [Asset(life, 10, cost, 0) for cost in np.geomspace(5, 5000, 45)]
    together, alone = schedule(assets, 100), schedule(assets[::4], 100)
    assert together.doubts and not alone.doubts
    assert together.due_in[::4] == pytest.approx(alone.due_in, rel=1e-4)
    assert together.rates.planned[::4] == pytest.approx(alone.rates.planned, rel=1e-8)
