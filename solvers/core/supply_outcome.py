"""What an order leads to when only a random share of it arrives: each figure is a mean over the yield."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Floats, tolerance, where
from solvers.core.outcome import Outcome
from solvers.core.problem import Problem
from solvers.core.supply import Supply, mean_cdf, mean_loss_functions
from solvers.core.supply_profit import RandomProfit, split_bill
from solvers.tolerances import ROUNDING, TINY


def outcome_of(problem: Problem, quantity: Floats) -> Outcome:
    return SupplyOutcome(problem, quantity) if problem.supply else Outcome(problem, quantity)


@dataclass(frozen=True)
class SupplyOutcome(Outcome):
    """For one item and any array of orders. `stock` and `outlay` are means. The yield's cells are the last axis."""

    @property
    def supply(self) -> Supply:
        assert self.problem.supply
        return self.problem.supply

    @cached_property
    def _bill(self) -> tuple[Floats, Floats]:
        """What is paid whatever arrives, and what is paid in proportion to the yield."""
        rules, quantity = self.problem.rules, self.quantity
        goods = rules.unit_cost(self.problem.economics.cost, quantity) * quantity
        return split_bill(self.problem, goods, where(quantity > 0, rules.fixed_cost, 0.0))

    @cached_property
    def _stocks(self) -> Floats:
        """At both ends of each cell."""
        delivered = [np.multiply.outer(self.quantity, shares) for shares in self.supply.ends]
        return self.problem.rules.on_hand + np.stack(delivered)

    @cached_property
    def stock(self) -> Floats:
        return self.problem.rules.on_hand + self.supply.mean * self.quantity

    @cached_property
    def outlay(self) -> Floats:
        return self._bill[0] + self.supply.mean * self._bill[1]

    @cached_property
    def _units(self) -> tuple[Floats, Floats, Floats]:
        leftover, shortage = mean_loss_functions(self.problem.demand, self._stocks)
        sales = np.minimum(self._stocks.mean(axis=0), self.problem.demand.mean) - np.minimum(leftover, shortage)
        return sales @ self.supply.chance, leftover @ self.supply.chance, shortage @ self.supply.chance

    def _unit_costs(self) -> tuple[Floats, Floats]:
        mean, marginal = map(self.supply.cost_per_delivered, super()._unit_costs())
        return mean, marginal

    @property
    def cycle_service_level(self) -> Floats:
        demand, stocks = self.problem.demand, self._stocks
        met = mean_cdf(demand, stocks + tolerance(stocks) if demand.stepped else stocks)
        return np.minimum(met @ self.supply.chance, 1.0)

    @cached_property
    def _profits(self) -> list[RandomProfit]:
        parts = np.broadcast_arrays(self.quantity, *self._bill)
        return [RandomProfit(self.problem, *row) for row in np.reshape(parts, (3, -1)).T.tolist()]

    def _shaped(self, figures: list[float]) -> Floats:
        return np.reshape(figures, np.shape(self.quantity))[()]

    @property
    def loss_probability(self) -> Floats:
        levels = np.ravel(-4 * ROUNDING * self.profit_scale - TINY).tolist()
        chances = [profit.below(level).chance for profit, level in zip(self._profits, levels, strict=True)]
        return np.clip(self._shaped(chances), 0.0, 1.0)

    @property
    def value_at_risk(self) -> Floats:
        return self._shaped([profit.tail[0] for profit in self._profits])

    @property
    def cvar(self) -> Floats:
        return self._shaped([profit.tail[1] for profit in self._profits])
