"""The cases and independent models that both the results and the tests use."""

import math
import random

import numpy as np
import simpy
from scipy import integrate, optimize, special

from optim import evaluate
from runners import load_study
from runners.examples import FOLDER

PAPERS = ("standby", "lease", "repair-limit", "redundancy", "lattice")
EXAMPLES = (*PAPERS, "age", "allocation")


def example(name, changes=None):
    """A shipped example's problem."""
    return load_study(FOLDER / f"{name}.toml", changes).problem


def weibull(shape, scale):
    return {"distribution": "weibull", "shape": shape, "scale": scale}


def weibull_units(shape):
    """The redundancy example's units, each with a Weibull life whose scale is its mtbf."""
    rows = load_study(FOLDER / "redundancy.toml").resolved.keys["units"]
    return [
        {k: v for k, v in row.items() if k != "mtbf"}
        | ({"shape": shape, "scale": row["mtbf"]} if "mtbf" in row else {})
        for row in rows
    ]


DESIGN = {"copies": {"111": 2, "112": 1, "113": 1, "12": 1, "131": 2, "132": 3}}
_GAMMA = {"distribution": "gamma", "shape": 2, "scale": 1}
FIXED_DECISIONS = {
    "standby": ("standby", {}, {"strategy": "a3"}),
    "standby, Weibull and gamma": ("standby", {"lifetime": weibull(2, 9), "repair_time": _GAMMA}, {"strategy": "a2"}),
    "lease": ("lease", {}, {"pm_count": 17, "threshold": 0.78}),
    "repair-limit": ("repair-limit", {}, {"limits": {f"part{i}": 900 for i in range(1, 11)}}),
    "redundancy": ("redundancy", {}, DESIGN),
    "redundancy, per stop": ("redundancy", {"setup": "per_stop"}, DESIGN),
    "lattice": ("lattice", {}, {"replacement_age": 30}),
    "lattice, rare failures": ("lattice", {"failure_cost": 1000}, {"replacement_age": 20}),
    "lattice, Weibull, renew all": ("lattice", {"lifetime": weibull(2, 50), "renew": "all"}, {"replacement_age": 40}),
    "age": ("age", {}, {"replacement_age": 500}),
    "age, discounted minimal repair": (
        "age",
        {"on_failure": "minimal_repair", "discount_rate": 0.001},
        {"replacement_age": 700},
    ),
}
"""A name -> an example, changes to it, and a decision whose exact metrics are known."""


def coverage(problem, decision, seeds, replications, truth=None):
    """For each simulated metric, the share of seeds whose 95% interval holds the exact value."""
    exact = evaluate(truth or problem, decision).metrics
    runs = [
        evaluate(problem, decision, evaluator="simulation", replications=replications, seed=s, jobs=1) for s in seeds
    ]
    return {
        name: np.mean([run.intervals[name][0] <= exact[name] <= run.intervals[name][1] for run in runs])
        for name in runs[0].intervals
    }


def simpy_redundancy(units, copies, stops, *, per_stop=False, seed=1):
    """The redundancy story in SimPy, sharing no code with the product. Its clock counts running time only.

    Returns the uptime, downtime and spending of each stop, and the number of failures.
    """
    rng, env, log = random.Random(seed), simpy.Environment(), []
    rows = {row["unit"]: row for row in units if row["unit"] in copies}
    down, state = dict.fromkeys(rows, 0), {"repaired": env.event(), "last": 0.0, "failures": 0}
    finished = env.event()

    def stop():
        touched = [rows[name]["setup_time"] for name, count in down.items() if count]
        length = (max if per_stop else sum)(touched) + sum(rows[n]["replace_time"] * c for n, c in down.items())
        log.append((env.now - state["last"], length, sum(rows[n]["price"] * c for n, c in down.items())))
        down.update(dict.fromkeys(down, 0))
        state["repaired"].succeed()
        state.update(repaired=env.event(), last=env.now)
        if len(log) == stops:
            finished.succeed()

    def copy_of(name):
        while True:
            yield env.timeout(rng.weibullvariate(rows[name]["scale"], rows[name]["shape"]))
            repaired = state["repaired"]
            down[name] += 1
            state["failures"] += 1
            if down[name] == copies[name]:
                stop()
            yield repaired

    for name, count in copies.items():
        for _ in range(count):
            env.process(copy_of(name))
    env.run(finished)
    return np.array(log), state["failures"]


def quad_redundancy(units, copies, horizon):
    """Availability and life-cycle cost under `per_unit` set-up, by adaptive quadrature."""
    rows = [(1 / row["mtbf"], copies[row["unit"]], row) for row in units if row["unit"] in copies]

    def others(t, skip):
        return math.prod(1 - (-math.expm1(-rate * t)) ** x for j, (rate, x, _) in enumerate(rows) if j != skip)

    def area(f):
        scale = 1 / sum(rate for rate, _, _ in rows)
        return scale * integrate.quad(lambda u: f(u * scale), 0, np.inf, epsabs=0, epsrel=1e-9)[0]

    uptime, downtime, spent, design = area(lambda t: others(t, None)), 0.0, 0.0, 0.0
    for j, (rate, x, row) in enumerate(rows):
        failed = area(lambda t, j=j, rate=rate, x=x: x * rate * math.exp(-rate * t) * others(t, j))
        touched = area(lambda t, j=j, rate=rate, x=x: x * rate * math.exp(-x * rate * t) * others(t, j))
        downtime += failed * row["replace_time"] + touched * row["setup_time"]
        spent += failed * row["price"]
        design += row["price"] * x + row.get("additive_cost", 0) ** x
    return uptime / (uptime + downtime), design + horizon * spent / (uptime + downtime)


def random_assets(count, seed=1):
    """Shapes, scales and costs of Weibull assets, including some that should never be replaced early."""
    rng = np.random.default_rng(seed)
    preventive = 10 ** rng.uniform(0, 3, count)
    return (
        rng.uniform(0.7, 8, count),
        10 ** rng.uniform(-2, 6, count),
        preventive,
        preventive * 10 ** rng.uniform(-0.2, 2.5, count),
    )


def weibull_cost(age, shape, scale, preventive, failure):
    """The cost rate of age replacement, in closed form."""
    z = (age / scale) ** shape
    return (preventive * np.exp(-z) - failure * np.expm1(-z)) / (
        scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, z)
    )


def bracketed_age(shape, scale, preventive, failure):
    """The best age by Brent's method on the first-order condition; infinite where no age saves 1e-12 of the cost."""

    def condition(u):
        area = special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, u**shape)
        return shape * u ** (shape - 1) * area + math.expm1(-(u**shape)) - preventive / (failure - preventive)

    far = 50 ** (1 / shape)
    if shape <= 1 or failure <= preventive or condition(far) < 0:
        return np.inf
    age = scale * optimize.brentq(condition, 1e-12, far, xtol=1e-300, rtol=1e-13)
    costs = weibull_cost(np.array([age, np.inf]), shape, scale, preventive, failure)
    return age if costs[0] < costs[1] * (1 - 1e-12) else np.inf
