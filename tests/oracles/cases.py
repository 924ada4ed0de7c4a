"""The cases that both the results and the tests use."""

import numpy as np

from optim import evaluate
from runners import load_study
from runners.studies.examples import FOLDER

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
