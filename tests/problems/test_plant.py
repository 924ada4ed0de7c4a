"""Plants in which nothing waits: the formulas, the proofs, the keys and the advice."""

from itertools import count

import numpy as np
import pytest
from scipy import stats

from optim import InputError, Unsuitable, evaluate, pareto, solve
from optim.testing import check_problem
from problems import Plant, random_plant
from problems.plant.exact import merging
from runners import figures, load_study
from tests.oracles.plant import THREE_BLOCKS, block_values, every_design, markov
from tests.oracles.plant_structures import all_matter, random_groups, random_links

NAMES = [f"b{number}" for number in range(1, 6)]
BRIDGE = [["in", "b1"], ["in", "b3"], ["b1", "b2"], ["b3", "b4"], ["b1", "b5"], ["b3", "b5"], ["b5", "b2"]]
BRIDGE += [["b5", "b4"], ["b2", "out"], ["b4", "out"]]
SHAPES = [
    {},
    {"links": BRIDGE},
    {"structure": {"system": {"all": ["b1", {"at_least": 2, "of": ["b2", "b3", "b4"]}, "b5"]}}},
    {"structure": {"system": {"any": [{"all": ["b1", "b2", "b3"]}, {"all": ["b1", "b4"]}, {"all": ["b4", "b5"]}]}}},
]
PUMP = {"name": "pump", "max_copies": 3, "shape": 2, "scale": 900, "mttr": 20, "price": 50, "repair_cost": 30}


def small_plant(seed):
    """The listed shapes first, then random ones."""
    rng, keys = np.random.default_rng(seed), random_plant(5, seed)
    del keys["structure"]
    shapes = (random_links(NAMES, rng) if seed % 2 else random_groups(NAMES, rng) for _ in count())
    keys |= SHAPES[seed] if seed < len(SHAPES) else next(shape for shape in shapes if all_matter(shape, NAMES))
    for row in keys["blocks"]:
        row["weight"] = round(rng.uniform(0.5, 3), 1)
    return keys | {"pm_ages": [1000, 3000], "downtime_cost": float(rng.choice([0, 30, 1000, 1e5]))}


def pump(row=None, **keys):
    return Plant(**{"blocks": [PUMP | (row or {})], "horizon": 1000, "downtime_cost": 40} | keys)


def undominated(cost, down, gain=0.0):
    order = np.lexsort((down, cost))
    least_before = np.minimum.accumulate(np.append(np.inf, down[order]))[:-1]
    return order[down[order] < least_before * (1 - 1e-9) - gain]


@pytest.mark.parametrize("seed", range(12))
def test_optimum_and_front_agree_with_brute_force(seed, monkeypatch):
    if seed % 3:  # so that small plants meet the thinning and the sharper bounds too
        monkeypatch.setattr("problems.plant.problem.EXACT_WIDTHS", (1, 200_000))
        monkeypatch.setattr(merging, "MIN_TO_SHARPEN", 2)
    keys = small_plant(seed)
    metrics = every_design(keys)[1]
    cost, down = metrics["life_cycle_cost"], metrics["down"]
    limits = {name: float(np.quantile(metrics[name], 0.4)) + 0.01 for name in ("purchase_cost", "weight")}
    within = (metrics["purchase_cost"] <= limits["purchase_cost"]) & (metrics["weight"] <= limits["weight"])
    target = max(1.5 * down[within].min(), 1e-11)
    both = {"limits": limits, "min_availability": 1 - target}
    for extra, allowed in (({}, down < 1), ({"limits": limits}, within), (both, within & (down <= target))):
        result, best = solve(Plant(**keys | extra)), np.flatnonzero(allowed)[cost[allowed].argmin()]
        assert result.status == "optimal"
        for name in ("life_cycle_cost", "stop_rate", "purchase_cost"):
            assert result.metrics[name] == pytest.approx(metrics[name][best], rel=1e-8, abs=0)
    if down[within].min() > 1e-12:
        nearest = solve(Plant(**keys | both | {"min_availability": 1 - down[within].min() / 2}))
        assert nearest.status == "infeasible"
        assert nearest.metrics["availability"] == pytest.approx(1 - down[within].min(), abs=1e-15)
    for name, extra, allowed in (("life_cycle_cost", {"limits": limits}, within), ("purchase_cost", {}, down < 1)):
        front = pareto(Plant(**keys | extra), [name, "availability"])
        found, values = np.array([point.metrics[name] for point in front.front]), metrics[name][allowed]
        # Availabilities that differ in the twelfth digit count as equal, so such points may be left out.
        may, must = (values[undominated(values, down[allowed], gain)] for gain in (0, 1e-10))
        assert front.exact
        assert np.isclose(found[:, None], may, rtol=1e-9).any(axis=1).all()
        assert np.isclose(must[:, None], found, rtol=1e-9).any(axis=1).all()


def test_a_front_with_the_stop_rate_is_found_by_listing():
    keys = small_plant(2)
    metrics, front = every_design(keys)[1], pareto(Plant(**keys), ["life_cycle_cost", "stop_rate"])
    rows = undominated(metrics["life_cycle_cost"], metrics["stop_rate"])
    assert front.exact
    assert [point.metrics["stop_rate"] for point in front.front] == pytest.approx(metrics["stop_rate"][rows], rel=1e-8)


