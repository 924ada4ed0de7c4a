"""The redundancy model by SimPy and by adaptive quadrature."""

import math
import random

import numpy as np
import simpy
from scipy import integrate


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
