"""What each unit of an order is worth.

A unit that sells in the covered periods earns its margin. One that is left over is worth what it saves the next
order, less its holding until some order would have bought it, and less the risk that it expires.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Floats
from solvers.replenish.curves import StockValue
from solvers.replenish.later import Later
from solvers.replenish.slices import FINE_LEVELS, FINE_SHARES, THINNED, CoverSlices, cover_slices, fine
from solvers.replenish.steady import Steady
from solvers.replenish.unmet import holding_times
from solvers.tolerances import NEGLIGIBLE, TINY

_POINTS_A_CYCLE = 8


@dataclass(frozen=True)
class Valuation:
    """For the items of one block. Today's values are of the order beyond the units that are owed. The usual ones
    start from no stock, and so are of a stock position."""

    steady: Steady
    covered: Floats
    """The unmet demand of the covered periods, on each path, rising."""

    @cached_property
    def later(self) -> Later:
        return Later(self.steady)

    def _in_cover(self, slices: CoverSlices) -> StockValue:
        """A unit unsold at a holding time pays for it, and forgoes the backorder cost or, at the last, the sale."""
        steady, items = self.steady, self.steady.unmet.items
        times, lengths = holding_times(items[0].timing)
        terms = np.array([(item.holding_cost, item.backorder_cost, item.shelf_life) for item in items])
        holding, backorder, life = terms.T[..., None]
        weights = lengths * (holding * (times < life - NEGLIGIBLE) + backorder)
        weights[:, -1] += np.maximum(steady.underage - backorder[:, 0] * lengths.sum(), 0.0)
        return StockValue(
            steady.unit_cost + steady.underage, slices.points, weights[:, slices.rows] * slices.shares
        )

    @cached_property
    def cover(self) -> StockValue:
        """Today's, in the covered periods alone, with what is left at its cost."""
        unmet = self.steady.unmet
        return self._in_cover(cover_slices(unmet.in_cover, self.covered, all_fine=unmet.backorders))

    @cached_property
    def usual_cover(self) -> StockValue:
        unmet = self.steady.unmet
        rows, last = unmet.demand[:, 1:], self.steady.total_demand
        if (unmet.shelf_life < unmet.paths.timing.horizon).any():
            rows = np.minimum(rows, unmet.demand_by_expiry[:, :1])
            last = np.sort(rows[:, -1])
        return self._in_cover(cover_slices(rows, last, all_fine=unmet.backorders))

    @cached_property
    def absorbed(self) -> Floats:
        """The order that each later cycle's own order could give way to, on the axes (item, cycle, path)."""
        return self.later.positions - self.steady.unmet.later_balance(THINNED)

    @cached_property
    def ever_absorbed(self) -> Floats:
        """By that cycle or an earlier one, so that an order beyond it is still idle then."""
        return np.maximum.accumulate(self.absorbed, axis=1)

    @cached_property
    def _waste_weights(self) -> Floats:
        """What it costs never to sell a unit, on each slice of the demand within the shelf life.

        As far as the usual stock goes, a unit is charged the waste that it adds. One beyond it is charged in full.
        """
        steady, (chance, added) = self.steady, self.steady.expiry
        weights, units = steady.waste_cost[:, None] * FINE_SHARES, fine(steady.total_demand)
        points, totals = self.usual_cover.steps
        for item in np.flatnonzero(chance[:, -1]).tolist():
            margins = steady.underage[item] - np.append(0.0, totals[item])[points[item].searchsorted(units[item])]
            last = int(np.logical_and.accumulate(margins > steady.waste_cost[item] * added[item]).sum()) - 1
            if last >= 0 and (risk := chance[item, last]):
                # Today's last unit may be riskier than the usual one: an empty shelf loses the lead time's sales.
                weights[item, 2 * risk / (1 + risk) >= FINE_LEVELS] *= added[item, last] / (risk + TINY)
        return weights

    @cached_property
    def today(self) -> StockValue:
        """If any quantity could be ordered."""
        unmet = self.steady.unmet
        # A later order is rounded to packs as well, so half a pack more is not idle.
        packs = np.array([item.rules.pack_size * (item.rules.pack_size != 1) for item in unmet.items])
        absorbed = np.maximum(self.ever_absorbed + packs[:, None, None] / 2, unmet.in_cover[:, -1:, THINNED])
        later = self.later.cycles(absorbed, _POINTS_A_CYCLE)
        return self.cover.plus(later.points, later.holding).plus(fine(np.sort(unmet.in_life)), self._waste_weights)

    @cached_property
    def usual(self) -> StockValue:
        if not self.steady.expiry.chance.any():
            return self.usual_cover
        return self.usual_cover.plus(fine(np.sort(self.steady.unmet.demand_by_expiry[:, 0])), self._waste_weights)