def test_sixty_blocks_are_proved_and_beat_a_search():
    keys = random_plant(60)
    free = solve(Plant(**keys))
    problem = Plant(**keys, limits={"purchase_cost": 0.95 * free.metrics["purchase_cost"]}, min_availability=0.997)
    result, searched = solve(problem), solve(problem, "memetic", budget=600)
    assert (free.status, result.status, result.missed) == ("optimal", "optimal", [])
    costs = [answer.metrics["life_cycle_cost"] for answer in (free, result, searched)]
    assert costs[0] < costs[1] <= costs[2]


def test_nothing_is_called_optimal_once_a_design_has_been_dropped_for_room(monkeypatch):
    monkeypatch.setattr("problems.plant.problem.EXACT_WIDTHS", (2,))
    result = solve(Plant(**random_plant(20), min_availability=0.9999))
    assert result.status == "best_found"
    assert "Nothing is proved" in result.warnings[0]


@pytest.mark.parametrize("seed", range(12))
def test_an_unproved_answer_has_a_bound_that_the_optimum_keeps(monkeypatch, seed):
    keys = small_plant(seed) if seed < 8 else random_plant(12, seed)
    free = solve(Plant(**keys)).metrics
    keys |= {"limits": {"purchase_cost": 0.9 * free["purchase_cost"]}} if seed in (9, 11) else {}
    keys |= {"min_availability": 1 - (1 - free["availability"]) * 0.9} if seed % 4 == 0 else {}
    best = solve(Plant(**keys))
    assert best.status == "optimal"
    monkeypatch.setattr(merging.Merging, "complete", property(lambda _: False, lambda *_: None), raising=False)
    monkeypatch.setattr("problems.plant.problem.EXACT_WIDTHS", (2, 3))
    assert 0.5 < solve(Plant(**keys), "exact").bound / best.metrics["life_cycle_cost"] <= 1 + 1e-9


def test_a_target_is_met_to_its_last_digits():
    row = {"max_copies": 6, "shape": 1}
    reached = evaluate(pump(row), {"copies": {"pump": 5}}).metrics["availability"]
    assert solve(pump(row, min_availability=reached)).decision["copies"] == {"pump": 5}
    assert solve(pump(row, min_availability=reached + 1e-11)).decision["copies"] == {"pump": 6}


@pytest.mark.parametrize(
    "life", [stats.lognorm(0.8, scale=700), stats.gamma(0.6, scale=2000), stats.triang(0.3, 50, 900)]
)
def test_any_life_and_any_repair_time(life):
    row = {"name": "a", "needed": 2, "max_copies": 4, "lifetime": life, "repair_time": stats.lognorm(1, scale=9)}
    row |= {"repair_cost": 80, "pm_cost": 9, "pm_time": 3}
    problem = Plant(blocks=[row], horizon=1, pm_ages=[500])
    for age in (500, None):
        metrics = evaluate(problem, {"copies": {"a": 3}, "pm_age": {"a": age}}).metrics
        found = (1 - metrics["availability"], metrics["stop_rate"], metrics["life_cycle_cost"])
        assert found == pytest.approx(block_values(row, 3, age), rel=1e-6)


def test_enough_crews_for_every_unit_is_exact_and_agrees_with_the_markov_chain():
    copies = {"pumps": 3, "compressor": 2, "exchanger": 1}
    result = evaluate(Plant(**THREE_BLOCKS, min_crews=9, max_crews=10), {"copies": copies})
    assert result.method.evaluator == "exact"
    assert result.metrics == pytest.approx(markov(THREE_BLOCKS, copies, 9) | {"purchase_cost": 0})


@pytest.mark.parametrize(
    ("row", "keys", "reason"),
    [
        ({"standby": "cold"}, {}, "pump is a cold standby whose life is not exponential"),
        ({"standby": "cold", "shape": 1, "pm_cost": 1}, {}, "pump is a cold standby with PM"),
        ({"lead_time": 100}, {}, "repairs of pump can wait for a spare"),
        ({}, {"max_crews": 3}, "repairs can wait for a crew"),
        ({"standby": "cold", "max_copies": 1}, {}, None),
        ({"standby": "cold", "shape": 1, "lead_time": 0}, {}, None),
    ],
)
def test_what_is_not_exact_says_why(row, keys, reason):
    assert pump(row, **keys).why_not_exact() == reason
    if reason:
        with pytest.raises(Unsuitable, match=reason):
            solve(pump(row, **keys), evaluator="exact")


def test_changes_are_valued_by_taking_each_out(folder):
    problem = load_study("plant.toml").problem
    result = solve(problem)
    assert len(result.tables["changes"]) == 6
    row = next(row for row in result.tables["changes"] if (row["block"], row["change"]) == ("pumps", "add 1 unit"))
    without = evaluate(problem, result.decision | {"copies": result.decision["copies"] | {"pumps": 2}}).metrics
    assert row["saves"] - row["costs"] == pytest.approx(without["life_cycle_cost"] - result.metrics["life_cycle_cost"])
    assert row["downtime_avoided"] == pytest.approx(87600 * (result.metrics["availability"] - without["availability"]))


