"""Cases with long or uneven lives, whose right values come from closed forms that share no code with the product."""

from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, stats

from optim import evaluate
from problems import AgeReplacement, Lattice, Redundancy, RepairLimit
from tests.oracles.cases import weibull

NEVER = {"replacement_age": None}


class Case(NamedTuple):
    problem: Any
    decision: dict
    metric: str
    truth: float


class Tally(NamedTuple):
    """Over some seeds: the shares of intervals that held and of runs that warned, and the mean relative error."""

    held: float
    warned: float
    error: float


def tally(case, seeds, replications=None):
    settings = {"evaluator": "simulation", "replications": replications, "jobs": 1}
    runs = [evaluate(case.problem, case.decision, seed=seed, **settings) for seed in seeds]
    intervals = [run.intervals[case.metric] for run in runs]
    return Tally(
        np.mean([low <= case.truth <= high for low, high in intervals]),
        np.mean([any(text.startswith("Heavy tail") for text in run.warnings) for run in runs]),
        np.mean([run.metrics[case.metric] / case.truth - 1 for run in runs]),
    )


def lognormal(mu, sigma):
    return {"distribution": "lognormal", "mu": mu, "sigma": sigma}


def lattice(side, block, life, failure_cost, **keys):
    shape = {"rows": side, "columns": side, "block_rows": block, "block_columns": block}
    return Lattice(**shape, lifetime=life, failure_cost=failure_cost, component_cost=1, preventive_cost=1, **keys)


def serviced_lattice(side, life, age):
    """With 3×3 blocks that all but never fail, a cell lasts E⌈X / age⌉ = Σ P(X > k·age) services."""
    terms = 10**6
    services = life.sf(age * np.arange(terms)).sum()
    far = integrate.quad(lambda u: life.sf(age * np.exp(u)) * np.exp(u), np.log(terms - 0.5), 60)[0]
    truth = (1 + side**2 / (services + far)) / age
    return Case(lattice(side, 3, life, 100), {"replacement_age": age}, "cost_rate", truth)


def series_lattice(side, life, mean):
    """With 1×1 blocks each cell is replaced as it fails, at a cost of 10 + 1."""
    return Case(lattice(side, 1, life, 10), NEVER, "cost_rate", 11 * side**2 / mean)


def single_copies(*modules):
    """Modules in series, each the least of some Weibull (shape, scale) parts: a renewal process in running time."""
    units, rates = [{"unit": "system"}], []
    for index, parts in enumerate(modules):
        times = {"setup_time": 1, "replace_time": index, "price": 1 + index}
        units.append({"unit": f"m{index}", "parent": "system"} | times)
        units += [
            {"unit": f"m{index}p{place}", "parent": f"m{index}", "shape": shape, "scale": scale}
            for place, (shape, scale) in enumerate(parts)
        ]
        ages = np.geomspace(1e-12, 1e20, 200_001)
        with np.errstate(over="ignore"):
            survival = np.exp(-sum((ages / scale) ** shape for shape, scale in parts))
        rates.append(1 / integrate.trapezoid(survival * ages, np.log(ages)))
    decision = {"copies": {f"m{index}": 1 for index in range(len(modules))}}
    down = sum(rate * (1 + index) for index, rate in enumerate(rates))
    return Case(Redundancy(units=units, horizon=1000), decision, "availability", 1 / (1 + down))


def run_to_failure(life, mean):
    return Case(AgeReplacement(lifetime=life, preventive_cost=1, failure_cost=5), NEVER, "cost_rate", 5 / mean)


def free_running(shape):
    """With no operating rate a component lives limit / V, and E[1 / V] = Γ(1 − 1 / shape) / scale."""
    row = {"name": "pump", "replacement_cost": 1000, "operating_rate": 0, "repair_rate": weibull(shape, 100)}
    inverse_mean = stats.invweibull(shape).mean() / 100
    return Case(
        RepairLimit(components=[row]), {"limits": {"pump": 130}}, "cost_rate", 130 + 1000 / (130 * inverse_mean)
    )


def renewed_lattice(shape):
    """The least of four Weibull lives is Weibull, and each failure costs 10 + 4."""
    mean = stats.weibull_min(shape, scale=100 / 4 ** (1 / shape)).mean()
    return Case(lattice(2, 1, weibull(shape, 100), 10, renew="all"), NEVER, "cost_rate", 14 / mean)
