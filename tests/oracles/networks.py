"""Systems worked out from their definitions: every state of every component, and every design."""

import itertools
import math

import numpy as np
from scipy.optimize import minimize


def is_up(keys, names, working):
    """Whether a study's system works when just these subsystems do."""
    if keys.get("links"):
        reached = {"in"}
        for _ in keys["links"]:
            reached |= {b for a, b in keys["links"] if a in reached and (b in working or b == "out")}
        return "out" in reached
    groups = keys.get("structure") or {"system": {"all": names}}

    def holds(member):
        if isinstance(member, str):
            return holds(groups[member]) if member in groups else member in working
        members = member.get("all") or member.get("any") or member["of"]
        return sum(map(holds, members)) >= (len(members) if "all" in member else member.get("at_least", 1))

    return holds("system")


def failure_function(keys, names):
    """From the subsystems' chances of failure, along the last axis, to the system's."""
    states = itertools.product([True, False], repeat=len(names))
    down = [state for state in states if not is_up(keys, names, set(itertools.compress(names, state)))]
    down = np.array(down)
    return lambda fails: np.where(down, 1 - fails[..., None, :], fails[..., None, :]).prod(axis=-1).sum(axis=-1)


def every_allocation(keys):
    """The unreliability and the resources of every design, within the limits or not."""
    names = list(dict.fromkeys(row["subsystem"] for row in keys["components"]))
    tables = []
    for name in names:
        rows = [row for row in keys["components"] if row["subsystem"] == name]
        needed, table = max(row.get("needed") or 1 for row in rows), []
        for size in range(needed, keys["max_copies"] + 1):
            for picks in itertools.combinations_with_replacement(rows, size):
                if keys["mixing"] or picks[0] is picks[-1]:
                    fails = sum(
                        math.prod(
                            r["reliability"] if up else 1 - r["reliability"] for r, up in zip(picks, s, strict=True)
                        )
                        for s in itertools.product([True, False], repeat=size)
                        if sum(s) < needed
                    )
                    table.append([fails, sum(r["cost"] for r in picks), sum(r["weight"] for r in picks)])
        tables.append(np.array(table))
    picks = np.indices([len(table) for table in tables]).reshape(len(tables), -1)
    fails, cost, weight = np.array([table[pick] for table, pick in zip(tables, picks, strict=True)]).T
    return {"unreliability": failure_function(keys, names)(fails), "cost": cost.sum(1), "weight": weight.sum(1)}


def least_unreliability(keys):
    """Of a reliability-redundancy study: SLSQP for every vector of copies that fits."""
    rows, limits = keys["subsystems"], keys["limits"]
    failure = failure_function(keys, [row["name"] for row in rows])
    alpha, beta, volume = (np.array([row[key] for row in rows]) for key in ("alpha", "beta", "volume"))
    extremes = [keys.get("min_reliability", 0.5), keys.get("max_reliability", 1 - 1e-6)]
    bounds = np.tile(np.log(-1 / np.log(extremes)), (len(rows), 1))  # on the logarithm of a mean life, in missions
    best = 1.0
    for n in map(np.array, itertools.product(range(1, keys["max_copies"] + 1), repeat=len(rows))):

        def slack(log_life, n=n):
            cost = (alpha * (keys["mission_time"] * np.exp(log_life)) ** beta) @ (n + np.exp(n / 4))
            return np.log(limits["cost"] / cost)

        if volume @ n**2 <= limits["volume"] and slack(bounds[:, 0]) >= 0:
            found = minimize(
                lambda log_life, n=n: np.log(failure((1 - np.exp(-np.exp(-log_life))) ** n)),
                bounds[:, 0],
                method="SLSQP",
                bounds=bounds,
                constraints={"type": "ineq", "fun": slack},
                options={"ftol": 1e-12},
            )
            if slack(found.x) > -1e-9:
                best = min(best, np.exp(found.fun))
    return best
