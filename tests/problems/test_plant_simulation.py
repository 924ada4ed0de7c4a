"""Plants that must be simulated: the simulator against other models, and the search that it serves."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from optim import Evaluator, Unsuitable, evaluate, solve
from optim.simulation.sampler import Sampler
from optim.simulation.streams import Stream
from optim.solvers import auto
from optim.testing import check_problem
from problems import Plant, random_plant
from tests.oracles import plant_simpy
from tests.oracles.plant import FIVE_NINES, THREE_BLOCKS, markov
from tests.oracles.plant_simpy import BUSY_DESIGN, BUSY_PLANT
from tests.problems.test_plant import small_plant

COPIES = {"pumps": 3, "compressor": 2, "exchanger": 1}
METRICS = ("life_cycle_cost", "availability", "stop_rate")


def estimate(problem, decision, cycles, seed=1, jobs=1):
    sampler = Sampler(problem.simulator(), seed=seed, jobs=jobs)
    return sampler.estimate(problem.encode(decision)[None], cycles, Stream.FRESH)


def assert_covers(found, truth):
    for name in METRICS:
        low, high = found.interval(name, 0.999)
        assert low[0] <= truth[name] <= high[0], name


@pytest.mark.parametrize("crews", [1, 2])
def test_shared_crews_agree_with_the_markov_chain(crews):
    found = estimate(Plant(**THREE_BLOCKS, max_crews=2), {"copies": COPIES, "crews": crews}, 500)
    assert_covers(found, markov(THREE_BLOCKS, COPIES, crews))
    assert found.errors["availability"][0] < 0.001


@pytest.mark.parametrize("seed", range(4))
def test_the_plants_own_stops_agree_with_the_formulas_on_every_kind_of_structure(seed):
    keys = small_plant(seed) | {"downtime_cost": 1000}
    for row in keys["blocks"]:
        row["mttr"] *= 10
    decision = {"copies": {"b2": 3}, "pm_age": {row["name"]: 1000 for row in keys["blocks"] if "pm_cost" in row}}
    found = estimate(Plant(**keys, max_crews=15), decision | {"crews": 15}, 300)
    assert_covers(found, evaluate(Plant(**keys), decision).metrics)


@pytest.mark.parametrize(
    "life",
    [
        {"distribution": "lognormal", "mu": 6, "sigma": 0.7},
        {"distribution": "empirical", "values": [100, 400, 400, 900]},
        {"distribution": "weibull", "shape": 40, "scale": 390},
        stats.triang(0.3, 50, 900),
    ],
)
def test_any_distribution_agrees_with_the_formulas_even_in_the_shortest_runs(life):
    row = {"name": "a", "needed": 2, "max_copies": 3, "lifetime": life, "repair_cost": 80, "pm_cost": 9, "pm_time": 5}
    row["repair_time"] = {"distribution": "gamma", "shape": 3, "scale": 12}
    problem, decision = Plant(blocks=[row], horizon=1, pm_ages=[400]), {"copies": {"a": 3}, "pm_age": {"a": 400}}
    assert_covers(estimate(problem, decision, 32), evaluate(problem, decision).metrics)


@pytest.mark.parametrize("crews", [1, None])
def test_simpy_agrees_with_crews_spares_pm_and_a_cold_weibull_block(crews):
    keys = BUSY_PLANT | {"max_crews": crews, "crew_cost": 0.3 if crews else 0}
    decision = BUSY_DESIGN | {"crews": crews}
    found = estimate(Plant(**keys), decision, 200)
    for name, (mean, error) in plant_simpy.simulate(keys, decision, 6e5, seed=1).items():
        assert abs(found.values[name][0] - mean) < 3.5 * np.hypot(error, found.errors[name][0]), name


def test_one_unit_without_a_spare_waits_the_whole_lead_time():
    row = {"name": "a", "mtbf": 900, "mttr": 20, "lead_time": 80}
    result = evaluate(Plant(blocks=[row], horizon=1, max_crews=1), {}, replications=100, jobs=1)
    assert result.metrics["availability"] == pytest.approx(0.9, abs=0.002)
    shares = {row["cause"]: row["share"] for row in result.tables["downtime"]}
    assert shares == pytest.approx({"repair": 0.2, "waiting for a crew": 0, "waiting for a spare": 0.8}, abs=0.002)
    assert result.tables["crews"][0] == pytest.approx(
        {"crews": 1, "mean_at_work": 0.02, "utilisation": 0.02, "mean_wait_for_crew": 0, "mean_wait_for_spare": 80},
        rel=0.02,
    )


def test_a_sample_with_no_stop_does_not_look_sure():
    copies = {"compressor": 3, "exchanger": 3}
    keys = FIVE_NINES | {"blocks": FIVE_NINES["blocks"][1:]}
    result = evaluate(Plant(**keys, max_crews=1), {"copies": copies}, replications=2, jobs=1)
    assert result.metrics["availability"] == 1
    for name, truth in markov(keys, copies, 1).items():
        assert result.intervals[name][0] <= truth <= result.intervals[name][1]
    assert any("No failure occurred" in warning for warning in result.warnings)


def test_intervals_hold_at_five_nines_with_few_stops():
    copies = COPIES | {"exchanger": 2}
    problem, truth = Plant(**FIVE_NINES, max_crews=2), markov(FIVE_NINES, copies, 2)["availability"]
    simulator, X = problem.simulator(), problem.encode({"copies": copies, "crews": 2})[None]
    found = [Sampler(simulator, seed=seed).estimate(X, 8, Stream.FRESH) for seed in range(60)]
    assert np.mean([each.failures for each in found]) < 40
    assert sum(low <= truth <= high for low, high in (each.interval("availability") for each in found)) >= 54


def test_cores_change_nothing_and_designs_share_their_random_numbers():
    problem = Plant(**BUSY_PLANT)
    one, two = (estimate(problem, BUSY_DESIGN, 600, jobs=jobs) for jobs in (1, 2))
    assert all(np.array_equal(one.values[name], two.values[name]) for name in one.values)
    unlimited = Plant(**BUSY_PLANT | {"max_crews": None})
    designs = [BUSY_DESIGN | {"crews": None, "copies": {"pumps": copies, "air": 2}} for copies in (2, 3)]
    first, second = (estimate(unlimited, design, 32).values["blocks"] for design in designs)
    assert np.array_equal(first[..., 1:], second[..., 1:])
    assert not np.array_equal(first[..., 0], second[..., 0])


def test_the_steered_search_finds_the_markov_chains_best_design():
    rows = [row | {"mtbf": 4 * row["mtbf"], "price": 60} for row in THREE_BLOCKS["blocks"][1:]]
    keys = THREE_BLOCKS | {"blocks": rows, "downtime_cost": 30}
    problem = Plant(**keys, max_crews=3, crew_cost=0.05)
    search = Sampler(problem.simulator(), seed=1)
    problem.own_search()(evaluator := Evaluator(problem, sampler=search, budget=10))
    decision = problem.decision(evaluator.incumbents.X[0])

    def cost(copies, crews):
        return markov(keys, copies, crews)["life_cycle_cost"] + 60 * sum(copies.values()) + 50 * crews

    rivals = [({"compressor": a, "exchanger": b}, c) for a, b, c in product((1, 2, 3), repeat=3)]
    assert cost(decision["copies"], decision["crews"]) <= 1.01 * min(cost(*rival) for rival in rivals)


def test_a_simulated_front_reaches_from_the_cheapest_plant_to_the_most_available():
    keys = THREE_BLOCKS | {"blocks": [row | {"price": 200} for row in THREE_BLOCKS["blocks"][1:]], "downtime_cost": 0}
    sampler = Sampler((problem := Plant(**keys, max_crews=3, crew_cost=0.1)).simulator(), seed=1)
    problem = problem.with_objectives(problem.trade_off)
    search = Evaluator(problem, sampler=sampler, budget=26, replications=8)
    assert auto.run(search).solver == "steered"
    designs = search.incumbents.X.tolist()
    assert [1, 1, 1] in designs and [2, 2, 1] in designs and [3, 3, 3] in designs


def test_times_in_different_units_are_refused_rather_than_run_for_ever():
    blocks = [{"name": "a", "mtbf": 1e-3, "mttr": 1e-4}, {"name": "b", "mtbf": 1e6, "mttr": 5, "lead_time": 1e5}]
    with pytest.raises(Unsuitable, match="in one unit"):
        solve(Plant(blocks=blocks, horizon=1, max_crews=1))


def test_contract():
    check_problem(Plant(**random_plant(3, crews=True, spares=True), limits={"purchase_cost": 150_000}))


def test_the_baseline_saves_nothing_against_itself():
    row = {"name": "pump", "min_copies": 2, "shape": 2, "scale": 900, "mttr": 200, "repair_cost": 30}
    result = evaluate(Plant(blocks=[row], horizon=1000, downtime_cost=40, max_crews=1), {}, replications=64)
    assert result.method.evaluator == "simulation"
    assert (result.baseline["saving"], result.method.cycles) == (0, 64)
    assert result.tables["blocks"][0]["unavailability"] == pytest.approx(1 - result.metrics["availability"], rel=5e-3)
