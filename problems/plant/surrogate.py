"""A stand-in for a simulated plant, whose blocks are independent, so that the exact method can solve it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optim.core.variables import Array, Metrics
from problems.plant.breakdown import Breakdown
from problems.plant.calibration import Correction, correction
from problems.plant.exact import Goal, Options, best_options
from problems.plant.formulas import Performance, performance
from problems.plant.model import PlantModel
from problems.plant.simulation.pace import Pace

WIDTHS = (60,)
"""One narrow pass of the exact method: its proof would be of no use here."""
DOWN_SPREAD, UPKEEP_SPREAD = 0.7, 0.1
"""How far off the formulas may be, as standard deviations of logarithms: for downtime, and for repair and PM costs."""
STOPS_PER_COUNT = 2.0
"""Stops vary in length, so their total is as noisy as a count of half as many."""
PRIOR_STOPS = 20.0
"""The weight, in stops, of the guess that blocks stop independently."""
NO_PM_AGE = 2.0
"""In mean lives: where no PM lies among the ages, for judging which options are alike."""
LOAD_STEP = 0.02
"""In crews at work: the step over which the cost of crowding is differenced."""


class Surrogate:
    """The formulas, with waits for spares and crews approximated, corrected by every design simulated so far."""

    def __init__(self, model: PlantModel, goal: Goal) -> None:
        self.model, self.goal = model, goal
        self.span = 0.0  # the simulated time of one design
        self.X = np.empty((0, len(model.least())))
        self.seen = np.empty((len(Performance._fields), 0, len(model.blocks)))
        self.plant_down, self.plant_stops = np.empty(0), np.empty(0)
        self._tables: dict[int, list[Performance]] = {}
        self._crew_prices: dict[int, float] = {}
        self._corrections: dict[int, list[tuple[Correction, Correction]]] = {}

    def learn(self, X: Array, metrics: Metrics, cycles: int) -> None:
        """Take in designs that were each simulated for so many cycles."""
        self.span = cycles * Pace.of(self.model).cycle
        self.X = np.concatenate([self.X, X])
        self.seen = np.concatenate([self.seen, Breakdown.from_details(metrics).blocks], axis=1)
        self.plant_down = np.append(self.plant_down, 1 - metrics["availability"])
        self.plant_stops = np.append(self.plant_stops, metrics["stop_rate"] * self.span)
        self._corrections.clear()

    def best(self, crews: int, *, optimism: float = 0.0, caution: float = 1.0, crowding: float = 1.0) -> Array:
        """The best design, or the front, with so many crews.

        Args:
            optimism: the standard deviations by which each option is taken to be better than estimated.
            caution: a factor on the plant's unavailability.
            crowding: a factor on the price of a crew's time, which stands for the delay to other blocks.
        """
        blocks, factor = self.options(crews, optimism, crowding), caution * self._dependence(crews)
        goal = replace(self.goal, down_weights=self.goal.down_weights * factor, max_down=self.goal.max_down / factor)
        return self.model.with_options(best_options(self.model.structure, blocks, goal, WIDTHS).options, crews)

    def predict(self, X: Array) -> Metrics:
        """Estimated metrics, without the stop rate."""
        model, levers = self.model, self.model.levers(X)
        cost, down = model.study.horizon * model.study.crew_cost * levers.crews, np.empty(len(X))
        for crews in np.unique(levers.crews).tolist():
            rows, blocks = levers.crews == crews, self.options(crews, crowding=0.0)
            chosen = [options.at(option) for options, option in zip(blocks, model.options(levers)[rows].T, strict=True)]
            downs = np.column_stack([options.down for options in chosen])
            down[rows] = np.minimum(model.structure.diagram.failure(1 - downs, downs) * self._dependence(crews), 1)
            cost[rows] += sum(options.spend[:, 0] for options in chosen)
        resources = {name: levers.copies @ amounts for name, amounts in model.resources.items()}
        return resources | {"life_cycle_cost": cost + model.cost_of_all_downtime * down, "availability": 1 - down}

    def options(self, crews: int, optimism: float = 0.0, crowding: float = 1.0) -> list[Options]:
        """Each block's options, as the exact method takes them."""
        model, blocks, tables = self.model, [], self._tables_for(crews)
        for index, (table, (down, upkeep)) in enumerate(zip(tables, self._corrected(crews), strict=True)):
            held, spent = model.option_costs(index, table)
            load = table.repairs * model.mean_repair[index] + table.pms * model.pm_time[index]
            cost = held + spent * np.exp(upkeep.mean) + crowding * self._crew_prices[crews] * load
            scaled = table.down * np.exp(down.mean - optimism * down.spread)  # the factor is on the odds
            blocks.append(block_options(model, self.goal, index, cost, scaled / (scaled + table.up)))
        return blocks

    def _tables_for(self, crews: int) -> list[Performance]:
        """The formulas, with the wait for a crew that the best design without any wait would have."""
        if crews not in self._tables:
            model = self.model
            self._tables[crews], self._crew_prices[crews] = model.tables, 0.0
            if model.shares_crews:
                blocks = exact_options(model, self.goal)
                rows = best_options(model.structure, blocks, self.goal, WIDTHS).options
                x = model.with_options(rows, crews)[len(rows) // 2]
                tables, crowded = (
                    [performance(block, wait) for block in model.blocks]
                    for wait in (model.wait_for_crew(x), model.wait_for_crew(x, LOAD_STEP))
                )
                more_down = self._down(x, crowded) - self._down(x, tables)
                self._tables[crews] = tables
                self._crew_prices[crews] = max(model.cost_of_all_downtime * more_down / LOAD_STEP, 0.0)
        return self._tables[crews]

    def _down(self, x: Array, tables: Sequence[Performance]) -> float:
        blocks = self.model.by_formula(self.model.levers(x[None]), tables)
        return float(self.model.structure.diagram.failure(blocks.up, blocks.down)[0])

    def _corrected(self, crews: int) -> list[tuple[Correction, Correction]]:
        """For each block, the corrections to its downtime and to its cost of repairs and PM."""
        if crews in self._corrections:
            return self._corrections[crews]
        model, levers, seen = self.model, self.model.levers(self.X), Performance(*self.seen)
        formula = np.empty_like(self.seen)
        for count in np.unique(levers.crews).tolist():
            rows = levers.crews == count
            formula[:, rows] = model.by_formula(model.levers(self.X[rows]), self._tables_for(count))
        expected, tiny = Performance(*formula), np.finfo(float).tiny
        stops = self.span * expected.stops / STOPS_PER_COUNT
        odds_ratio = seen.down * expected.up / np.maximum(expected.down * seen.up, tiny**0.5)
        jobs = self.span * expected.repairs
        spent, due = (each.repairs * model.repair_cost + each.pms * model.pm_cost for each in (seen, expected))
        cost_ratio = np.divide(spent, due, out=np.ones_like(due), where=due > 0)
        corrections = []
        for index, (block, option) in enumerate(zip(model.blocks, model.options(levers).T, strict=True)):
            copies, age, spares = block.options
            ages = np.log(np.minimum(block.ages, NO_PM_AGE * block.renewal.uptime[-1]))[age]
            points = np.column_stack([copies, ages, spares, np.full(len(ages), crews)])
            seen_at = np.column_stack([points[option, :-1], levers.crews])
            doubt = 1.0 if model.shares_crews or block.why_not_exact() else 0.0
            own_stops, own_jobs = stops[:, index], jobs[:, index]
            down = correction(points, seen_at, own_stops * odds_ratio[:, index], own_stops, doubt * DOWN_SPREAD)
            upkeep = correction(points, seen_at, own_jobs * cost_ratio[:, index], own_jobs, doubt * UPKEEP_SPREAD)
            corrections.append((down, upkeep))
        self._corrections[crews] = corrections
        return corrections

    def _dependence(self, crews: int) -> float:
        """The plant's unavailability over that of independent blocks, in the better designs with these crews."""
        rows = np.flatnonzero(self.model.levers(self.X).crews == crews)
        if not self.model.shares_crews or not len(rows):
            return 1.0
        rows = rows[self.plant_down[rows] <= np.median(self.plant_down[rows])]
        blocks = Performance(*self.seen[:, rows])
        independent, stops = self.model.structure.diagram.failure(blocks.up, blocks.down).sum(), self.plant_stops[rows]
        ratio = self.plant_down[rows].sum() / independent if independent else 1.0
        return float((stops.mean() * ratio + PRIOR_STOPS) / (stops.mean() + PRIOR_STOPS))


def block_options(model: PlantModel, goal: Goal, index: int, cost: Array, down: Array) -> Options:
    """A block's options for a goal. Their cost counts only if an objective has it."""
    copies = model.blocks[index].options[0]
    resources = [copies * model.resources[name][index] for name in goal.resources]
    return Options(np.column_stack([cost if goal.spend_weights[0].any() else 0 * cost, *resources]), down)


def exact_options(model: PlantModel, goal: Goal) -> list[Options]:
    """Every block's options by the formulas alone."""
    return [
        block_options(model, goal, index, np.add(*model.option_costs(index, table)), table.down)
        for index, table in enumerate(model.tables)
    ]
