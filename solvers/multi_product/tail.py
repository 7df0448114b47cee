"""CVaR of the total profit as rows of a programme: the maximum over t of t − E(t − profit)⁺ / tail.

In full that takes a variable for the sales of each product in each scenario. Few of those matter. Scenarios well
outside the tail can be left out, those deep within it can be added up, and where a demand is far from the stock,
sales are simply the one or the other. Each shortcut can only overstate CVaR, so the optimum stays a bound; each is
withdrawn where a solution profits from it.
"""

from math import ceil, sqrt

import numpy as np
from scipy import sparse

from solvers.arrays import Flags, Floats
from solvers.multi_product.programme import PRECISION, Layout, Programme
from solvers.multi_product.scenarios import Scenarios
from solvers.tolerances import VANISHING

_SMALL = 400
"""Up to this many demands, no shortcut is worth a further round."""


class Tail:
    """Sales are exact for stocks within a window, which starts about the programme's start."""

    def __init__(self, programme: Programme, scenarios: Scenarios) -> None:
        self.programme, self.scenarios = programme, scenarios
        economics, count = scenarios.problem.economics, len(scenarios.demands)
        self.worth = economics.underage(economics.salvage) / programme.unit
        """What a sale brings beyond the salvage value."""
        self.centre = programme.start.orders + scenarios.problem.rules.on_hand
        self.origin = scenarios.cvar(programme.start.orders)
        self.start_profits = (scenarios.profits(programme.start.orders) - self.origin) / programme.unit

        self._sorted = np.sort(scenarios.demands, axis=0)
        self._stride = count if scenarios.demands.size <= _SMALL else ceil(sqrt(count))
        ranks = self._ranks(self.centre)
        self._window = np.stack([ranks - self._stride, ranks + self._stride])
        self._included, self._deep = self._split(self.start_profits, 2 * self._stride)

    def _split(self, profits: Floats, margin: int) -> tuple[Flags, Flags]:
        """The scenarios that are at most `margin` places outside the tail, and those at least that far inside."""
        places = np.argsort(np.argsort(profits, kind="stable"))
        return places < self.scenarios.tail_count + margin, places + 1 <= self.scenarios.tail_count - margin

    def _ranks(self, stock: Floats) -> Floats:
        return (self._sorted < stock).sum(axis=0)

    def _edges(self) -> Floats:
        """The demands next to the window: up to the first, sales are the demand; from the second, the stock."""
        count, products = self._sorted.shape
        low, high = self._sorted[np.clip(self._window - [[1], [0]], 0, count - 1), np.arange(products)]
        return np.where(self._window[0] > 0, low, -np.inf), np.where(self._window[1] < count, high, np.inf)

    def state(self, layout: Layout) -> int:
        """Add the rows. Returns the variable for the CVaR beyond `origin`."""
        programme, model, (low, high) = self.programme, layout.model, self._edges()
        pieces, demands, worth = programme.pieces, self.scenarios.demands[self._included], np.maximum(self.worth, 0)
        owner, each = pieces.owner, np.arange(len(worth))
        opening, salvage = pieces.first - programme.start.orders[owner], pieces.problem.economics.salvage

        stock = model.variables(len(each))
        in_pieces = (
            (owner, layout.switches, worth[owner] * opening),
            (owner, layout.steps, worth[owner] * programme.step),
        )
        model.rows(np.zeros(len(each)), (each, stock, -1.0), *in_pieces, equal=True)
        unsold = model.total(
            (layout.switches, salvage * opening / programme.unit),
            (layout.steps, salvage * programme.step / programme.unit),
            (layout.spend, -1.0),
        )

        sold = np.minimum(demands, self.centre)
        scenario, product = np.nonzero((low < demands) & (demands < high) & (worth > 0))
        sales = model.variables(len(product), high=(worth * (demands - sold))[scenario, product])
        pair = np.arange(len(product))
        model.rows(
            (worth * (self.centre - sold))[scenario, product], (pair, sales, 1.0), (pair, stock[product], -1.0)
        )

        # Where a sale brings less than the salvage value, only a piece's first order can be worth placing.
        odd = np.flatnonzero(self.worth[owner] < 0)
        odd_sales = np.minimum(demands[:, owner[odd]], (self.centre[owner] + opening)[odd]) - sold[:, owner[odd]]

        # The deep scenarios share row 0.
        rows = np.cumsum(~self._deep[self._included]) * ~self._deep[self._included]
        add_up = sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))))
        every, members = np.arange(add_up.shape[0]), np.bincount(rows)
        (threshold,), misses = model.variables(1), model.variables(len(every), 0.0)
        model.rows(
            add_up @ self.start_profits[self._included],
            (every, threshold, members),
            (every, misses, -1.0),
            (every, unsold, -members),
            (every[:, None], stock, -(add_up @ (demands >= high))),
            (rows[scenario], sales, -1.0),
            (every[:, None], layout.switches[odd], -self.worth[owner[odd]] * (add_up @ odd_sales)),
        )
        return model.total((threshold, 1.0), (misses, -1 / self.scenarios.tail_count))

    def refine(self, orders: Floats, *, at_once: bool) -> bool:
        """Withdraw the shortcuts that overstate CVaR at these orders. Returns whether there was one.

        A solution far outside a window is mostly an artefact of it, so the window doubles unless `at_once`.
        """
        on_hand, (low, high) = self.scenarios.problem.rules.on_hand, self._edges()
        stock, (start, stop) = orders + on_hand, self._window
        margin = PRECISION / np.maximum(self.worth, VANISHING)
        below, above = stock < low - margin, stock > high + margin
        ranks, reach = self._ranks(stock), len(self._sorted) if at_once else stop - start
        self._window = np.stack(
            [
                np.where(below, np.maximum(ranks - self._stride // 2, start - reach), start),
                np.where(above, np.minimum(ranks + self._stride // 2, stop + reach), stop),
            ]
        )
        profits = self.scenarios.profits(np.clip(stock, *self._edges()) - on_hand)
        touched, covered = self._split(profits, 0)
        misplaced = (touched & ~self._included) | (self._deep & ~covered)
        included, deep = self._split(profits, self._stride // 2)
        self._included, self._deep = self._included | included, self._deep & deep
        return bool(misplaced.any() or below.any() or above.any())
