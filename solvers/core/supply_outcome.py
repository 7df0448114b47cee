"""What an order leads to when only a random share of it arrives: each figure is a mean over the yield."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, quiet, tidy, tolerance, where
from solvers.core.outcome import Outcome
from solvers.core.problem import Problem
from solvers.core.supply import Supply, mean_cdf, mean_loss_functions
from solvers.distributions.base import step_guard
from solvers.search import bracket_root
from solvers.tolerances import CONSTRAINT_TOLERANCE, NEGLIGIBLE, ROUNDING, TINY

_CELLS_PER_ROUND = 400
"""Probes times cells in one round of the search for the value at risk."""
_ROUGHLY = 1e-5


def outcome_of(problem: Problem, quantity: Floats) -> Outcome:
    return SupplyOutcome(problem, quantity) if problem.supply else Outcome(problem, quantity)


class _Stretch(NamedTuple):
    """A part of each cell of the yield. `stock` and `gap` have its two ends along the first axis."""

    chance: Floats
    stock: Floats
    gap: Floats
    """A level of profit, less the profit of selling exactly the stock."""


@dataclass(frozen=True)
class SupplyOutcome(Outcome):
    """For one item and any array of orders. `stock` and `outlay` are means. The yield's cells are the last axis."""

    goods: Floats | None = None
    """What the whole order's goods cost, if the order is to be held to one tier of the invoice."""

    @property
    def supply(self) -> Supply:
        assert self.problem.supply
        return self.problem.supply

    @cached_property
    def _bill(self) -> tuple[Floats, Floats]:
        """What is paid whatever arrives, and what is paid in proportion to the yield."""
        economics, rules = self.problem.economics, self.problem.rules
        goods, fixed = self.goods, rules.fixed_cost
        if goods is None:
            goods = rules.unit_cost(economics.cost, self.quantity) * self.quantity
            fixed = where(self.quantity > 0, fixed, 0.0)
        certain = fixed + economics.sunk_cost
        return (certain + goods, 0.0) if self.supply.pay_for_ordered else (certain, goods)

    def _by_cell(self, constant: Floats, per_yield: Floats) -> Floats:
        """A figure that is linear in the yield, at both ends of each cell."""
        constant, per_yield = np.expand_dims(constant, -1), np.expand_dims(per_yield, -1)
        return np.stack([constant + per_yield * self.supply.low, constant + per_yield * self.supply.high])

    @cached_property
    def _stocks(self) -> Floats:
        return self._by_cell(self.problem.rules.on_hand, self.quantity)

    @cached_property
    def _peaks(self) -> Floats:
        price, (certain, if_delivered) = self.problem.economics.price, self._bill
        return self._by_cell(price * self.problem.rules.on_hand - certain, price * self.quantity - if_delivered)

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

    @property
    def loss_probability(self) -> Floats:
        return self._chance_of_at_most(-4 * ROUNDING * self.profit_scale - TINY)

    @cached_property
    def value_at_risk(self) -> Floats:
        economics, share = self.problem.economics, min(self.problem.tail, 1 - NEGLIGIBLE)
        per_demand = max(abs(economics.surplus_loss), abs(economics.shortage_penalty))
        per_stock = max(abs(economics.salvage), economics.price + economics.shortage_penalty)
        # No profit varies more than this, so Cantelli's inequality brackets the quantile.
        by_yield = (per_stock * self.quantity + self._bill[1]) * self.supply.sd
        sd = per_demand * np.sqrt(self.problem.demand.variance) + by_yield + ROUNDING * self.profit_scale
        odds, needed = np.sqrt(share / (1 - share)), share - step_guard(share)
        precision = CONSTRAINT_TOLERANCE * sd
        if self.goods is not None and (self.supply.high > self.supply.low).all():
            # A search needs only CVaR. Where profit has no atoms, its error is the square of this one.
            precision = precision + _ROUGHLY * by_yield
        _, level = bracket_root(
            lambda level: self._chance_of_at_most(level) - needed,
            self.expected_profit - 1.01 * sd / odds,
            self.expected_profit + 1.01 * sd * odds,
            precision,
            probes=_CELLS_PER_ROUND // len(self.supply.chance),
        )
        return tidy(level, precision)

    @cached_property
    def cvar(self) -> Floats:
        """The value at risk, less the mean shortfall from it over the tail (Rockafellar and Uryasev's form)."""
        economics, demand = self.problem.economics, self.problem.demand
        under, over = self._split(self.value_at_risk)
        leftover, shortage = mean_loss_functions(demand, over.stock)
        to_mean = over.gap.mean(axis=0) + economics.surplus_loss * leftover + economics.shortage_penalty * shortage
        shortfall = over.chance * to_mean
        for stretch, side, slope, demands in self._crossings(under, over):
            shortfall = shortfall + stretch.chance * abs(slope) * mean_loss_functions(demand, demands)[side]
        return self.value_at_risk - shortfall.sum(axis=-1) / self.problem.tail

    def _chance_of_at_most(self, level: Floats) -> Floats:
        under, over = self._split(level)
        chance = over.chance
        for stretch, side, _, demands in self._crossings(under, over):
            below = mean_cdf(self.problem.demand, demands)
            beyond = stretch.chance * (1 - below if side else below)
            chance = chance + beyond if stretch is under else chance - beyond
        return np.clip(chance.sum(axis=-1), 0.0, 1.0)

    @quiet
    def _split(self, level: Floats) -> tuple[_Stretch, _Stretch]:
        """The yields at which a level is under the profit of selling exactly the stock, and the others."""
        first, last = (np.expand_dims(level, -1) - peak for peak in self._peaks)
        crosses, starts_under = (first < 0) != (last < 0), first < 0
        cut = np.where(crosses, first / (first - last), 1.0)
        head, rest = np.stack([0 * cut, cut]), np.stack([cut, 0 * cut + 1])
        least, most = self._stocks
        under, over = (
            _Stretch(self.supply.chance * (at[1] - at[0]), least + at * (most - least), first + at * (last - first))
            for at in (np.where(starts_under, head, rest), np.where(starts_under, rest, head))
        )
        return under, over

    def _crossings(self, under: _Stretch, over: _Stretch) -> Iterator[tuple[_Stretch, int, Floats, Floats]]:
        """The demands at which profit crosses the level, below the stock (side 0) and above it (side 1).

        Where profit falls away from the stock it can cross only a lower level, and where it rises only a higher.
        """
        economics = self.problem.economics
        for side, slope in enumerate((economics.surplus_loss, -economics.shortage_penalty)):
            if slope:
                stretch = under if (slope > 0) == (side == 0) else over
                yield stretch, side, slope, stretch.stock + stretch.gap / slope