def test_blocks_in_parallel_share_the_blame_for_their_stops():
    blocks = [{"name": name, "mtbf": mtbf, "mttr": 1} for name, mtbf in (("a", 1e6), ("b", 500), ("c", 2000))]
    structure = {"system": {"all": ["a", {"any": ["b", "c"]}]}}
    rows = evaluate(Plant(blocks=blocks, horizon=1, structure=structure), {}).tables["blocks"]
    assert {row["block"]: row["downtime_share"] for row in rows} == pytest.approx(
        {"a": 0.5, "b": 0.25, "c": 0.25}, rel=0.005
    )


def test_default_ages_are_round_and_lie_about_the_life():
    problem = pump({"pm_cost": 2})
    ages = [problem.decision(np.array([1, place]))["pm_age"]["pump"] for place in range(21)]
    assert ages[:3] + ages[-3:] == [60, 70, 80, 900, 1000, None]
    shorter = pump({"pm_cost": 2, "scale": 700})
    carried = [shorter.decision(shorter.carry_over(problem, np.array([1, place]))) for place in (0, 19, 20)]
    assert [decision["pm_age"]["pump"] for decision in carried] == [60, 900, None]


@pytest.mark.parametrize(
    ("row", "keys", "message"),
    [
        ({"mtbf": 5}, {}, "row 1, shape: given beside mtbf"),
        ({"shape": None, "scale": None}, {}, "give one of mtbf, shape with scale, or lifetime"),
        ({"scale": None}, {}, "scale: blank"),
        ({"mttr": None}, {}, "give either mttr or repair_time"),
        ({"needed": 4}, {}, "max_copies: got 3; give at least needed"),
        ({"needed": 2, "min_copies": 1}, {}, "at least the 2 needed"),
        ({"pm_time": 4}, {}, "pm_cost: blank"),
        ({"standby": "warm"}, {}, "'active' or 'cold'"),
        ({"lead_tme": 5}, {}, "did you mean 'lead_time'"),
        ({"mttr": None, "repair_time": stats.pareto(0.9)}, {}, "repair_time"),
        ({}, {"min_crews": 2}, "max_crews: missing"),
        ({}, {"min_crews": 3, "max_crews": 2}, "at least min_crews"),
        ({}, {"pm_ages": [100, -1]}, "pm_ages: got -1"),
        ({}, {"limits": {"weight": 5}}, "no such column"),
    ],
)
def test_bad_studies_name_the_key(row, keys, message):
    with pytest.raises(InputError, match=message):
        pump(row, **keys)


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        ({"copies": {"pmp": 2}}, "did you mean 'pump'"),
        ({"copies": {"pump": 4}}, "from 1 to 3"),
        ({"pm_age": {"pump": 123}}, "list it in the study's pm_ages"),
        ({"spares": {"pump": 1}}, "no lead_time"),
        ({"crews": 2}, "no max_crews"),
        ({"crew": 2}, "did you mean 'crews'"),
    ],
)
def test_bad_decisions_name_the_key(decision, message):
    with pytest.raises(InputError, match=message):
        evaluate(pump({"pm_cost": 2}), decision)


def test_contract():
    check_problem(Plant(**small_plant(1), limits={"weight": 18}, min_availability=0.9999))


@pytest.mark.parametrize(("seed", "boxes"), [(1, 5), (2, 5), (3, 7)])
def test_the_diagram_has_a_box_of_its_own_for_each_place_of_a_block(seed, boxes):
    diagram = next(iter(figures(solve(Plant(**small_plant(seed)))).values()))
    texts = [text for text in diagram.axes[0].texts if text.get_text().startswith("b")]
    assert {text.get_text().split("\n")[0] for text in texts} == set(NAMES)
    centres = np.array([text.get_position() for text in texts])
    apart = np.abs(centres[:, None] - centres).max(axis=2) + np.eye(len(centres))
    assert (len(texts), apart.min() > 0.99) == (boxes, True)


def test_lives_from_records_with_uncertainty(cli, folder):
    lives = 900 * np.random.default_rng(1).weibull(2.5, 25)
    (folder / "lives.csv").write_text("time\n" + "\n".join(f"{life:.0f}" for life in lives))
    (folder / "fitted.toml").write_text(
        'problem = "plant"\nhorizon = 10000\ndowntime_cost = 5\n[[blocks]]\nname = "pump"\nmax_copies = 3\nmttr = 20\n'
        'price = 50\nrepair_cost = 30\npm_cost = 4\nlifetime = { distribution = "weibull", data = "lives.csv" }\n'
    )
    result = cli("solve", "fitted.toml", "--uncertainty", "--resamples", 20, "--jobs", 1, "--json").json
    low, high = result["intervals"]["pm_age.pump"]
    assert low <= result["decision"]["pm_age"]["pump"] <= high
    assert low < high
    assert 0 < result["uncertainty"]["expected_loss_share"] < 0.1
