"""Each benchmark pair: our work, the same work done another way, and a check that the answers agree."""

import math
import random
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from optim import evaluate, solve
from problems import Allocation, random_allocation
from problems.lattice.problem import survival_signature
from tests.oracles import cases
from tests.oracles.cases import DESIGN, example, weibull, weibull_units
from tests.oracles.redundancy import quad_redundancy, simpy_redundancy


@dataclass
class Pair:
    """`target` is how many times faster we should be. The peer's time is multiplied by `scale` when it does a share of
    the work. `agree` takes both answers, asserts that they agree, and says how well. `clock` times both.
    `to_profile` is a smaller share of the work, where the profiler would take minutes over all of it."""

    work: str
    beside: str
    target: float
    ours: Callable
    theirs: Callable
    agree: Callable
    scale: float = 1.0
    clock: Callable = time.perf_counter
    to_profile: Callable | None = None


def _square(side, **keys):
    survival_signature.cache_clear()
    return example("lattice", {"rows": side, "columns": side} | keys)


def lattice_curve():
    import relibmss

    ages = np.linspace(1, 100, 100)

    def ours():
        problem = _square(14)
        return problem.measure(problem.designs(ages))["reliability"][29]

    def theirs():
        system = relibmss.BSS()
        names = [f"c{row}_{column}" for row in range(14) for column in range(14)]
        cells = np.array([system.defvar(name) for name in names], object).reshape(14, 14)
        system.set_varorder(names)
        blocks = [system.And(list(cells[i : i + 3, j : j + 3].ravel())) for i in range(12) for j in range(12)]
        return 1 - system.getbdd(system.Or(blocks)).prob(dict.fromkeys(names, -math.expm1(-0.02 * 30)))

    def agree(a, b):
        assert abs(a - b) < 1e-10, (a, b)
        return f"R(30) within {abs(a - b):.0e}"

    return Pair(
        "Whole exact lattice cost curve, 14×14, 3×3 blocks", "relibmss, one probability", 1, ours, theirs, agree
    )


def _appendix_cost(age, rng, cycles=100, side=10):
    """The paper's procedure, slips mended: after each failure it draws a new life for every working cell."""
    cost = length = 0.0
    for _ in range(cycles):
        working, clock, count, works = [[True] * side for _ in range(side)], 0.0, 0, True
        while works:
            lives = [
                (-math.log(1 - rng.random()) / 0.02, i, j) for i in range(side) for j in range(side) if working[i][j]
            ]
            life, i, j = min(lives)
            if (clock := clock + life) > age:
                clock = age
                break
            working[i][j], count = False, count + 1
            corners = (
                (a, b)
                for a in range(max(0, i - 2), min(side - 3, i) + 1)
                for b in range(max(0, j - 2), min(side - 3, j) + 1)
            )
            works = count < 9 or all(any(any(row[b : b + 3]) for row in working[a : a + 3]) for a, b in corners)
        cost, length = cost + count + (0.1 if works else 100), length + clock
    return cost / length


def lattice_optimum():
    def theirs():
        """Ten candidates near the best age, where the paper's search spends most of its time."""
        rng = random.Random(1)
        return np.mean([_appendix_cost(rng.uniform(25.5, 27), rng) for _ in range(10)])

    def agree(a, b):
        assert abs(b / a - 1) < 0.05, (a, b)
        return f"cost within {abs(b / a - 1):.1%} (their noise)"

    beside = "the paper's procedure in plain Python, scaled from 10 of its 5,000 candidates"
    return Pair(
        "Lattice optimum, 10×10", beside, 10_000, lambda: solve(_square(10)).metrics["cost_rate"], theirs, agree, 500
    )


def lattice_lives(side):
    lives, problem, decision = 10**8 // side**2, _square(side), {"replacement_age": 25}

    def theirs():
        rng, buffer = np.random.default_rng(1), np.empty(50_000, np.float32)
        for _ in range(2000):
            rng.random(dtype=np.float32, out=buffer)

    def agree(ours, _):
        if side > 16:
            return "the peer computes nothing"
        low, high = ours.intervals["cost_rate"]
        assert abs(ours.metrics["cost_rate"] - evaluate(problem, decision).metrics["cost_rate"]) < high - low
        return "agrees with the exact cost"

    def ours():
        return evaluate(problem, decision, evaluator="simulation", replications=lives, jobs=1)

    return Pair(
        f"Simulated lattice lives, {side}×{side}, 10⁸ cells, one core",
        "one float32 draw a cell",
        1 / 1.5,
        ours,
        theirs,
        agree,
    )


