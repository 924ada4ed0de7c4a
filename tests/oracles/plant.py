"""Plants worked out apart from the product: by brute force, and by a Markov chain for shared crews."""

from itertools import product

import numpy as np
from scipy import integrate, sparse, stats
from scipy.sparse.linalg import spsolve

from tests.oracles.plant_structures import truth_table

THREE_BLOCKS = {
    "horizon": 1000,
    "downtime_cost": 10,
    "blocks": [
        {"name": "pumps", "needed": 2, "max_copies": 3, "mtbf": 391, "mttr": 29, "repair_cost": 50},
        {"name": "compressor", "max_copies": 3, "standby": "cold", "mtbf": 305, "mttr": 42, "repair_cost": 50},
        {"name": "exchanger", "max_copies": 3, "mtbf": 432, "mttr": 45, "repair_cost": 50},
    ],
}
FIVE_NINES = THREE_BLOCKS | {
    "downtime_cost": 1e6,
    "blocks": [row | {"mtbf": 50 * row["mtbf"]} for row in THREE_BLOCKS["blocks"]],
}


def life_of(row):
    if "lifetime" in row:
        return row["lifetime"]
    return stats.expon(scale=row["mtbf"]) if "mtbf" in row else stats.weibull_min(row["shape"], scale=row["scale"])


def block_values(row, copies, age):
    """Unavailability, stop rate and cost rate of a block for which nothing waits."""
    life, needed, pm_time = life_of(row), row.get("needed", 1), row.get("pm_time", 0)
    repair = row["mttr"] if "mttr" in row else row["repair_time"].mean()
    if row.get("standby") == "cold":
        rates = np.array([min(needed, copies - out) / row["mtbf"] for out in range(copies + 1)])
        moves = np.diag(rates[:-1], 1) + np.diag(np.arange(1, copies + 1) / repair, -1)
        chance = stationary(moves)
        spare = copies - needed
        return chance[spare + 1 :].sum(), chance[spare] * rates[spare], chance @ rates * row.get("repair_cost", 0)
    uptime, lasts = (
        (life.mean(), 0) if age is None else (integrate.quad(life.sf, 0, age, epsrel=1e-12)[0], life.sf(age))
    )
    out = (1 - lasts) * repair + lasts * pm_time
    cycle = uptime + out
    outages = (1 - lasts + (lasts if pm_time else 0)) / cycle
    others_just_enough = stats.binom.pmf(copies - needed, copies - 1, out / cycle)
    spent = (1 - lasts) * row.get("repair_cost", 0) + lasts * row.get("pm_cost", 0)
    down = stats.binom.sf(copies - needed, copies, out / cycle)
    return down, copies * outages * others_just_enough, copies * spent / cycle


def every_design(keys):
    """The choices (copies, age) of each block in every design, and the designs' metrics."""
    rows = keys["blocks"]
    choices = [
        list(
            product(
                range(row.get("needed", 1), row["max_copies"] + 1),
                [None, *(keys["pm_ages"] if "pm_cost" in row else [])],
            )
        )
        for row in rows
    ]
    values = [np.array([(c[0], *block_values(row, *c)) for c in own]) for row, own in zip(rows, choices, strict=True)]
    picks = np.indices([len(own) for own in choices]).reshape(len(rows), -1)
    copies, down, stops, spent = np.array([own[pick] for own, pick in zip(values, picks, strict=True)]).T
    plant_down, plant_stops = 0.0, 0.0
    states, up = truth_table(keys, [row["name"] for row in rows])
    works = {tuple(state): is_up for state, is_up in zip(states, up, strict=True)}
    for state, is_up in works.items():
        chances = np.where(state, 1 - down, down)
        if not is_up:
            plant_down = plant_down + chances.prod(axis=1)
            continue
        for block in np.flatnonzero(state):
            if not works[(*state[:block], False, *state[block + 1 :])]:
                plant_stops = plant_stops + np.delete(chances, block, axis=1).prod(axis=1) * stops[:, block]
    purchase, weight = (copies @ [row.get(key, 0) for row in rows] for key in ("price", "weight"))
    cost = purchase + keys["horizon"] * (spent.sum(axis=1) + keys["downtime_cost"] * plant_down)
    metrics = {"life_cycle_cost": cost, "down": plant_down, "stop_rate": plant_stops}
    return list(product(*choices)), metrics | {"purchase_cost": purchase, "weight": weight}


