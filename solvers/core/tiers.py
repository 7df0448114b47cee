"""The stretches of order sizes over which the invoice is a straight line."""

from dataclasses import dataclass
from math import inf
from typing import Self

import numpy as np

from solvers.arrays import Floats, anywhere, maximum, minimum, tidy, tolerance, where
from solvers.core.problem import OrderRules
from solvers.tolerances import LAST_DIGIT


@dataclass(frozen=True)
class Tiers:
    """One tier for each index of the first axis: no order at all, the list cost, then each price break.

    A tier includes its end. An order of just that size really pays the next tier's cost, which is no worse.
    """

    start: Floats
    end: Floats
    unit_cost: Floats
    """The slope of the invoice."""
    fixed_cost: Floats
    """Its intercept: the fixed cost and, with incremental breaks, the surcharge on the units of earlier tiers."""

    @classmethod
    def of(cls, list_cost: Floats, rules: OrderRules, shape: tuple[int, ...]) -> Self:
        starts = [0.0, 0.0, *(step.min_quantity for step in rules.price_breaks)]
        columns = np.empty((4, len(starts), *shape))
        rows = zip(
            starts,
            [0.0, *starts[2:], inf],
            [list_cost, list_cost, *(step.cost for step in rules.price_breaks)],
            [0.0, rules.fixed_cost, *(rules.fixed_cost + surcharge for surcharge in rules.surcharges(list_cost))],
            strict=True,
        )
        for tier, row in enumerate(rows):
            for column, value in enumerate(row):
                columns[column, tier] = value
        return cls(*columns)

    def allowed(self, rules: OrderRules) -> tuple[Floats, Floats]:
        """Each tier's smallest and largest order within the minimum and the maximum, packs aside."""
        low = maximum(self.start, rules.min_order)
        low[0] = 0.0
        return low, minimum(self.end, rules.max_order)


def round_to_packs(quantity: Floats, pack_size: Floats, *, up: bool, within: Floats = None) -> Floats:
    """The next whole number of packs, up or down; a quantity `within` rounding of one counts as on it."""
    if not anywhere(pack_size > 0):
        return quantity
    within = tolerance(quantity) if within is None else within
    size = where(pack_size > 0, pack_size, 1.0)
    packs = np.ceil((quantity - within) / size) if up else np.floor((quantity + within) / size)
    return where(pack_size > 0, tidy(packs * size, LAST_DIGIT * abs(packs * size)), quantity)
