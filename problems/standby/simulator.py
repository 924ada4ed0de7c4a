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
        self.table = np.array([(s.delay, s.fixed_cost, s.cost_rate) for s in study.strategies])
        utility = study.utility
        self.best = utility.downtime_weight + utility.cost_weight * np.exp(-utility.cost_aversion * self.table[:, 1])

    def run(self, X: Array, block: Block) -> Metrics:
        study, utility, chosen = self.study, self.study.utility, X[:, 0].astype(int)
        delay, fixed_cost, cost_rate = self.table[chosen].T[..., None]
        second_fails = study.lifetime.sample(block.cycles, block.rng)
        repair = study.repair_time.sample(block.cycles, block.rng)
        first_is_back = np.minimum(delay, second_fails) + repair
        downtime = np.maximum(first_is_back - second_fails, 0)
        running_cost = cost_rate * repair / study.lifetime.mean()
        cost = fixed_cost + running_cost
        uptime_utility = utility.downtime_weight * np.exp(-utility.downtime_aversion * downtime)
        loss = self.best[chosen, None] - uptime_utility - utility.cost_weight * np.exp(-utility.cost_aversion * cost)
        return {
            "failures": block.sum(downtime > 0),
            "downtime": block.sum(downtime),
            "running_cost": block.sum(running_cost),
            "outage_loss": block.sum(utility.downtime_weight - uptime_utility),
            "loss": block.sum(loss),
            "squared_loss": block.sum(loss**2),
        }

    def metrics(self, X: Array, means: Metrics) -> Metrics:
        chosen = X[:, 0].astype(int)
        mean, variance = self.best[chosen] - means["loss"], means["squared_loss"] - means["loss"] ** 2
        cost = self.table[chosen, 1] + means["running_cost"]
        return rule_metrics(self.study, mean, variance, cost, means["downtime"])

    def one_more_failure(self, X: Array, means: Metrics) -> Metrics:
        seen = means["failures"]
        loss = np.where(seen > 0, means["outage_loss"] / seen, self.study.utility.downtime_weight) * (1 - seen)
        downtime = np.where(seen > 0, means["downtime"] / seen, self.study.repair_time.mean()) * (1 - seen)
        return {"loss": loss, "squared_loss": loss * (loss + 2 * means["loss"]), "downtime": downtime}
