"""What an order leads to.

With stock x and demand D, profit is p·min(x, D) + v·(x − D)⁺ − s·(D − x)⁺ less what was paid.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, anywhere, clip, maximum, minimum, quiet, tolerance, where
from solvers.core.problem import Problem
from solvers.core.risk import drops_below_peak
from solvers.tolerances import ROUNDING, TINY


class Figures(NamedTuple):
    """The diagnostics of an order. The last three are None unless the problem measures risk."""

    stock_level: Floats
    expected_demand: Floats
    expected_sales: Floats
    expected_leftover: Floats
    expected_shortage: Floats
    fill_rate: Floats
    cycle_service_level: Floats
    loss_probability: Floats
    demand_sd: Floats
    critical_ratio: Floats
    riskless_profit: Floats
    uncertainty_cost: Floats
    value_at_risk: Floats | None = None
    cvar: Floats | None = None
    objective_value: Floats | None = None


@dataclass(frozen=True)
class Outcome:
    """Figures are worked out when first asked for, so a search pays only for its objective."""

    problem: Problem
    quantity: Floats

    @cached_property
    def stock(self) -> Floats:
        return self.problem.rules.on_hand + self.quantity

    @cached_property
    def outlay(self) -> Floats:
        economics = self.problem.economics
        return self.problem.rules.purchase(economics.cost, self.quantity) + economics.sunk_cost

    @cached_property
    def _units(self) -> tuple[Floats, Floats, Floats]:
        demand = self.problem.demand
        leftover, shortage = demand.loss_functions(self.stock)
        return minimum(self.stock, demand.mean) - minimum(leftover, shortage), leftover, shortage

    @property
    def expected_sales(self) -> Floats:
        return self._units[0]

    @property
    def expected_leftover(self) -> Floats:
        return self._units[1]

    @property
    def expected_shortage(self) -> Floats:
        return self._units[2]

    @cached_property
    def expected_profit(self) -> Floats:
        economics, (sales, leftover, shortage) = self.problem.economics, self._units
        income = economics.price * sales + economics.salvage * leftover
        return income - economics.shortage_penalty * shortage - self.outlay

    @property
    def fill_rate(self) -> Floats:
        covered, earlier = self.problem.covered_demand, self.problem.lead_time_sales
        served = clip((self.expected_sales - earlier) / maximum(covered, TINY), where(earlier > 0, 0.0, -inf), 1.0)
        return where(covered > ROUNDING * earlier, served, 1.0)

    @property
    def cycle_service_level(self) -> Floats:
        demand = self.problem.demand
        return demand.cdf(self.stock + tolerance(self.stock) if demand.stepped else self.stock)

    @property
    def profit_scale(self) -> Floats:
        """The size of the sums in a profit, which sets how much rounding there can be in it."""
        return (self.problem.economics.price + abs(self.problem.economics.salvage)) * self.stock + self.outlay

    @property
    def _peak(self) -> Floats:
        return self.problem.economics.price * self.stock - self.outlay

    @property
    @quiet
    def loss_probability(self) -> Floats:
        """P(profit < 0). Breaking even is no loss, nor is missing it by a rounding error."""
        economics, demand, stock = self.problem.economics, self.problem.demand, self.stock
        surplus_loss, penalty = economics.surplus_loss, economics.shortage_penalty
        cushion = self._peak + 4 * ROUNDING * self.profit_scale + TINY
        left = stock - cushion / where(surplus_loss == 0, 1.0, surplus_loss)
        chance = where(surplus_loss > 0, demand.cdf(left), 0.0)
        if anywhere(penalty > 0):
            chance = chance + where(penalty > 0, demand.survival(stock + cushion / maximum(penalty, TINY)), 0.0)
        if anywhere(cushion < 0):
            chance = where(cushion < 0, where(surplus_loss < 0, demand.survival(left), 1.0), chance)
            if anywhere(penalty < 0):
                even = stock + cushion / minimum(penalty, -TINY)
                chance = where((cushion < 0) & (penalty < 0), demand.cdf(even), chance)
        return clip(chance, 0.0, 1.0)

    @cached_property
    def _drops(self) -> tuple[Floats, Floats]:
        return drops_below_peak(self.problem.economics, self.problem.demand, self.stock, self.problem.tail)

    @property
    def value_at_risk(self) -> Floats:
        return self._peak - self._drops[0]

    @property
    def cvar(self) -> Floats:
        return self._peak - self._drops[1]

    @property
    def objective(self) -> Floats:
        weight = self.problem.cvar_weight
        if not anywhere(weight > 0):
            return self.expected_profit
        return (1 - weight) * self.expected_profit + weight * self.cvar

    def _unit_costs(self) -> tuple[Floats, Floats]:
        """What a unit of this order costs on average, and what its last unit costs."""
        rules, cost = self.problem.rules, self.problem.economics.cost
        if not rules.price_breaks:
            return cost, cost
        return rules.unit_cost(cost, self.quantity), rules.marginal_cost(cost, self.quantity)

    def figures(self) -> Figures:
        economics, demand = self.problem.economics, self.problem.demand
        unit_cost, marginal_cost = self._unit_costs()
        sales, leftover, shortage = self._units
        return Figures(
            self.stock,
            demand.mean,
            sales,
            leftover,
            shortage,
            self.fill_rate,
            self.cycle_service_level,
            self.loss_probability,
            np.sqrt(demand.variance),
            economics.critical_ratio(marginal_cost),
            (economics.price - unit_cost) * demand.mean - economics.sunk_cost,
            economics.overage(unit_cost) * leftover + economics.underage(unit_cost) * shortage,
            *((self.value_at_risk, self.cvar, self.objective) if self.problem.measures_risk else ()),
        )
