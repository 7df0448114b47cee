"""The best way to bring each supplier's goods up to a threshold, for all suppliers at once.

A rebate on the goods' value, the threshold's Lagrange multiplier, makes every product order more, and those most
that cost least to hold. It is refined until the best orders just short of the threshold and those just over it
earn the same after the rebate. A blend of the two is then the optimum if packs could be split, and so a bound;
rounding it gives orders that the rules allow.
"""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, Indexes
from solvers.multi_product.portfolio import OrderSet, Portfolio
from solvers.multi_product.suppliers import Suppliers
from solvers.tolerances import FLOAT_NOISE, TIE

ORDERS, PROFITS, INVOICES, GOODS = range(4)
"""The rows of a basket, which has a column for each product and leaves out the suppliers' fixed costs."""

_ROUNDS = 100
_EXCHANGES = 2


class Bracket(NamedTuple):
    """Baskets on either side of each supplier's threshold. Both are the same where no top-up is needed."""

    under: Floats
    over: Floats
    topped_up: Flags
    rebates: Floats
    """For each supplier, as a share of the goods' value."""

    def filled_from(self, earlier: "Bracket", supplier_of: Indexes) -> "Bracket":
        """With the earlier baskets of the suppliers that need no top-up now. The rebates stay those of now."""
        under, over = np.where(self.topped_up[supplier_of], self[:2], earlier[:2])
        return Bracket(under, over, self.topped_up | earlier.topped_up, self.rebates)


