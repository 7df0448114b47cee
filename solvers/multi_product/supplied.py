"""A portfolio whose products come from suppliers with terms.

Given prices for the limits, the suppliers no longer depend on each other, and each takes its best mode.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import Self

import numpy as np

from solvers.arrays import Flags, Floats, Indexes
from solvers.multi_product.pieces import Pieces
from solvers.multi_product.portfolio import OrderSet, Portfolio, Pricing
from solvers.multi_product.suppliers import FREE, PAID, WAITING, Suppliers
from solvers.multi_product.top_up import Bracket, Purchasing
from solvers.tolerances import TIE

_ALMOST = 5e-6
"""The share of a threshold that HiGHS's tolerances may leave missing."""


@dataclass(frozen=True)
class SuppliedPortfolio(Portfolio):
    """In its plans, a supplier's fixed cost stands in the invoice and the profit of its first product."""

    suppliers: Suppliers
    _brackets: dict[int, Bracket] = field(default_factory=dict, init=False, compare=False)
    """By mode, the last that was found for each supplier. They only shorten the next search."""

    @property
    def convex(self) -> bool:
        return False

    @property
    def groups(self) -> Indexes:
        return self.suppliers.of_product

    def goods(self, orders: Floats) -> Floats:
        return self.pieces.goods(orders[self.pieces.owner])[self.pieces.holding(orders)]

    def mode_of(self, orders: Floats) -> Indexes:
        return self.suppliers.mode_of(orders, self.goods(orders))

    def intended_mode(self, orders: Floats) -> Indexes:
        """The modes of orders that come from a programme, and may miss free delivery by a hair."""
        return self.suppliers.mode_of(orders, self.goods(orders), _ALMOST)

    def supplier_costs(self, orders: Floats) -> float:
        return float(self.suppliers.charges(self.mode_of(orders)).sum())

    def plan(self, orders: Floats) -> OrderSet:
        return self._charged(super().plan(orders), self.mode_of(orders))

    def _charged(self, plan: OrderSet, mode: Indexes) -> OrderSet:
        charges = self.suppliers.charges(mode)
        return OrderSet(
            plan.orders, plan.profits - charges - self.suppliers.openings(mode), plan.invoices + charges
        )

    def admit(self, plan: OrderSet) -> bool:
        goods = self.goods(plan.orders)
        missing = self.suppliers.missing(self.suppliers.mode_of(plan.orders, goods), goods)
        return self.limits.admit(plan) and not missing.any()

    @cached_property
    def reach(self) -> Floats:
        highest = np.where(self.suppliers.modes, self.suppliers.needed, 0.0).max(axis=0)
        return self.pieces.worth_at_least(highest[self.groups[self.pieces.owner]])

    @cached_property
    def ended(self) -> Portfolio:
        """The products alone, without orders that exceed both their own best and what a threshold asks for."""
        pieces = self.pieces
        return Portfolio(pieces.up_to(np.maximum(pieces.peak(pieces.unit_cost), self.reach)), self.limits)

    @cached_property
    def _extremes(self) -> tuple[Floats, Floats]:
        """The baskets of the smallest orders, and of the most valuable."""
        purchasing = Purchasing(self.ended, self.suppliers, np.zeros_like(self.limits.room))
        return purchasing.basket(self.pieces.first[self.pieces.starts]), purchasing.largest()

    @cached_property
    def open_modes(self) -> Flags:
        """The suppliers' modes, less those whose threshold even the largest orders cannot reach."""
        goods, suppliers = self._extremes[1][-1], self.suppliers
        reached = [suppliers.missing(np.full(suppliers.count, mode), goods) == 0 for mode in range(3)]
        return suppliers.modes & reached

    def _baskets(self, prices: Floats, *, rounded: bool) -> tuple[Floats, Floats]:
        """The best basket in each mode, and what it is worth at these prices on the axes (mode, supplier)."""
        purchasing = Purchasing(self.ended, replace(self.suppliers, modes=self.open_modes), prices)
        (smallest, largest), wanted = self._extremes, purchasing.best()
        baskets = [smallest]
        for mode in (PAID, FREE):
            earlier = self._brackets.get(mode)
            bracket = purchasing.bracket(mode, wanted, largest, earlier)
            self._brackets[mode] = bracket.filled_from(earlier, self.groups) if earlier else bracket
            baskets.append(purchasing.rounded(mode, bracket) if rounded else purchasing.blend(mode, bracket))
        worth = np.array([purchasing.worth(basket) for basket in baskets])
        worth[PAID] -= (1 + prices @ self.limits.money) * self.suppliers.fixed_cost
        worth[[PAID, FREE]] -= self.suppliers.opening_cost
        return np.array(baskets), np.where(self.open_modes, worth, -inf)

    def with_modes(self, modes: Flags) -> Self:
        narrowed = replace(self, suppliers=replace(self.suppliers, modes=modes))
        narrowed._brackets.update(self._brackets)
        return narrowed

    def choose(self, prices: Floats, *, rounded: bool) -> tuple[OrderSet, Indexes]:
        """Each supplier's best mode, the smallest on a tie, and the orders that go with it."""
        baskets, worth = self._baskets(prices, rounded=rounded)
        top = worth.max(axis=0)
        mode = (worth >= top - TIE * abs(top)).argmax(axis=0)
        orders, profits, invoices, _ = baskets[mode[self.groups], :, np.arange(len(self.groups))].T
        return self._charged(OrderSet(orders, profits, invoices), mode), mode

    def solve_subproblem(self, prices: Floats) -> OrderSet:
        """As if packs could be split to meet a threshold exactly, which keeps it a bound."""
        return self.choose(prices, rounded=False)[0]

    def allowed_plan(self, prices: Floats) -> OrderSet:
        return self.plan(self.choose(prices, rounded=True)[0].orders)

    def pricings(self, prices: Floats) -> list[Pricing]:
        _, worth = self._baskets(prices, rounded=False)
        own, pieces = self.groups[self.pieces.owner], self.ended.pieces
        handicaps = (worth.max(axis=0) - worth)[:, own]
        nothing = replace(pieces, last=pieces.first)
        return [
            Pricing(nothing, None, np.where(pieces.first > 0, inf, handicaps[WAITING])),
            *(Pricing(pieces, self._brackets[mode].rebates[own], handicaps[mode]) for mode in (PAID, FREE)),
        ]

    def part(self, plan: OrderSet, products: Flags) -> Self:
        alone = self.among(products)
        suppliers = self.suppliers.among(products, self.goods(plan.orders))
        part = replace(self, pieces=alone.pieces, limits=alone.limits, suppliers=suppliers)
        room = self.limits.spare(plan) + part.limits.used(part.plan(plan.orders[products]))
        return replace(part, limits=replace(part.limits, room=room))

    def around(self, orders: Floats) -> Self:
        """The suppliers keep their modes as well."""
        return replace(super().around(orders), suppliers=self.suppliers.in_mode(self.intended_mode(orders)))

    def thriftiest(self, orders: Floats) -> OrderSet:
        """The orders, scaled about the pieces' first so that each supplier's goods just reach its threshold."""
        pieces, suppliers, mode = self.pieces, self.suppliers, self.suppliers.modes.argmax(axis=0)
        orders, least = self._lifted(orders, mode), pieces.goods(pieces.first)
        share = suppliers.missing(mode, least) / suppliers.total(pieces.goods(orders) - least)
        share = np.minimum(np.nan_to_num(share), 1.0)[self.groups]
        return self.plan(pieces.first + share * (orders - pieces.first))

    def _lifted(self, orders: Floats, mode: Indexes) -> Floats:
        """With one piece to a product: the divisible orders, raised by what each supplier's threshold lacks."""
        pieces, suppliers = self.pieces, self.suppliers
        room = np.where(orders > pieces.first, np.minimum(pieces.last - orders, orders), 0.0)
        share = suppliers.missing(mode, pieces.goods(orders)) / suppliers.total(pieces.unit_cost * room)
        return orders + np.minimum(np.nan_to_num(share), 1.0)[self.groups] * room

    def _in_modes(self, pieces: Pieces, mode: Indexes) -> Portfolio:
        """The products alone, with the budget that is left after the fixed costs of these modes."""
        room = self.limits.room - self.limits.money * self.suppliers.charges(mode).sum()
        return Portfolio(pieces, replace(self.limits, room=room))

    def settle(self, orders: Floats) -> OrderSet:
        mode = self.intended_mode(orders)
        settled = self._in_modes(self.pieces, mode).settle(orders).orders
        plan = self.plan(self.around(orders)._lifted(settled, mode))
        return plan if self.admit(plan) else self.plan(orders)

    def extensions(self, plan: OrderSet) -> Portfolio:
        pieces, mode = self.pieces, self.mode_of(plan.orders)
        own, held = self.groups[pieces.owner], plan.orders[pieces.owner]
        bound = (self.suppliers.thresholds[mode[own], own] > 0) & (held > 0)
        least = np.where(bound, pieces.worth_at_least(self.goods(plan.orders)[pieces.owner]), 0.0)
        waits = (self.suppliers.has_terms & (mode == WAITING))[own]
        first, last = pieces.nearest(least, up=True), np.where(waits, pieces.first, pieces.last)
        kept, holding = ~waits & (least <= last), pieces.holding(plan.orders)
        kept[holding], first[holding] = True, np.minimum(first[holding], plan.orders)
        return self._in_modes(replace(pieces, first=first, last=last).select(kept), mode)
