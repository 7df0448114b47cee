"""Value at risk and CVaR of the profit, in closed form but for one root.

Over demand D, profit is a tent with its peak at the stock x. It falls by (p − v) a unit to the left, and by s
to the right, so the worst `tail` of outcomes is some of the lowest demands and some of the highest. Where
a shortage still earns (s < 0), profit only rises with demand, and the worst outcomes are the lowest demands.
"""

from dataclasses import dataclass

from solvers.arrays import Floats, anywhere, clip, maximum, minimum, quiet, where
from solvers.core.problem import Economics
from solvers.distributions import Distribution
from solvers.distributions.base import step_guard
from solvers.search import bracket_root
from solvers.tolerances import ALMOST_ONE, ROOT_PRECISION, TINY

_NEGLIGIBLE = 1e-18


@dataclass(frozen=True)
class LowerTail:
    """The lower tail of the profit: its worst `tail` of outcomes, by the share `split` of them that leave stock
    over.

    Each split belongs to one stock level. There CVaR rises by (p + s − c) − split · (p + s − v) a unit,
    exactly as expected profit does with F(x) for the split. With a tail of 1, CVaR is the expected profit.
    """

    economics: Economics
    demand: Distribution
    tail: Floats

    @property
    def _lowest_level(self) -> Floats:
        """The level of demand at which the lower tail starts. At a price below the salvage, low demand is the best
        outcome."""
        return where(self.economics.surplus_loss > 0, 0.0, 1 - self.tail)

    def _point(self, level: Floats) -> Floats:
        return self.demand.quantile(clip(level, _NEGLIGIBLE * self.tail, ALMOST_ONE))

    def _edges(self, split: Floats) -> tuple[Floats, Floats]:
        """The highest of the low demands and the lowest of the high ones."""
        low = self._point(self._lowest_level + split * self.tail)
        weight = self.economics.surplus_weight
        two_sided = (weight > 0) & (weight < 1) & (self.tail < 1)
        if not anywhere(two_sided):
            return low, low
        high = self.demand.inverse_survival(clip((1 - split) * self.tail, _NEGLIGIBLE * self.tail, ALMOST_ONE))
        return low, where(two_sided, high, low)

    def _between(self, low: Floats, high: Floats) -> Floats:
        """The stock at which both demands earn the same."""
        return high + self.economics.surplus_weight * (low - high)

    def stock(self, split: Floats) -> Floats:
        return self._between(*self._edges(split))

    def tangent(self, split: Floats) -> tuple[Floats, Floats]:
        """The split's stock, and how far CVaR there lies below the peak of the tent."""
        low, high = self._edges(split)
        stock, economics, demand = self._between(low, high), self.economics, self.demand
        leftover, shortage = demand.loss_functions(low)
        if high is not low:
            shortage = demand.shortage(high)
        surplus = split * self.tail * (stock - low) + leftover
        if anywhere(economics.surplus_loss <= 0):
            start = self._point(self._lowest_level)
            excluded = self._lowest_level * (low - start) + demand.leftover(start)
            surplus = surplus - where(self._lowest_level > 0, excluded, 0.0)
        lack = (1 - split) * self.tail * (high - stock) + shortage
        if anywhere(economics.shortage_penalty < 0):
            edge = self._point(self.tail)
            beyond = (1 - self.tail) * (edge - stock) + demand.shortage(edge)
            lack = where(economics.shortage_penalty < 0, shortage - beyond, lack)
        return stock, (economics.surplus_loss * surplus + economics.shortage_penalty * lack) / self.tail


@quiet
def drops_below_peak(
    economics: Economics, demand: Distribution, stock: Floats, tail: Floats
) -> tuple[Floats, Floats]:
    """How far the value at risk, and the CVaR, lie below the profit of selling exactly the stock."""
    surplus_loss, penalty = economics.surplus_loss, economics.shortage_penalty
    tent, share = surplus_loss > 0, minimum(tail, ALMOST_ONE)

    drop = surplus_loss * maximum(stock - demand.quantile(share), 0.0)
    if anywhere((penalty > 0) | (surplus_loss <= 0)):
        high = demand.inverse_survival(share - 2 * step_guard(share) if demand.stepped else share)
        at_high = penalty * maximum(high - stock, 0.0) + minimum(surplus_loss, 0.0) * maximum(stock - high, 0.0)
        drop = where(tent, maximum(drop, at_high), at_high)
        if anywhere(tent & (penalty > 0)):
            drop = _two_sided_drop(economics, demand, stock, share, drop)

    # CVaR is the value at risk less the mean excess over it: one leftover and one shortage.
    left = stock - drop / where(surplus_loss == 0, 1.0, surplus_loss)
    leftover, shortage = demand.loss_functions(left)
    excess = where(tent, surplus_loss * leftover, 0.0)
    if anywhere(penalty > 0):
        right = stock + maximum(drop, 0.0) / where(penalty > 0, penalty, 1.0)
        excess = excess + maximum(penalty, 0.0) * demand.shortage(right)
    if anywhere(drop < 0):
        excess = excess - where(drop < 0, surplus_loss * (shortage - demand.shortage(stock)), 0.0)
    if anywhere(penalty < 0):
        edge = maximum(demand.quantile(share), stock)
        drop = drop + minimum(penalty, 0.0) * (edge - stock)
        excess = excess - minimum(penalty, 0.0) * (demand.leftover(edge) - demand.leftover(stock))
    return drop, drop + excess / tail


def _two_sided_drop(
    economics: Economics, demand: Distribution, stock: Floats, tail: Floats, least: Floats
) -> Floats:
    """The largest drop that low and high demands together reach with probability `tail`."""
    surplus_loss, penalty = maximum(economics.surplus_loss, TINY), maximum(economics.shortage_penalty, TINY)
    most = maximum(
        surplus_loss * (stock - demand.quantile(tail / 3)), penalty * (demand.inverse_survival(tail / 3) - stock)
    )
    most = where((economics.surplus_loss > 0) & (economics.shortage_penalty > 0), maximum(most, least), least)
    needed = tail - step_guard(tail)

    def spare(drop: Floats) -> Floats:
        return needed - demand.cdf(stock - drop / surplus_loss) - demand.survival(stock + drop / penalty)

    return bracket_root(spare, least, most, ROOT_PRECISION * abs(most), jumps=demand.stepped)[0]