@dataclass(frozen=True)
class Purchasing:
    """The products of a portfolio at given prices of its limits. Every piece must have an end."""

    portfolio: Portfolio
    suppliers: Suppliers
    prices: Floats

    def among(self, suppliers: Flags) -> "Purchasing":
        products = suppliers[self.suppliers.of_product]
        return Purchasing(self.portfolio.among(products), self.suppliers.among(products, 0.0), self.prices)

    def _on_pieces(self, offers: OrderSet) -> Floats:
        return np.array([*offers, self.portfolio.pieces.goods(offers.orders)])

    def _ordering(self, orders: Floats) -> Floats:
        pieces = self.portfolio.pieces
        return self._on_pieces(OrderSet(orders, pieces.profit(orders), pieces.invoice(orders)))

    def basket(self, orders: Floats) -> Floats:
        pieces = self.portfolio.pieces
        return self._ordering(orders[pieces.owner])[:, pieces.holding(orders)]

    def best(self, rebates: Floats = None) -> Floats:
        """Each product's best order, if its supplier gave a rebate."""
        pieces = self.portfolio.pieces
        own = None if rebates is None else rebates[self.suppliers.of_product[pieces.owner]]
        offers, values = self.portfolio.offers(self.prices, own)
        return self._on_pieces(offers)[:, pieces.best(values)]

    def largest(self) -> Floats:
        pieces = self.portfolio.pieces
        return self._ordering(pieces.last)[:, pieces.best(pieces.goods(pieces.last))]

    def values(self, basket: Floats, products: Indexes | slice = slice(None)) -> Floats:
        """Each order's profit after paying the prices of the limits."""
        limits = self.portfolio.limits
        per_unit = (self.prices @ limits.uses)[products]
        return basket[PROFITS] - (self.prices @ limits.money) * basket[INVOICES] - per_unit * basket[ORDERS]

    def worth(self, basket: Floats) -> Floats:
        """The same for each supplier."""
        return self.suppliers.total(self.values(basket))

    def missing(self, mode: int, basket: Floats) -> Floats:
        return self.suppliers.missing(np.full(self.suppliers.count, mode), basket[GOODS])

    def bracket(self, mode: int, wanted: Floats, largest: Floats, earlier: Bracket | None) -> Bracket:
        """`wanted` is the best basket without a rebate. A bracket at other prices is a good place to start."""
        total, own = self.suppliers.total, self.suppliers.of_product
        short = self.suppliers.modes[mode] & (self.missing(mode, wanted) > 0)
        under, over = wanted, np.where(short[own], largest, wanted)
        if earlier is not None:
            under, over = np.where((short & earlier.topped_up)[own], [earlier.under, earlier.over], [under, over])
        active, rebates = short.copy(), np.zeros(len(short))
        for _ in range(_ROUNDS):
            if not active.any():
                break
            step = over - under
            rebates[active] = np.maximum(-self.worth(step)[active] / total(step[GOODS])[active], 0.0)
            basket = under.copy()
            basket[:, active[own]] = self.among(active).best(rebates[active])
            gain = self.worth(basket - under) + rebates * total(basket[GOODS] - under[GOODS])
            moved, reaches = (active & (gain > 0))[own], (self.missing(mode, basket) == 0)[own]
            size = total(abs(over[PROFITS]) + over[INVOICES] + abs(self.values(over))) * (1 + rebates)
            under, over = np.where(moved & ~reaches, basket, under), np.where(moved & reaches, basket, over)
            active &= gain > 4 * FLOAT_NOISE * size
        return Bracket(under, over, short, rebates)

    def blend(self, mode: int, bracket: Bracket) -> Floats:
        """The mixture of a bracket's baskets that just reaches the threshold."""
        step = bracket.over - bracket.under
        share = self.missing(mode, bracket.under) / self.suppliers.total(step[GOODS])
        share = np.where(bracket.topped_up, np.minimum(share, 1.0), 0.0)
        return bracket.under + share[self.suppliers.of_product] * step

    def rounded(self, mode: int, bracket: Bracket) -> Floats:
        """A basket of allowed orders that reaches the threshold, close to the blend."""
        basket, products = bracket.over.copy(), bracket.topped_up[self.suppliers.of_product]
        if products.any():
            under, over, blend = (own[:, products] for own in (*bracket[:2], self.blend(mode, bracket)))
            basket[:, products] = self.among(bracket.topped_up)._rounded(mode, under, over, blend)
        return basket

    def _rounded(self, mode: int, under: Floats, over: Floats, blend: Floats) -> Floats:
        pieces, own, step = self.portfolio.pieces, self.suppliers.of_product, over - under
        # With the products moved one after another instead of all alike, only one of them ends between packs.
        before = _running_totals(step[GOODS], own) - step[GOODS]
        missing = self.missing(mode, under)[own] - before
        share = np.where(step[GOODS] > 0, np.clip(missing / step[GOODS], 0.0, 1.0), 0.0)
        starts = [
            self.basket(pieces.closest(blend[ORDERS], upward=False)),
            self.basket(pieces.closest(under[ORDERS] + share * step[ORDERS], upward=False)),
            np.where(share > 0, over, under),
        ]
        preferred, best = self.portfolio.offers(self.prices)[0].orders, over
        for basket in reversed(starts):
            for _ in range(_EXCHANGES):
                basket = self._exchanged(mode, basket, preferred)
            tie = TIE * self.suppliers.total(abs(basket[PROFITS]) + basket[INVOICES])
            better = (self.missing(mode, basket) == 0) & (self.worth(basket - best) >= -tie)
            best = np.where(better[own], basket, best)
        return best

    def _exchanged(self, mode: int, basket: Floats, preferred: Floats) -> Floats:
        """The best change of one order a supplier that leaves the threshold reached: a last top-up, or a trim."""
        pieces, suppliers = self.portfolio.pieces, self.suppliers
        own = suppliers.of_product
        needed = (basket[GOODS] + (suppliers.needed[mode] - suppliers.total(basket[GOODS]))[own])[pieces.owner]
        offers = self._ordering(np.maximum(preferred, pieces.nearest(pieces.worth_at_least(needed), up=True)))
        enough = offers[GOODS] >= needed - suppliers.rounding[mode, own[pieces.owner]] / 2
        gains = np.where(enough, self.values(offers - basket[:, pieces.owner], pieces.owner), -inf)
        ranked = np.lexsort((-gains, own[pieces.owner]))
        chosen = ranked[np.flatnonzero(np.diff(own[pieces.owner[ranked]], prepend=-1))]
        chosen = chosen[gains[chosen] > np.where(self.missing(mode, basket) > 0, -inf, 0.0)]
        changed = basket.copy()
        changed[:, pieces.owner[chosen]] = offers[:, chosen]
        return changed


def _running_totals(amounts: Floats, groups: Indexes) -> Floats:
    """The cumulative sum within each group."""
    order = np.argsort(groups, kind="stable")
    totals, running = np.bincount(groups, amounts), np.empty(len(amounts))
    running[order] = amounts[order].cumsum()
    return running - (totals.cumsum() - totals)[groups]
