"""Products that share limits, and what they order when each limit has a price."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import Flags, Floats, Indexes, tidy, tolerance
from solvers.multi_product.pieces import Pieces
from solvers.tolerances import FLOAT_NOISE, INSIGNIFICANT, LARGEST_ROUNDING, NEGLIGIBLE, ROUNDING, TIE

BUDGET = "budget"


class OrderSet(NamedTuple):
    """An order, its expected profit and its invoice: for each product, or for each piece."""

    orders: Floats
    profits: Floats
    invoices: Floats

    @property
    def profit(self) -> float:
        return float(self.profits.sum())

    @property
    def size(self) -> float:
        """The size of the sums in the profit, which sets how much rounding there can be in it."""
        return float(abs(self.profits).sum() + self.invoices.sum())

    def select(self, which: Indexes | Flags) -> "OrderSet":
        return OrderSet(*(column[which] for column in self))


@dataclass(frozen=True)
class Limits:
    """The budget, if there is one, and then the capacities."""

    names: tuple[str, ...]
    stated: Floats
    room: Floats
    """What the stock on hand leaves of each limit."""
    uses: Floats
    """What a unit takes, on the axes (limit, product). The budget's row is zero: it holds the invoices."""

    @cached_property
    def money(self) -> Floats:
        """1 for the budget and 0 for a capacity."""
        return np.array([name == BUDGET for name in self.names], dtype=float)

    @property
    def rounding(self) -> Floats:
        return np.minimum(ROUNDING * self.stated, np.maximum(LARGEST_ROUNDING, FLOAT_NOISE * self.stated))

    def loads(self, orders: Floats, invoices: Floats, products: Indexes | slice = slice(None)) -> Floats:
        """What each order takes of each limit, on the axes (limit, order)."""
        return self.uses[:, products] * orders + self.money[:, None] * invoices

    def used(self, plan: OrderSet) -> Floats:
        return self.uses @ plan.orders + self.money * plan.invoices.sum()

    def spare(self, plan: OrderSet) -> Floats:
        return self.room - self.used(plan)

    def broken(self, plan: OrderSet) -> Flags:
        return self.spare(plan) < -self.rounding

    def admit(self, plan: OrderSet) -> bool:
        return not self.broken(plan).any()

    def with_budget(self, budget: float) -> Self:
        stated, room = (np.where(self.money, budget, amounts) for amounts in (self.stated, self.room))
        return replace(self, stated=stated, room=room)

    def none(self) -> "Limits":
        return Limits((), self.stated[:0], self.room[:0], self.uses[:0])

    def without_budget(self) -> "Limits":
        kept = self.money == 0
        names = tuple(name for name in self.names if name != BUDGET)
        return Limits(names, self.stated[kept], self.room[kept], self.uses[kept])


class Pricing(NamedTuple):
    """One way to price the pieces. A plan is short of the Lagrangian bound by at least what it loses under it."""

    pieces: Pieces
    rebates: Floats = None
    """For each piece, as a share of its goods' value."""
    handicaps: Floats = 0.0
    """What a plan has lost already if this pricing applies to the piece."""


