"""Each paper's printed table beside ours, and the figure in the README."""

from optim import evaluate, solve
from optim.core.results import spell_decision
from optim.core.wording import number
from problems import RepairLimit
from problems.standby.exact import published
from results.scripts.page import table, write
from tests.oracles import printed
from tests.oracles.cases import example

STANDBY_DEPARTURES = (
    'Departures: the default is the true mean and variance of the utility, and `formula = "published"` gives '
    "equations 21 and 23. Equation 21 adds K1 whether or not there is an outage, so its utility can exceed K1 + K3 "
    "and rises with delay. The paper treats downtime and cost as independent, though both depend on the repair "
    "time. Its intervals use a sample size of 30, which it does not state. With its printed variances, case 3 would "
    "choose a2, against its own text."
)
LEASE_DEPARTURES = (
    "Departures: the `free` policy, doing no PM, and β ≤ 1 are ours. Equation 9 prints a sum of ratios where the "
    "ratio of sums, A/B, is meant. The paper rejects a least threshold below the least end reliability; our "
    "`published` policy answers that case with a warning."
)
REPAIR_LIMIT_DEPARTURES = (
    "Departures: the paper solves a growth of 1 with a uniform repair rate. Other growths and distributions are ours."
)
REDUNDANCY_DEPARTURES = (
    "Departures: our copy has lost its title and authors. Its Table 1 puts unit 113 under module 12, but the "
    "modules' lives show that it belongs under 11. It simulates every design, where we have formulas; `per_stop` "
    "and Weibull lives are ours. The genetic operators follow its section 4.2. Its penalty functions are lost, so "
    "here any feasible design outranks any infeasible one, and infeasible ones rank by how far they miss."
)
LATTICE_DEPARTURES = (
    "Departures: the paper simulates each cost, where ours are exact. Its appendix has index slips in the block "
    "test and uses > for ≥, and its section 4 swaps the names C0 and C2. In `deap-ga` the five digits span three "
    "times a rough median life of the system, where the paper's span 0.001 to 99.999. Parents are picked by "
    'tournament, not in proportion to fitness, and "never" is tried too.'
)


def standby():
    rows, choices = [], []
    for case, (rates, (choice, values)) in enumerate(printed.STANDBY.items(), start=1):
        keys = {"lifetime.rate": rates[0], "repair_time.rate": rates[1]}
        theirs, true = (
            solve(example("standby", keys | {"formula": formula})) for formula in ("published", "consistent")
        )
        study = theirs.model.parameters
        for strategy, (mean, variance, _), row in zip(study.strategies, values, true.tables["strategies"], strict=True):
            ours, downtime, cost = published(study, strategy, *rates)
            rows.append(
                [
                    case,
                    strategy.name,
                    mean,
                    ours,
                    variance,
                    downtime / 10 + cost,
                    downtime + cost,
                    row["expected_utility"],
                    row["utility_variance"],
                ]
            )
        choices.append([case, choice, theirs.decision["strategy"], true.decision["strategy"]])
    header = [
        "Case",
        "Strategy",
        "Printed mean",
        "Eq. 21",
        "Printed variance",
        "Eq. 23, downtime term ÷ 10",
        "Eq. 23",
        "True mean",
        "True variance",
    ]
    return [
        "## Standby: Ha and Choi, Tables 2 to 4",
        STANDBY_DEPARTURES,
        table(header, rows),
        "Equation 21 gives every printed mean. The printed variances are not equation 23 but match it once its "
        "downtime term is divided by 10. The true mean is lower because equation 21 counts the downtime weight and "
        "the cost twice.",
        table(["Case", "Printed choice", 'With `formula = "published"`', "With the true utility"], choices),
    ]


def lease():
    first, second = (example("lease", {"policy": policy}) for policy in ("min_cost", "guaranteed"))
    rows, choices = [], []
    for count, row in printed.LEASE.items():
        one, two = (evaluate(problem, {"pm_count": count}).metrics for problem in (first, second))
        rows.append(
            [
                count,
                row[0],
                number(one["threshold"], 3),
                f"{row[2]:.3f}",
                f"{one['total_cost']:.3f}",
                row[3],
                number(two["threshold"], 3),
                f"{row[4]:.3f}",
                f"{two['total_cost']:.3f}",
            ]
        )
    for (threshold, end), (count, cost) in printed.LEASE_CHOICES.items():
        keys = {"min_threshold": threshold, "min_end_reliability": end}
        ours = [solve(example("lease", keys | {"policy": policy})) for policy in ("published", "free")]
        choices.append(
            [
                threshold or "none",
                end or "none",
                f"{count}, {cost:.3f}",
                *(f"{r.decision['pm_count']}, {r.metrics['total_cost']:.3f}" for r in ours),
            ]
        )
    return [
        "## Lease: Bae, Lee, Park and Ahn, Tables 2 and 3",
        LEASE_DEPARTURES,
        table(
            [
                "PMs",
                *(
                    name
                    for policy in (1, 2)
                    for name in (f"Policy {policy} threshold", "ours", f"Policy {policy} cost", "ours")
                ),
            ],
            rows,
        ),
        "These use β = 2.7 and a PM cost of 100; Table 1 misprints them as 2.4 and 150. The paper shows some small "
        "thresholds as 0.001.",
        table(["Least threshold", "Least end reliability", "Printed PMs, cost", "`published`", "`free`"], choices),
        "The printed 2990.863 is a misprint for Table 2's 2990.763. The `free` policy is cheaper wherever the end "
        "reliability binds, because it can meet that exactly and the paper's two policies cannot.",
    ]


