"""Unit 1 has just failed: play out what happens next."""

import numpy as np

from optim import Block, Simulator
from optim.core.variables import Array, Metrics
from problems.standby.exact import rule_metrics
from problems.standby.parameters import StandbyParameters


class StandbySimulator(Simulator):
    """A cycle is one failure of unit 1. Utility is kept as its distance below the best possible."""

    work = 2

    def __init__(self, study: StandbyParameters) -> None:
        self.study = study
        delay, self.fixed_cost, cost_rate = np.array([(s.delay, s.fixed_cost, s.cost_rate) for s in study.strategies]).T
        utility = study.utility
        best_cost_utility = utility.cost_weight * np.exp(-utility.cost_aversion * self.fixed_cost)
        self.best = utility.downtime_weight + best_cost_utility
        self.table = np.column_stack([delay, cost_rate / study.lifetime.mean(), best_cost_utility])

    def run(self, X: Array, block: Block) -> Metrics:
        study, utility, chosen = self.study, self.study.utility, X[:, 0].astype(int)
        delay, cost_per_time, best_cost_utility = self.table[chosen].T[..., None]
        second_fails = study.lifetime.sample(block.cycles, block.rng)
        repair = study.repair_time.sample(block.cycles, block.rng)
        first_is_back = np.minimum(delay, second_fails) + repair
        downtime = np.maximum(first_is_back - second_fails, 0)
        running_cost = cost_per_time * repair
        outage_loss = -utility.downtime_weight * np.expm1(-utility.downtime_aversion * downtime)
        loss = outage_loss - best_cost_utility * np.expm1(-utility.cost_aversion * running_cost)
        return {
            "failures": block.sum(downtime > 0),
            "downtime": block.sum(downtime),
            "running_cost": block.sum(running_cost),
            "outage_loss": block.sum(outage_loss),
            "loss": block.sum(loss),
            "squared_loss": block.sum(loss**2),
        }

    def metrics(self, X: Array, means: Metrics) -> Metrics:
        chosen = X[:, 0].astype(int)
        mean, variance = self.best[chosen] - means["loss"], means["squared_loss"] - means["loss"] ** 2
        cost = self.fixed_cost[chosen] + means["running_cost"]
        return rule_metrics(self.study, mean, variance, cost, means["downtime"])

    def one_more_failure(self, X: Array, means: Metrics) -> Metrics:
        seen = means["failures"]
        loss = np.where(seen > 0, means["outage_loss"] / seen, self.study.utility.downtime_weight) * (1 - seen)
        downtime = np.where(seen > 0, means["downtime"] / seen, self.study.repair_time.mean()) * (1 - seen)
        return {"loss": loss, "squared_loss": loss * (loss + 2 * means["loss"]), "downtime": downtime}
