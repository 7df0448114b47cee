"""A supplier who may fall short: of an order q, the share U arrives, where the yield U is independent of demand.

The yield is kept as cells, each a point or a uniform stretch. The mean of demand's cdf, or of a loss function, over
such a cell has a closed form, so tables and uniform yields are exact, and nothing is sampled.
"""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.distributions import Distribution, Tabulated, Uniform
from solvers.tolerances import VANISHING

_LEVELS = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
"""A curved density is cut at these quantiles, which are closest in the tails, and at even steps of its range."""
_EVEN_STEPS = 12
_MOST_CELLS = 200
"""A longer table's neighbouring yields are merged into their mean."""
_NARROW = 1e-5
"""Relative. Over a shorter stretch a difference quotient loses more digits than the midpoint does."""


class Supply:
    """The yield of one item's order. It is `low[i]` to `high[i]`, evenly, with probability `chance[i]`."""

    def __init__(self, share: Distribution, *, pay_for_ordered: bool = False) -> None:
        self.pay_for_ordered = pay_for_ordered
        self.low, self.high, self.chance = _cells(share)
        self.ends, self.middle = np.stack([self.low, self.high]), (self.low + self.high) / 2
        self.width = np.maximum(self.high - self.low, VANISHING)
        self.mean, self.sd = float(self.middle @ self.chance), float(np.sqrt(share.variance))
        self.failure = float(self.chance[self.high == 0].sum())
        """The probability that nothing arrives."""
        self.least = float(self.low[self.high > 0].min(initial=1.0) if share.stepped else share.quantile(0.0))
        """The lowest yield of a delivery that does not fail."""

    def cost_per_delivered(self, unit_cost: Floats) -> Floats:
        """What a unit that arrives costs on average, where the missing ones may be paid for too."""
        return unit_cost / self.mean if self.pay_for_ordered else unit_cost


def _cells(share: Distribution) -> tuple[Floats, Floats, Floats]:
    if isinstance(share, Uniform):
        share = Tabulated.through([share.low, share.high], [0, 1])
    elif share.stepped and not isinstance(share, Tabulated):
        # Within 0 and 1, a certain yield or a count has no values but its ends.
        ends = np.array([share.quantile(1.0), 0.0])
        share = Tabulated.discrete(ends, [1 - (failure := share.cdf(0.0)), failure])
    if not isinstance(share, Tabulated):
        return _fitted_cells(share)
    values, chance = share.knots.values, np.diff(share.knots.levels)
    low, high, chance = values[:-1][chance > 0], values[1:][chance > 0], chance[chance > 0]
    if len(chance) <= _MOST_CELLS:
        return low, high, chance
    middle = (low + high) / 2
    _, group = np.unique(np.floor(middle * _MOST_CELLS) + np.ceil(middle * _MOST_CELLS), return_inverse=True)
    merged = np.bincount(group, chance)
    middle = np.bincount(group, chance * middle) / merged
    return middle, middle, merged


def _fitted_cells(share: Distribution) -> tuple[Floats, Floats, Floats]:
    """Cells that have the probability and the mean of each slice of a curved density."""
    cuts = share.quantile(_LEVELS)
    edges = np.union1d(cuts, np.linspace(cuts[0], cuts[-1], _EVEN_STEPS + 1))
    levels = np.concatenate([[0.0], share.cdf(edges[1:-1]), [1.0]])
    chance, moment = np.diff(levels), np.diff(edges * levels - share.leftover(edges))
    start, stop, moment, chance = (column[chance > 0] for column in (edges[:-1], edges[1:], moment, chance))
    middle = np.clip(moment / chance, start, stop)
    radius = np.minimum(middle - start, stop - middle)
    return middle - radius, middle + radius, chance


def mean_cdf(demand: Distribution, ends: Floats) -> Floats:
    """The mean of P(D ≤ x) over stocks x from `ends[0]` to `ends[1]`."""
    return np.clip(_mean_over(ends, demand, demand.cdf, demand.leftover), 0.0, 1.0)


def mean_loss_functions(demand: Distribution, ends: Floats) -> tuple[Floats, Floats]:
    """The same for the expected leftover and the expected shortage."""
    leftover = _mean_over(ends, demand, demand.leftover, lambda stock: demand.squared_leftover(stock) / 2)
    excess = (ends[0] + ends[1]) / 2 - demand.mean
    leftover = np.maximum(leftover, np.maximum(excess, 0.0))
    return leftover, leftover - excess


def cell_means(demand: Distribution, shares: Floats, stocks: Floats) -> tuple[Floats, Floats, Floats]:
    """The means of the leftover, of P(D ≤ stock) and of U · P(D ≤ stock), over cells in which the yield U and the
    stock each run from their first row to their second."""
    wide = _is_wide(stocks, demand)
    if not wide.any():
        middle = (stocks[0] + stocks[1]) / 2
        below = demand.cdf(middle)
        return demand.leftover(middle), below, below * (shares[0] + shares[1]) / 2
    if not wide.all():
        means = np.empty((3, len(wide)))
        for alike in (wide, ~wide):
            means[:, alike] = cell_means(demand, shares[:, alike], stocks[:, alike])
        return means[0], means[1], means[2]
    (leftover, squared), width = demand.leftover_moments(stocks), stocks[1] - stocks[0]
    mean, below = (squared[1] - squared[0]) / (2 * width), (leftover[1] - leftover[0]) / width
    # By parts, from the leftover and its own integral.
    return mean, below, shares[0] * below + (shares[1] - shares[0]) * (leftover[1] - mean) / width


def _is_wide(ends: Floats, demand: Distribution) -> Flags:
    return abs(ends[1] - ends[0]) > _NARROW * (abs(ends[0]) + np.sqrt(demand.variance))


def _mean_over(
    ends: Floats, demand: Distribution, figure: Callable[[Floats], Floats], integral: Callable[[Floats], Floats]
) -> Floats:
    wide, (start, stop) = _is_wide(ends, demand), ends
    mean = np.empty(start.shape)
    if not wide.all():
        mean[~wide] = figure((start + stop)[~wide] / 2)
    if wide.any():
        before, after = integral(ends[:, wide])
        mean[wide] = (after - before) / (stop - start)[wide]
    return mean
