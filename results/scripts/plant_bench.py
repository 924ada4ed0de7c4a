"""The plant simulator's speed: beside RePyability's compiled engine, and as the plant grows."""

import time
from functools import partial
from itertools import pairwise

from optim import evaluate
from problems import Plant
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
    """A call of `evaluate` on the blocks in series with one crew, and the time that it simulates."""
    problem = Plant(blocks=blocks, horizon=1, max_crews=1)
    simulator = problem.simulator()
    cycles = round(cycles_for(simulator))
    return partial(evaluate, problem, {}, replications=cycles, jobs=1), cycles * simulator.cycle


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
        low, high = ours.intervals["availability"]
        assert low <= theirs.upper and theirs.lower <= high
        return "the availabilities' 95% intervals overlap"

    ours, _ = _simulation(blocks, lambda simulator: HOURS / simulator.cycle)
    work = "Simulated plant by `evaluate`, 10 Weibull units and one crew, 6.4×10⁸ hours (processor time)"
    return Pair(work, "RePyability's numba engine", 3, ours, theirs, agree, clock=time.process_time)


def cost_of_an_event():
    (large, large_span), (small, small_span) = (
        _simulation(_blocks(count), lambda simulator: EVENT_COUNT / simulator.work) for count in (200, 10)
    )

    def events(result, span):
        """Each repair is two: a failure, and the end of the job. The table counts them over a horizon of 1."""
        return 2 * span * sum(row["repairs"] for row in result.tables["blocks"])

    def agree(large, small):
        assert abs(events(large, large_span) / events(small, small_span) - 1) < 0.02
        return "as many events, within 2%"

    work = "Simulated plant, 1.6×10⁷ events, 200 blocks (processor time)"
    return Pair(work, "10 blocks", 0.5, large, small, agree, clock=time.process_time)


def pairs():
    """Each pair, made when its turn comes."""
    yield from (make() for make in (beside_repyability, cost_of_an_event))
