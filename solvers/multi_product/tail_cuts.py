"""CVaR of the total profit under cutting planes, for a few products in packs.

CVaR is the least mean profit over any set of scenarios as large as the tail. So each such set gives a bound, which
is exact for the orders whose tail it is. A cut takes one row where `Tail` takes hundreds, which makes branching
quick; but the number of cuts that it takes grows fast with the number of products.
"""

import numpy as np

from solvers.arrays import Floats
from solvers.multi_product.programme import Layout, Programme
from solvers.multi_product.scenarios import Scenarios


class TailCuts:
    def __init__(self, programme: Programme, scenarios: Scenarios) -> None:
        self.programme, self.scenarios = programme, scenarios
        self.origin = scenarios.cvar(programme.start.orders)
        self._start_profits = scenarios.profits(programme.start.orders) - self.origin
        self._weights = np.diff(np.minimum(np.arange(np.ceil(scenarios.tail_count) + 1), scenarios.tail_count))
        self._weights /= scenarios.tail_count
        self._cuts: dict[tuple[float, ...], tuple[float, Floats, Floats]] = {}

    def cut_around(self, orders: Floats) -> bool:
        """Make the bound exact at these orders, and a pack to either side of each. Returns whether it was not."""
        pieces, is_new = self.programme.pieces, tuple(orders) not in self._cuts
        moves = np.diag(pieces.pack_size[pieces.starts])
        for point in (orders, *map(pieces.closest, [*(orders + moves), *(orders - moves)])):
            if tuple(point) not in self._cuts:
                self._cuts[tuple(point)] = self._cut(point)
        return is_new

    def _cut(self, orders: Floats) -> tuple[float, Floats, Floats]:
        """Over these orders' tail: the start's mean profit, and each piece's added income at first and by step."""
        programme, pieces = self.programme, self.programme.pieces
        worst = np.argsort(self.scenarios.profits(orders), kind="stable")[: len(self._weights)]
        economics, start = pieces.problem.economics, programme.start.orders[pieces.owner]
        unmet = self.scenarios.demands[worst][:, pieces.owner] - pieces.problem.rules.on_hand

        def income(order: Floats) -> Floats:
            sales = self._weights @ np.minimum(unmet, order)
            return economics.salvage * order + economics.underage(economics.salvage) * sales

        # Income is concave, so it lies under the chord between any two neighbouring packs.
        low = np.clip(orders[pieces.owner], pieces.first, np.maximum(pieces.last - programme.step, pieces.first))
        low = np.where(pieces.bowed, pieces.first, low)
        high = np.where(pieces.bowed, pieces.last, low + programme.step)
        slope = np.where(high > low, (income(high) - income(low)) / (high - low), 0.0)
        opening = income(low) - slope * (low - pieces.first) - income(start)
        return float(self._weights @ self._start_profits[worst]), opening, slope * programme.step

    def state(self, layout: Layout) -> int:
        """Add the rows. Returns the variable for the CVaR beyond `origin`."""
        sides, openings, slopes = (
            np.array(part) / self.programme.unit for part in zip(*self._cuts.values(), strict=True)
        )
        (cvar,), row = layout.model.variables(1), np.arange(len(sides))[:, None]
        terms = (row, layout.switches, -openings), (row, layout.steps, -slopes), (row, [cvar, layout.spend], 1.0)
        layout.model.rows(sides, *terms)
        return int(cvar)
