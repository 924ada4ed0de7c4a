"""How honest the simulated answers are."""

import numpy as np
from joblib import Parallel, delayed

from optim import evaluate, solve
from results.scripts.page import met, table, write
from tests.oracles import printed
from tests.oracles.cases import DESIGN, FIXED_DECISIONS, coverage, example, weibull, weibull_units
from tests.oracles.redundancy import simpy_redundancy

SEEDS, REPLICATIONS = 1000, 5000
LONG_RUNS = {
    "redundancy, Weibull of shape 1 (long run)": ("redundancy", {"units": weibull_units(1)}, DESIGN),
    "lattice, Weibull of shape 1 (long run)": ("lattice", {"lifetime": weibull(1, 50)}, {"replacement_age": 30}),
}
everywhere = Parallel(-1)


def _coverage_row(label, name, changes, decision):
    problem, truth = example(name, changes), example(name) if label in LONG_RUNS else None
    first, rest = (
        coverage(problem, decision, seeds, REPLICATIONS, truth) for seeds in (range(1, 201), range(201, SEEDS + 1))
    )
    overall, objective = (
        {key: (200 * first[key] + (SEEDS - 200) * rest[key]) / SEEDS for key in first},
        problem.objectives[0],
    )
    spread = f"{min(overall.values()):.1%} to {max(overall.values()):.1%}"
    return [
        label,
        f"{first[objective]:.1%}",
        met(0.92 <= first[objective] <= 0.98),
        f"{overall[objective]:.1%}",
        spread,
    ]


def intervals():
    rows = everywhere(delayed(_coverage_row)(label, *case) for label, case in (FIXED_DECISIONS | LONG_RUNS).items())
    return [
        "## Coverage of the 95% intervals",
        f"A fixed decision is simulated for {REPLICATIONS:,} cycles under each "
        "seed, and the interval is checked against "
        "the exact value. The target is 92% to 98% over 200 seeds. A perfect interval falls outside that about one "
        f"time in 25, so the figure over {SEEDS:,} seeds is the better guide.",
        table(
            ["Case", "Objective, 200 seeds", "Target", f"Objective, {SEEDS:,} seeds", f"All metrics, {SEEDS:,} seeds"],
            rows,
        ),
    ]


def _lattice_case(keys, seed, settings):
    problem = example("lattice", keys)
    result = solve(problem, evaluator="simulation", seed=seed, jobs=1, **settings)
    true, (low, high) = evaluate(problem, result.decision).metrics["cost_rate"], result.intervals["cost_rate"]
    return (
        true / solve(problem).metrics["cost_rate"] - 1,
        result.metrics["cost_rate"] / true - 1,
        low <= true <= high,
        result.method.cycles,
    )


def lattice(repeats=5):
    ways = {
        "`auto`, defaults": {},
        "`deap-ga`, 5,000 candidates of 100 cycles, as in the paper": {
            "solver": "deap-ga",
            "budget": 5000,
            "replications": 100,
        },
    }
    cases, rows = [keys for keys, _, _ in printed.lattice_cases()] * repeats, []
    for label, settings in ways.items():
        over, error, covered, cycles = np.array(
            everywhere(delayed(_lattice_case)(keys, seed, settings) for seed, keys in enumerate(cases))
        ).T
        bias = f"{error.mean():+.3%} ± {1.96 * error.std(ddof=1) / np.sqrt(len(error)):.3%}"
        rows.append(
            [
                label,
                f"{cycles.max():,.0f}",
                f"{over.max():.2%}",
                met(over.max() <= 0.01 and cycles.max() <= 500_000),
                bias,
                f"{covered.mean():.0%}",
            ]
        )
    return [
        "## The lattice paper's 24 cases, by simulation",
        f"Each case is solved under {repeats} seeds. The target is a true cost within 1% of the optimum in every one, "
        "from no more than the paper's 500,000 cycles. A cycle that serves several ages counts once.",
        table(
            [
                "Search",
                "Most cycles",
                "Worst excess cost",
                "Target",
                "Reported over true cost (95%)",
                "Interval holds the truth",
            ],
            rows,
        ),
    ]


def _good_design(target, seed):
    problem = example("redundancy", {"min_availability": target})
    result = solve(problem, "deap-ga", evaluator="simulation", seed=seed, jobs=1)
    true = evaluate(problem, result.decision)
    return (
        not result.missed
        and not true.missed
        and true.metrics["life_cycle_cost"] <= 1.01 * solve(problem).metrics["life_cycle_cost"]
    )


def redundancy():
    counts = {
        target: sum(everywhere(delayed(_good_design)(target, seed) for seed in range(1, 31))) for target in (0.85, 0.9)
    }
    units = weibull_units(2.5)
    up, down, spent = simpy_redundancy(units, DESIGN["copies"], 201_000)[0][1000:].reshape(40, -1, 3).sum(axis=1).T
    ours = evaluate(example("redundancy", {"units": units}), DESIGN, replications=4 * 10**6)
    rows = [
        [
            name,
            "{:.5f} to {:.5f}".format(*ours.intervals[name]),
            f"{values.mean():.5f} ± {2.02 * values.std(ddof=1) / np.sqrt(40):.5f}",
        ]
        for name, values in (("availability", up / (up + down)), ("replacement_cost_rate", spent / (up + down)))
    ]
    return [
        "## Redundancy by `deap-ga` on simulation",
        "Seeds in which the design returned is truly feasible and within 1% of the optimum; the target is 27 of 30.",
        table(
            ["Least availability", "Seeds of 30", "Target"],
            [[target, int(count), met(count >= 27)] for target, count in counts.items()],
        ),
        "## Weibull parts beside SimPy",
        "The example's tree with lives of shape 2.5, and a SimPy model that shares no code with the product.",
        table(["Metric", "Ours (95%)", "SimPy (95%)"], rows),
    ]


if __name__ == "__main__":
    write("simulation", "Simulation", [*intervals(), *lattice(), *redundancy()])