def weibull_redundancy():
    units = weibull_units(2.5)
    problem = example("redundancy", {"units": units})

    def agree(ours, theirs):
        up, down, _ = theirs[0].sum(axis=0)
        difference = abs(ours.metrics["availability"] - up / (up + down))
        assert difference < 0.003
        return f"availability within {difference:.0e}"

    return Pair(
        "Simulated Weibull redundancy, 10⁶ stops, one core",
        "SimPy, scaled from 20,000 stops",
        40,
        lambda: evaluate(problem, DESIGN, replications=10**6, jobs=1),
        lambda: simpy_redundancy(units, DESIGN["copies"], 20_000),
        agree,
        50,
    )


LONG_SIMULATIONS = {
    "standby": ("standby", {}, {"strategy": "a3"}, 2 * 10**7),
    "lease": ("lease", {}, {"pm_count": 17}, 2 * 10**7),
    "repair-limit": (*cases.FIXED_DECISIONS["repair-limit"], 10**7),
    "Weibull redundancy": ("redundancy", {"units": weibull_units(2.5)}, DESIGN, 6 * 10**6),
    "100×100 lattice": ("lattice", {"rows": 100, "columns": 100}, {"replacement_age": 25}, 10**5),
    "aged lattice": ("lattice", {"lifetime": weibull(2, 50)}, {"replacement_age": 25}, 2 * 10**6),
    "age": ("age", {}, {"replacement_age": 500}, 2 * 10**7),
    "plant": ("plant-crews", {}, {"copies": {"pumps": 3}, "crews": 1}, 20_000),
}


def two_cores(label):
    name, changes, decision, cycles = LONG_SIMULATIONS[label]
    problem = example(name, changes)

    def on(jobs):
        return lambda: evaluate(problem, decision, evaluator="simulation", replications=cycles, jobs=jobs).metrics

    def agree(a, b):
        assert a == b
        return "identical"

    return Pair(f"Long simulation on two cores: {label}", "one core", 1.7, on(2), on(1), agree)


def redundancy_metrics():
    problem = example("redundancy")
    units = [row.model_dump(exclude_none=True) for row in problem.parameters.units]
    X = np.concatenate(list(problem.all_designs().chunks))
    sample = np.random.default_rng(1).choice(len(X), 40, replace=False)

    def theirs():
        return np.array([quad_redundancy(units, problem.decision(x)["copies"], 5000) for x in X[sample]])

    def agree(ours, theirs):
        error = np.abs(np.column_stack([ours["availability"], ours["life_cycle_cost"]])[sample] / theirs - 1).max()
        assert error < 1e-8
        return f"within {error:.0e}"

    beside = "`scipy.integrate.quad`, scaled from 40 designs"
    return Pair(
        "Exact redundancy metrics, 117,000 designs",
        beside,
        1000,
        lambda: problem.measure(X),
        theirs,
        agree,
        len(X) / 40,
    )


def exact_allocation():
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    keys = random_allocation(14)

    def theirs():
        def model(row):
            return FixedEventProbability.from_params(1 - row["reliability"])

        rows = {name: list(own) for name, own in groupby(keys["components"], key=lambda row: row["subsystem"])}
        chain = ["in", *rows, "out"]
        diagram = NonRepairableRBD(list(pairwise(chain)), {name: model(own[0]) for name, own in rows.items()})
        options = {
            name: [ComponentOption(r["choice"], model(r), {k: r[k] for k in keys["limits"]}) for r in own]
            for name, own in rows.items()
        }
        return diagram.allocate_redundancy(options, budget=keys["limits"], max_units=keys["max_copies"]).reliability

    def agree(a, b):
        assert abs(a - b) < 1e-10, (a, b)
        return f"within {abs(a - b):.0e}"

    def ours():
        return solve(Allocation(**keys), "exact").metrics["reliability"]

    work = "Exact allocation by `solve`, 14 subsystems, mixing, two limits (processor time)"
    return Pair(work, "RePyability's `allocate_redundancy`", 2, ours, theirs, agree, clock=time.process_time)


def ga_overhead():
    class Bowl(Problem):
        def _evaluate(self, x, out):
            out["F"] = ((x - 0.3) ** 2).sum(axis=1)

    problem = Bowl(n_var=5, xl=-1, xu=1)

    def agree(a, b):
        assert max(a, b) < 1e-3
        return "both at the minimum"

    return Pair(
        "`ga` through `optim.solve`, trivial problem, 5,000 evaluations",
        "bare pymoo",
        1 / 1.15,
        lambda: solve(problem, "ga", budget=5000).metrics["f1"],
        lambda: minimize(problem, GA(50), ("n_eval", 5000), seed=1).F[0],
        agree,
    )


def pairs():
    """Each pair, made when its turn comes."""
    yield from (make() for make in (lattice_curve, lattice_optimum))
    yield from map(lattice_lives, (10, 100))
    yield weibull_redundancy()
    yield from map(two_cores, LONG_SIMULATIONS)
    yield from (make() for make in (redundancy_metrics, exact_allocation, ga_overhead))
