"""The profit of one order under a random yield: its mean and its lower tail, with their slopes in the order.

CVaR is the greatest value of t − E(t − profit)⁺ / tail over levels t, and the value at risk is the least t that
gives it (Rockafellar and Uryasev's form). That expression is concave in the level and the order together.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, tidy
from solvers.concave import Peak, Tangent, find_peak
from solvers.core.problem import Problem
from solvers.core.supply import Supply, cell_means
from solvers.distributions.base import step_guard
from solvers.tolerances import CONSTRAINT_TOLERANCE, NEGLIGIBLE, ROUNDING, VANISHING


def split_bill(problem: Problem, goods: Floats, fixed_cost: Floats) -> tuple[Floats, Floats]:
    """What is paid whatever arrives, and what is paid in proportion to the yield."""
    certain = fixed_cost + problem.economics.sunk_cost
    return (certain + goods, 0.0) if problem.supply and problem.supply.pay_for_ordered else (certain, goods)


class Guess(NamedTuple):
    level: float
    error: float


class Below(NamedTuple):
    """The outcomes whose profit is at most a level."""

    chance: float
    shortfall: float
    """E(level − profit)⁺."""
    gain: float
    """What one more unit on order adds to the expected profit through these outcomes."""


class _Terms(NamedTuple):
    """The problem's figures as plain numbers, which are much quicker than NumPy's in long scalar sums."""

    price: float
    salvage: float
    shortage_penalty: float
    surplus_loss: float
    on_hand: float
    tail: float


class _Line(NamedTuple):
    """A point of demand that moves with the yield, over the yields from `first` to `last`."""

    first: float
    last: float
    intercept: float
    slope: float


class _Sums(NamedTuple):
    """Expectations over a line's yields, with 0 for all other yields. U is the yield and x the line's point."""

    chance: float
    share: float
    """U."""
    leftover: float
    """(x − D)⁺."""
    below: float
    """1 where D ≤ x."""
    share_below: float
    """U where D ≤ x."""


@dataclass(frozen=True)
class RandomProfit:
    problem: Problem
    order: float
    paid_anyway: float
    paid_if_delivered: float
    unit_cost: float = 0.0
    """That of one more unit. Only the slopes depend on it."""

    @property
    def _supply(self) -> Supply:
        assert self.problem.supply
        return self.problem.supply

    @cached_property
    def _terms(self) -> _Terms:
        problem, economics = self.problem, self.problem.economics
        money = economics.price, economics.salvage, economics.shortage_penalty, economics.surplus_loss
        return _Terms._make(map(float, (*money, problem.rules.on_hand, problem.tail)))

    @cached_property
    def per_unit(self) -> float:
        """No unit changes the profit by more than this."""
        terms = self._terms
        return max(abs(terms.salvage), terms.price + terms.shortage_penalty) + self.unit_cost

    @cached_property
    def scale(self) -> float:
        """The size of the sums in the profit, which sets how much rounding there can be in it."""
        terms, mean = self._terms, self._supply.mean
        income = (terms.price + abs(terms.salvage)) * (self._terms.on_hand + mean * self.order)
        return income + self.paid_anyway + mean * self.paid_if_delivered

    @cached_property
    def _peak(self) -> tuple[float, float]:
        """The profit of selling exactly the stock: if nothing arrives, and what a whole delivery adds to that."""
        price, on_hand = self._terms.price, self._terms.on_hand
        return price * on_hand - self.paid_anyway, price * self.order - self.paid_if_delivered

    @cached_property
    def mean(self) -> Tangent:
        """Against the order."""
        supply, stock = self._supply, _Line(-inf, inf, self._terms.on_hand, self.order)
        means = cell_means(self.problem.demand, supply.ends, stock.intercept + stock.slope * supply.ends)
        everything = self._all_of(stock, _Sums(1.0, supply.mean, *(np.array(means) @ supply.chance).tolist()), 0.0)
        return Tangent(self.order, -everything.shortfall, everything.gain)

    def cvar(self, guess: Guess | None) -> tuple[Tangent, float]:
        """Against the order, and roughly the value at risk."""
        peak = self._search(guess, value_precision=ROUNDING * (self.scale + self._spread) * self._terms.tail)
        return Tangent(self.order, self._cvar_at(peak), peak.cross_slope / self._terms.tail), peak.at

    @cached_property
    def tail(self) -> tuple[float, float]:
        """The value at risk and the CVaR."""
        precision = CONSTRAINT_TOLERANCE * self._spread
        peak = self._search(None, precision=precision)
        return float(tidy(peak.at, precision)), self._cvar_at(peak)

    def below(self, level: float) -> Below:
        """Over demand, profit has a peak or a bend at the stock, and a slope on each side of it. A side that falls
        away from the stock crosses only lower levels, and a side that rises only higher ones."""
        terms, on_hand = self._terms, self._terms.on_hand
        gap, rise = level - self._peak[0], self._peak[1]
        cut = gap / rise if rise else inf if gap >= 0 else -inf
        over, under = ((-inf, cut), (cut, inf))[:: 1 if rise >= 0 else -1]
        sides = [(falls, way) for falls, way in ((terms.surplus_loss, -1), (terms.shortage_penalty, 1)) if falls]
        stock, *crossings = lines = [_Line(*over, on_hand, self.order)] + [
            _Line(*(under if falls > 0 else over), on_hand - way * gap / falls, self.order + way * rise / falls)
            for falls, way in sides
        ]
        of_stock, *of_crossings = self._sums(lines)
        chance, shortfall, gain = self._all_of(stock, of_stock, level)
        for (falls, way), line, sums in zip(sides, crossings, of_crossings, strict=True):
            beyond, units, worth = self._beyond(line, sums, way)
            sign = 1 if falls > 0 else -1
            chance, shortfall, gain = chance + sign * beyond, shortfall + abs(falls) * units, gain + sign * worth
        return Below(chance, shortfall, gain)

    def _all_of(self, stock: _Line, sums: _Sums, level: float) -> Below:
        """As if every outcome of some yields were below the level."""
        terms = self._terms
        (_, leftover, if_left), (_, shortage, if_sold) = self._beyond(stock, sums, -1), self._beyond(stock, sums, 1)
        gap = (level - self._peak[0]) * sums.chance - self._peak[1] * sums.share
        shortfall = gap + terms.surplus_loss * leftover + terms.shortage_penalty * shortage
        return Below(sums.chance, shortfall, if_left + if_sold)

    def _beyond(self, line: _Line, sums: _Sums, way: int) -> tuple[float, float, float]:
        """For the demands below a line (−1) or above it (1): their chance, their distance, and a unit's gain."""
        terms = self._terms
        chance, share, units, worth = sums.below, sums.share_below, sums.leftover, terms.salvage
        if way > 0:
            chance, share = sums.chance - chance, sums.share - share
            units += (float(self.problem.demand.mean) - line.intercept) * sums.chance - line.slope * sums.share
            worth = terms.price + terms.shortage_penalty
        return chance, units, worth * share - self.unit_cost * (chance if self._supply.pay_for_ordered else share)

    def _sums(self, lines: list[_Line]) -> list[_Sums]:
        """All lines at once, as a call to the distribution costs far more than its points do."""
        supply, columns = self._supply, np.array(lines).T
        passed = np.minimum(np.maximum(columns[:2, :, None] - supply.low, 0.0), supply.width)
        chance = (passed[1] - passed[0]) / supply.width * supply.chance
        line, cell = chance.nonzero()
        shares = supply.low[cell] + passed[:, line, cell]
        means = cell_means(self.problem.demand, shares, columns[2, line] + columns[3, line] * shares)
        figures = np.zeros((5, *chance.shape))
        figures[0], figures[1:, line, cell] = 1.0, ((shares[0] + shares[1]) / 2, *means)
        return list(map(_Sums._make, (figures * chance).sum(axis=-1).T.tolist()))

    @cached_property
    def _spread(self) -> float:
        """At least the standard deviation."""
        terms = self._terms
        by_demand = max(abs(terms.surplus_loss), abs(terms.shortage_penalty)) ** 2 * self.problem.demand.variance
        by_yield = (self.per_unit * self.order + self.paid_if_delivered) * self._supply.sd
        return sqrt(by_demand) + by_yield + ROUNDING * self.scale + VANISHING

    @cached_property
    def _share(self) -> float:
        share = min(self._terms.tail, 1 - NEGLIGIBLE)
        return float(share - step_guard(share))

    def _search(self, guess: Guess | None, precision: float = 0.0, value_precision: float = -inf) -> Peak:
        def tangent(level: float) -> Tangent:
            chance, shortfall, gain = self.below(level)
            return Tangent(level, self._share * level - shortfall, self._share - chance, gain)

        level, error = guess or (self.mean.value - self._spread / 3, self._spread / 4)
        return find_peak(
            tangent,
            level,
            max(error, NEGLIGIBLE * self._spread),
            precision=precision,
            value_precision=value_precision,
        )

    def _cvar_at(self, peak: Peak) -> float:
        best = max(peak, key=lambda end: end.value)
        cvar = best.at + (best.value - self._share * best.at) / self._terms.tail
        return float(tidy(cvar, CONSTRAINT_TOLERANCE * self._spread))
