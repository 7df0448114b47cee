"""Suppliers' terms: a minimum order value, and a fixed cost an order that a large enough order is spared.

A supplier is in one of three modes. It waits and gets no order; it is paid its fixed cost, for goods worth at
least the minimum; or it delivers free, for goods worth `free_from` as well. Within a mode the terms are one
straight constraint on the goods' value.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import Flags, Floats, Indexes, tolerance

WAITING, PAID, FREE = range(3)


class SupplierTerms(NamedTuple):
    """Both thresholds count goods alone, after price breaks. None is the same as no such term."""

    id: str
    products: Sequence[int]
    """The positions of its products. A product has one supplier at most."""
    min_order_value: float | None = None
    fixed_cost: float | None = None
    free_from: float | None = None
    later_saving: float = 0.0
    """For goods that keep: what goods beyond those wanted now save on later orders, as a share of their value."""


@dataclass(frozen=True)
class Suppliers:
    """The terms as arrays. After the stated suppliers, each product that has none gets one without terms."""

    of_product: Indexes
    thresholds: Floats
    """The goods' value that each mode needs, on the axes (mode, supplier)."""
    fixed_cost: Floats
    modes: Flags
    """The modes that are open to each supplier, on the same axes."""
    placed: Floats
    """The value of goods that are ordered already, where the products are only a part of the problem."""
    opening_cost: Floats
    """What any order takes from the objective, though no money is paid."""

    @classmethod
    def of(cls, terms: Sequence[SupplierTerms], obliged: Flags) -> Self:
        """`obliged` are the products that cannot go without an order."""
        of_product = np.full(len(obliged), -1)
        for number, supplier in enumerate(terms):
            of_product[list(supplier.products)] = number
        loose = np.flatnonzero(of_product < 0)
        of_product[loose] = len(terms) + np.arange(len(loose))
        rows = [
            (own.min_order_value or 0.0, own.fixed_cost or 0.0, inf if own.free_from is None else own.free_from)
            for own in terms
        ]
        minimum, fixed_cost, free_from = np.array(rows + [(0.0, 0.0, inf)] * len(loose), dtype=float).T
        fixed_cost = np.where(free_from > minimum, fixed_cost, 0.0)
        offers_free = (fixed_cost > 0) & (free_from < inf)
        may_wait = (minimum + fixed_cost > 0) & (np.bincount(of_product, obliged, len(minimum)) == 0)
        nothing = np.zeros(len(minimum))
        thresholds = np.stack([nothing, minimum, np.where(offers_free, free_from, inf)])
        modes = np.stack([may_wait, nothing == 0, offers_free])
        return cls(of_product, thresholds, fixed_cost, modes, nothing, nothing)

    @property
    def count(self) -> int:
        return len(self.fixed_cost)

    @cached_property
    def has_terms(self) -> Flags:
        return self.thresholds[PAID] + self.fixed_cost > 0

    @cached_property
    def needed(self) -> Floats:
        """What the products must add to the goods already placed, on the axes (mode, supplier)."""
        return self.thresholds - self.placed

    @cached_property
    def rounding(self) -> Floats:
        """By how much goods may fall short of each threshold and still count as reaching it."""
        return tolerance(self.thresholds)

    def total(self, of_products: Floats) -> Floats:
        return np.bincount(self.of_product, of_products, self.count)

    def mode_of(self, orders: Floats, goods: Floats, slack: float = 0.0) -> Indexes:
        """The cheapest mode for the products' orders. `slack` is a share of `free_from` that may be missing."""
        ordered = (self.total(orders) > 0) | (self.placed > 0)
        free = self.placed + self.total(goods) >= (1 - slack) * self.thresholds[FREE] - self.rounding[FREE]
        return np.where(ordered, np.where(free, FREE, PAID), WAITING)

    def missing(self, mode: Indexes, goods: Floats) -> Floats:
        """The value by which the products' goods fall short of each supplier's mode; 0 if only by rounding."""
        each = np.arange(self.count)
        missing = self.needed[mode, each] - self.total(goods)
        return np.where(missing > self.rounding[mode, each], missing, 0.0)

    def charges(self, mode: Indexes) -> Floats:
        """The fixed costs of these modes, each booked to the supplier's first product."""
        return self._booked(np.where(mode == PAID, self.fixed_cost, 0.0))

    def openings(self, mode: Indexes) -> Floats:
        """The same for the opening costs."""
        return self._booked(np.where(mode == WAITING, 0.0, self.opening_cost))

    def _booked(self, amounts: Floats) -> Floats:
        suppliers, first_products = self._first_products
        booked = np.zeros(len(self.of_product))
        booked[first_products] = amounts[suppliers]
        return booked

    @cached_property
    def _first_products(self) -> tuple[Indexes, Indexes]:
        return np.unique(self.of_product, return_index=True)

    def in_mode(self, mode: Indexes) -> Self:
        """With each supplier held to one mode. One without terms has no mode to be held to."""
        return replace(self, modes=np.arange(3)[:, None] == np.where(self.has_terms, mode, PAID))

    def among(self, products: Flags, placed: Floats) -> "Suppliers":
        """The suppliers of some products, with the goods that are `placed` for each of the other products."""
        kept, of_product = np.unique(self.of_product[products], return_inverse=True)
        placed = (self.placed + self.total(placed * ~products))[kept]
        modes = self.modes[:, kept]
        modes[WAITING] &= placed == 0
        return Suppliers(
            of_product, self.thresholds[:, kept], self.fixed_cost[kept], modes, placed, self.opening_cost[kept]
        )
