"""A plant as SimPy processes, written from the manual's description and sharing nothing with the product."""

import math
import random

import numpy as np
import simpy

from tests.oracles.plant_structures import is_up

BUSY_PLANT = {
    "horizon": 1000,
    "downtime_cost": 20,
    "pm_ages": [150, 250],
    "max_crews": 2,
    "crew_cost": 0.3,
    "structure": {"system": {"all": ["pumps", {"any": ["tower", "chiller"]}, "air"]}},
    "blocks": [
        {"name": "pumps", "needed": 2, "max_copies": 3, "shape": 2.4, "scale": 500, "mttr": 22, "repair_cost": 300}
        | {"pm_cost": 40, "pm_time": 7, "lead_time": 190, "spare_cost": 0.1},
        {"name": "tower", "shape": 1.8, "scale": 400, "mttr": 30, "repair_cost": 200, "pm_cost": 30},
        {"name": "chiller", "mtbf": 600, "mttr": 41, "repair_cost": 500, "lead_time": 130, "spare_cost": 0.2},
        {"name": "air", "max_copies": 2, "standby": "cold", "shape": 1.6, "scale": 280, "mttr": 35, "repair_cost": 250}
        | {"pm_cost": 50, "pm_time": 9, "lead_time": 110, "spare_cost": 0.1},
    ],
}
"""Every mechanism is at work often, so that a short run would show a fault in any."""
BUSY_DESIGN = {
    "copies": {"pumps": 3, "tower": 1, "chiller": 1, "air": 2},
    "pm_age": {"pumps": 250, "tower": 150, "air": 150},
    "spares": {"pumps": 1, "chiller": 0, "air": 1},
    "crews": 1,
}
REPAIR_FIRST, PM_LAST = 0, 1


class SimPyPlant:
    def __init__(self, keys, decision, seed):
        self.keys, self.decision, self.random, self.env = keys, decision, random.Random(seed), simpy.Environment()
        self.crews = simpy.PriorityResource(self.env, decision["crews"] or 10**6)
        self.rows = {row["name"]: row for row in keys["blocks"]}
        self.fit = dict(decision["copies"])
        self.down_since, self.stops, self.spent = None, [], 0.0
        for name, row in self.rows.items():
            copies = decision["copies"][name]
            places = simpy.Resource(self.env, row.get("needed", 1) if row.get("standby") == "cold" else copies)
            shelf = simpy.Container(self.env, init=decision["spares"].get(name, 0))
            for _ in range(copies):
                self.env.process(self.unit(row, places, shelf))

    def change(self, name, step):
        self.fit[name] += step
        working = {name for name, row in self.rows.items() if self.fit[name] >= row.get("needed", 1)}
        up, now = is_up(self.keys, list(self.rows), working), self.env.now
        if not up and self.down_since is None:  # a stop that begins as another ends is the same one
            self.down_since = self.stops.pop()[0] if self.stops and self.stops[-1][1] == now else now
        elif up and self.down_since is not None:
            self.stops.append((self.down_since, now))
            self.down_since = None

    def supplier(self, row, shelf):
        yield self.env.timeout(row["lead_time"])
        yield shelf.put(1)

    def unit(self, row, places, shelf):
        env, name = self.env, row["name"]
        age = self.decision["pm_age"].get(name) or math.inf
        while True:
            place = places.request()
            yield place
            while True:
                life = self.random.weibullvariate(row.get("scale", row.get("mtbf")), row.get("shape", 1))
                yield env.timeout(min(life, age))
                if life <= age or row.get("pm_time"):
                    break
                self.spent += row["pm_cost"]
            crew = None
            if life > age:
                crew = self.crews.request(PM_LAST)
                yield crew | env.timeout(life - age)
                if not crew.triggered:
                    crew.cancel()
                    crew = None
            places.release(place)
            self.change(name, -1)
            if crew:
                self.spent += row["pm_cost"]
                yield env.timeout(row["pm_time"])
            else:
                self.spent += row["repair_cost"]
                if "lead_time" in row:
                    env.process(self.supplier(row, shelf))
                    yield shelf.get(1)
                crew = self.crews.request(REPAIR_FIRST)
                yield crew
                yield env.timeout(self.random.expovariate(1 / row["mttr"]))
            self.change(name, +1)
            self.crews.release(crew)


def simulate(keys, decision, length, seed, batches=20):
    """Each metric's mean and standard error, by batch means after one batch of warm-up."""
    plant, span, spent = SimPyPlant(keys, decision, seed), length / batches, []
    for batch in range(batches + 2):
        plant.env.run(until=(batch + 1) * span)
        spent.append(plant.spent)
    starts, ends = np.array(plant.stops).T
    edges = span * np.arange(1, batches + 2)
    down = np.histogram(starts, edges, weights=ends - starts)[0] / span
    held = sum(count * plant.rows[name].get("spare_cost", 0) for name, count in decision["spares"].items())
    held += (decision["crews"] or 0) * keys.get("crew_cost", 0)
    purchase = sum(count * plant.rows[name].get("price", 0) for name, count in decision["copies"].items())
    samples = {
        "life_cycle_cost": purchase
        + keys["horizon"] * (np.diff(spent)[:-1] / span + held + keys["downtime_cost"] * down),
        "availability": 1 - down,
        "stop_rate": np.histogram(starts, edges)[0] / span,
    }
    return {name: (values.mean(), values.std(ddof=1) / math.sqrt(batches)) for name, values in samples.items()}