def repair_limit():
    parts = [
        {"name": cost, "replacement_cost": cost, "operating_rate": 50, "repair_min": 40, "repair_max": 160}
        for cost in printed.REPAIR_LIMIT_BY_COST
    ]
    results = [solve(RepairLimit(components=parts)), solve(example("repair-limit"))]
    tables = [
        table(
            [label, "Printed, economic life", "ours", "Printed, limit", "ours"],
            [
                [
                    row["component"],
                    f"{a:.1f}",
                    f"{row['economic_life_cost_rate']:.1f}",
                    f"{b:.1f}",
                    f"{row['cost_rate']:.1f}",
                ]
                for row, (a, b) in zip(result.tables["components"], values, strict=True)
            ],
        )
        for label, result, values in zip(
            ("Replacement cost", "Component"),
            results,
            (printed.REPAIR_LIMIT_BY_COST.values(), printed.REPAIR_LIMIT),
            strict=True,
        )
    ]
    saving = f"The printed saving is {printed.REPAIR_LIMIT_SAVING}; ours is {results[1].metrics['saving']:.1f}."
    return ["## Repair limit: Chung and Hwang, Tables 1 and 3", REPAIR_LIMIT_DEPARTURES, *tables, saving]


def redundancy():
    names, rows = ("life_cycle_cost", "availability", "design_cost"), []
    for target, (*values, copies) in printed.REDUNDANCY.items():
        problem = example("redundancy", {"min_availability": target})
        rows.append([target, "printed", *values, ""])
        ours = {"that design, our model": evaluate(problem, {"copies": copies})} if copies else {}
        for label, result in (ours | {f"ours ({(best := solve(problem)).status})": best}).items():
            rows.append(
                [target, label, *(number(result.metrics[name], 4) for name in names), spell_decision(result.decision)]
            )
    return [
        "## Redundancy: Table 2",
        REDUNDANCY_DEPARTURES,
        table(["Target", "Source", "Life-cycle cost", "Availability", "Design cost", "Unit: copies"], rows),
        "The design costs reproduce, and so does the move from parts to modules as the target rises. The "
        "availabilities and life-cycle costs do not, and 0.95 is out of reach within a design cost of 100. Our copy "
        "of the paper has lost its equations and states no horizon, so the model is a reconstruction, which we have "
        "not tuned towards these figures. The paper's design at 0.90 cannot be told from its text.",
    ]


def lattice():
    rows, below, over = [], [], []
    for keys, age, cost in printed.lattice_cases():
        problem = example("lattice", keys)
        true, best = evaluate(problem, {"replacement_age": age}).metrics["cost_rate"], solve(problem)
        below.append(1 - cost / true)
        over.append(true / best.metrics["cost_rate"] - 1)
        ours = [number(best.decision["replacement_age"] or "never", 5), f"{best.metrics['cost_rate']:.4f}"]
        rows.append(
            [
                f"{keys['rows']}×{keys['rows']}",
                keys["preventive_cost"],
                keys["failure_cost"],
                age,
                f"{cost:.4f}",
                f"{true:.4f}",
                *ours,
                f"{over[-1]:.1%}",
            ]
        )
    baselines = []
    for side, costs in printed.LATTICE_RUN_TO_FAILURE.items():
        for failure, cost in zip(printed.FAILURE_COSTS, costs, strict=True):
            ours = solve(example("lattice", {"rows": side, "columns": side, "failure_cost": failure})).metrics[
                "run_to_failure_cost_rate"
            ]
            baselines.append([f"{side}×{side}", failure, f"{cost:.4f}", f"{ours:.4f}", f"{cost / ours - 1:+.1%}"])
    return [
        "## Lattice: Yun, Kim and Jeong, Tables 4, 6 and 7",
        LATTICE_DEPARTURES,
        table(
            [
                "Lattice",
                "C2",
                "C0",
                "Printed age",
                "Printed cost",
                "True cost of that age",
                "Best age",
                "Its cost",
                "Printed age costs more by",
            ],
            rows,
        ),
        f"The printed costs are {min(below):.0%} to {max(below):.0%} below the true cost of their own ages, as one "
        "expects when a search keeps the luckiest of many 100-cycle estimates. The printed ages cost up to "
        f"{max(over):.0%} more than the best.",
        table(["Lattice", "C0", "Printed, run to failure", "Exact", "Difference"], baselines),
        "No search chose among these, so they differ only by the noise of the paper's simulation.",
    ]


if __name__ == "__main__":
    write(
        "papers", "The papers' tables beside ours", [*standby(), *lease(), *repair_limit(), *redundancy(), *lattice()]
    )
