"""The plant simulator's speed: beside RePyability's compiled engine, and as the plant grows."""

import time
from itertools import pairwise

from optim.simulation.sampler import Sampler
from optim.simulation.streams import Stream
from problems import Plant
from problems.plant.simulation.state import EVENTS
from results.scripts.peers import Pair

HOURS, THEIR_RUNS = 6.4e8, 640
EVENT_COUNT = 16_000_000


def _blocks(count):
    """Pairs of Weibull units. Lives grow with the plant, so that its crew is as busy at any size."""
    return [
        {"name": f"b{i}", "min_copies": 2, "shape": 1.5 + i % 4 / 2, "scale": count * (400 + 30 * (i % 10)), "mttr": 20}
        for i in range(count)
    ]


def _simulation(blocks, cycles_for):
    """A function that simulates the blocks in series with one crew, and gives the estimate."""
    problem = Plant(blocks=blocks, horizon=1, max_crews=1)
    simulator, X = problem.simulator(), problem.encode({})[None]
    cycles = round(cycles_for(simulator))
    return lambda: Sampler(simulator, seed=1).estimate(X, cycles, Stream.FRESH)


def beside_repyability():
    import surpyval
    from repyability import RepairableRBD

    blocks = _blocks(5)
    layers = [["in"], *([f"{row['name']}.{copy}" for copy in range(2)] for row in blocks), ["out"]]
    edges = [(a, b) for before, after in pairwise(layers) for a in before for b in after]
    units = {
        name: {
            "reliability": surpyval.Weibull.from_params([row["scale"], row["shape"]]),
            "repairability": surpyval.Exponential.from_params([1 / row["mttr"]]),
        }
        for row, names in zip(blocks, layers[1:-1], strict=True)
        for name in names
    }
    system = RepairableRBD(edges, units, repair_crews=1)

    def theirs():
        settings = {"engine": "numba", "n_jobs": 1, "control_variate": False, "conditional": False, "curve_points": 2}
        return system.availability(
            HOURS / THEIR_RUNS, mc_samples=THEIR_RUNS, seed=1, **settings
        ).mean_availability_interval()

    def agree(ours, theirs):
        low, high = ours.interval("availability")
        assert low[0] <= theirs.upper and theirs.lower <= high[0]
        return "the availabilities' 95% intervals overlap"

    ours = _simulation(blocks, lambda simulator: HOURS / simulator.cycle)
    work = "Simulated plant, 10 Weibull units and one crew, 6.4×10⁸ hours (processor time)"
    return Pair(work, "RePyability's numba engine", 3, ours, theirs, agree, clock=time.process_time)


def cost_of_an_event():
    large, small = (_simulation(_blocks(n), lambda simulator: EVENT_COUNT / simulator.work) for n in (200, 10))

    def events(estimate):
        return estimate.means["tallies"][0, -1, EVENTS] * estimate.cycles

    def agree(large, small):
        assert abs(events(large) / events(small) - 1) < 0.02
        return "as many events, within 2%"

    work = "Simulated plant, 1.6×10⁷ events, 200 blocks (processor time)"
    return Pair(work, "10 blocks", 0.5, large, small, agree, clock=time.process_time)


def pairs():
    """Each pair, made when its turn comes."""
    yield from (make() for make in (beside_repyability, cost_of_an_event))