@dataclass(frozen=True)
class Portfolio:
    """Products that are tied by the limits alone. `SuppliedPortfolio` adds their suppliers' terms."""

    pieces: Pieces
    limits: Limits

    @property
    def convex(self) -> bool:
        return self.pieces.convex

    @property
    def groups(self) -> Indexes:
        """A number for each product. Orders with different numbers can be chosen apart, given prices."""
        return np.arange(len(self.pieces.starts))

    @cached_property
    def reach(self) -> Floats:
        """The largest order on each piece that something other than its own demand could call for."""
        return np.zeros(len(self.pieces.owner))

    def admit(self, plan: OrderSet) -> bool:
        return self.limits.admit(plan)

    def supplier_costs(self, orders: Floats) -> float:
        return 0.0

    def plan(self, orders: Floats) -> OrderSet:
        pieces = self.pieces
        own = orders[pieces.owner]
        return OrderSet(own, pieces.profit(own), pieces.invoice(own)).select(pieces.holding(orders))

    def lagrangian_penalty(self, prices: Floats, orders: Floats, rebates: Floats = None) -> Floats:
        """What an order on each piece would pay for its use of the limits at their shadow prices, less a rebate."""
        per_unit = (prices @ self.limits.uses)[self.pieces.owner]
        penalty = (prices @ self.limits.money) * self.pieces.invoice(orders) + per_unit * orders
        return penalty if rebates is None else penalty - rebates * self.pieces.goods(orders)

    def offers(self, prices: Floats, rebates: Floats = None) -> tuple[OrderSet, Floats]:
        """Each piece's best order at these prices of the limits, and its profit after the Lagrangian penalty.

        `rebates` are shares of the goods' value, and need pieces that have an end.
        """
        pieces, limits = self.pieces, self.limits
        unit_cost = (1 + prices @ limits.money) * pieces.unit_cost + (prices @ limits.uses)[pieces.owner]
        if rebates is None:
            low = high = pieces.peak(unit_cost)
        else:
            unit_cost = unit_cost - rebates * pieces.unit_cost
            endless = unit_cost <= pieces.problem.economics.salvage
            peak = np.where(endless, pieces.last, pieces.peak(np.where(endless, pieces.unit_cost, unit_cost)))
            low, high = np.where(pieces.bowed, pieces.first, peak), np.where(pieces.bowed, pieces.last, peak)
        orders = pieces.nearest(low, up=False)
        profits = pieces.profit(orders)
        values = profits - self.lagrangian_penalty(prices, orders, rebates)
        if pieces.packed.any() or (rebates is not None and pieces.bowed.any()):
            above = pieces.nearest(high, up=True)
            more = pieces.profit(above)
            more_values = more - self.lagrangian_penalty(prices, above, rebates)
            better = more_values > values + TIE * abs(more)
            orders, profits, values = np.where(better, [above, more, more_values], [orders, profits, values])
        return OrderSet(orders, profits, pieces.invoice(orders)), values

    def solve_subproblem(self, prices: Floats) -> OrderSet:
        """The Lagrangian subproblem: each product's best order when the limits have prices instead of bounds."""
        offers, values = self.offers(prices)
        return offers.select(self.pieces.best(values))

    def allowed_plan(self, prices: Floats) -> OrderSet:
        """The subproblem's plan, or one close to it, that keeps everything but the limits."""
        return self.solve_subproblem(prices)

    def pricings(self, prices: Floats) -> list[Pricing]:
        """The pricings of which one applies to each piece, whatever the plan."""
        return [Pricing(self.pieces.up_to(self.pieces.peak(self.pieces.unit_cost)))]

    def among(self, products: Flags) -> "Portfolio":
        """Some of the products alone, under the whole limits."""
        pieces = self.pieces.select(products[self.pieces.owner])
        return Portfolio(
            replace(pieces, owner=(np.cumsum(products) - 1)[pieces.owner]),
            replace(self.limits, uses=self.limits.uses[:, products]),
        )

    def part(self, plan: OrderSet, products: Flags) -> "Portfolio":
        """Some of the products, with the room that the others' orders leave them."""
        alone = self.among(products)
        room = self.limits.room - self.limits.used(OrderSet(*(column * ~products for column in plan)))
        return replace(alone, limits=replace(alone.limits, room=room))

    def extensions(self, plan: OrderSet) -> "Portfolio":
        """The orders that a plan's products can change to, one by one, with only the limits to watch."""
        return self

    def thriftiest(self, orders: Floats) -> OrderSet:
        """Of a portfolio `around` these orders: a plan that takes little of the limits."""
        return self.plan(self.pieces.first)

    def affordable(self, plan: OrderSet) -> Floats:
        """How large an order each piece could take, packs and ends aside, if no other product's changed."""
        pieces, limits = self.pieces, self.limits
        most = np.full(pieces.owner.shape, inf)
        for money, uses, spare in zip(limits.money, limits.uses, np.maximum(limits.spare(plan), 0), strict=True):
            held = (money * plan.invoices + uses * plan.orders)[pieces.owner]
            rate, room = money * pieces.unit_cost + uses[pieces.owner], spare + held - money * pieces.fixed_cost
            most = np.minimum(most, np.where(rate > 0, room / rate, np.where(room >= 0, inf, -inf)))
        return most

    def affordable_offers(self, plan: OrderSet, prices: Floats) -> OrderSet:
        """Each piece's best order at these prices, cut back to fit beside the other products' orders.

        The profit is minus infinity where the piece has no order that fits.
        """
        pieces, affordable = self.pieces, self.affordable(plan)
        orders = pieces.nearest(np.minimum(self.offers(prices)[0].orders, affordable), up=False)
        profits = np.where(orders <= affordable + tolerance(affordable), pieces.profit(orders), -inf)
        return OrderSet(orders, profits, pieces.invoice(orders))

    def around(self, orders: Floats) -> Self:
        """The convex problem that is left once each product's piece and number of packs are chosen."""
        pieces = self.pieces.select(self.pieces.holding(orders))
        first, last = (np.where(pieces.pack_size > 0, orders, end) for end in (pieces.first, pieces.last))
        return replace(self, pieces=replace(pieces, first=first, last=last))

    def settle(self, orders: Floats) -> OrderSet:
        """Clear the rounding errors from computed orders: onto steps of the demand, and within the limits."""
        chosen = self.around(orders)
        pieces, limits = chosen.pieces, self.limits
        demand, on_hand = pieces.problem.demand, pieces.problem.rules.on_hand
        stock = orders + on_hand
        below, above = demand.cdf(stock * (1 - NEGLIGIBLE)), demand.cdf(stock * (1 + NEGLIGIBLE))
        on_step = above - below > INSIGNIFICANT
        orders = np.where(on_step, demand.quantile((below + above) / 2) - on_hand, orders)
        orders = np.clip(tidy(orders, tolerance(stock)), pieces.first, pieces.last)

        for money, uses, room, rounding in zip(
            limits.money, limits.uses, limits.room, limits.rounding, strict=True
        ):
            excess = money * pieces.invoice(orders).sum() + uses @ orders - room
            if excess > rounding / 100:
                loads = (money * pieces.unit_cost + uses) * (orders - pieces.first)
                # An order a hair below a step would lose that step's whole share of the service level.
                giving = (loads > 0) & ~(on_step & (loads[~on_step].sum() >= excess))
                if excess > rounding or not on_step[giving].any():
                    orders = orders - giving * min(excess / loads[giving].sum(), 1.0) * (orders - pieces.first)
        return self.plan(np.maximum(orders, pieces.first))