def stationary(moves):
    """The long-run probabilities for these rates between states, each first found relative to that of state 0."""
    moves = sparse.csr_array(moves)
    balance = (sparse.diags_array(moves.sum(axis=1)) - moves.T).tocsc()
    chance = np.append(1, spsolve(balance[1:, 1:], moves[[0]].toarray()[0, 1:]))
    return chance / chance.sum()


def markov(keys, copies, crews):
    """The metrics of exponential blocks in series. A state is the blocks of the units in repair, and those in line."""
    rows = keys["blocks"]

    def working(state, block):
        return copies[rows[block]["name"]] - state[0].count(block) - state[1].count(block)

    def settled(busy, line):
        free = crews - len(busy)
        return tuple(sorted((*busy, *line[:free]))), line[free:]

    states, moves, failure_cost = [((), ())], [], []
    number = {states[0]: 0}
    for state in states:
        busy, line = state
        steps = []
        for block, row in enumerate(rows):
            running = working(state, block)
            if row.get("standby") == "cold":
                running = min(running, row.get("needed", 1))
            if running:
                steps.append((settled(busy, (*line, block)), running / row["mtbf"], row["repair_cost"]))
        steps += [(settled(busy[:i] + busy[i + 1 :], line), 1 / rows[b]["mttr"], 0) for i, b in enumerate(busy)]
        failure_cost.append(sum(rate * cost for _, rate, cost in steps))
        for after, rate, _ in steps:
            if after not in number:
                number[after] = len(states)
                states.append(after)
            moves.append((number[state], number[after], rate))
    before, after, rate = zip(*moves, strict=True)
    rates = sparse.csr_array((rate, (before, after)))
    chance = stationary(rates)
    up = np.array([all(working(s, b) >= row.get("needed", 1) for b, row in enumerate(rows)) for s in states])
    down = chance[~up].sum()
    return {
        "life_cycle_cost": keys["horizon"] * (chance @ failure_cost + keys["downtime_cost"] * down),
        "availability": 1 - down,
        "stop_rate": (chance * up) @ (rates @ ~up),
    }


_COLUMNS = "name needed max_copies standby mtbf shape scale mttr price repair_cost pm_cost pm_time lead_time spare_cost"
_ = None
COOLING_WATER = {
    "horizon": 87600,
    "downtime_cost": 1500,
    "pm_ages": [730, 1460, 2190, 4380, 8760],
    "max_crews": 3,
    "crew_cost": 1.5,
    "max_spares": 5,
    "structure": {"system": {"all": ["intake", "pumps", {"any": ["tower", "chiller"]}, "compressor"]}},
    "blocks": [
        {key: value for key, value in zip(_COLUMNS.split(), row, strict=True) if value is not None}
        for row in (
            ("intake", 1, 2, _, 9000, _, _, 20, 30000, 2500, _, _, _, _),
            ("pumps", 2, 4, _, _, 2.4, 3000, 48, 18000, 6000, 900, 6, 1000, 0.12),
            ("tower", 1, 2, _, _, 1.8, 5000, 30, 26000, 3500, 600, 0, _, _),
            ("chiller", 1, 2, _, _, 3, 7000, 72, 41000, 9000, 1500, 12, 2000, 0.35),
            ("compressor", 1, 3, "cold", _, 1.6, 2800, 60, 22000, 4000, 700, 8, 1400, 0.2),
        )
    ],
}
COOLING_WATER_BEST_KNOWN = {
    "copies": {"intake": 2, "pumps": 3, "tower": 1, "chiller": 1, "compressor": 2},
    "pm_age": {"pumps": 1460, "tower": 2190, "chiller": 2190, "compressor": 1460},
    "spares": {"pumps": 3, "chiller": 0, "compressor": 2},
    "crews": 1,
}
COOLING_WATER_BEST_COST = (1_088_831, 759)
"""That design's life-cycle cost and its standard error, from a separate simulator."""
