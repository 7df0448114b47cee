"""Suppliers' terms as rows of a programme: a switch for each mode, and the goods that the chosen one needs."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Indexes
from solvers.multi_product.highs import Model
from solvers.multi_product.supplied import SuppliedPortfolio
from solvers.multi_product.suppliers import FREE, PAID, WAITING
from solvers.tolerances import VANISHING

_SCALE = 1e5
"""The size that a supplier's highest threshold is given."""


class Amounts(NamedTuple):
    """The variables of each piece's order, the size of a step, and the most steps."""

    switches: Indexes
    steps: Indexes
    step: Floats
    most_steps: Floats


class SupplierRows(NamedTuple):
    paid: Indexes
    """For each supplier with terms, the switch of its fixed cost."""
    fixed_costs: Floats
    ordering: Indexes
    """The switches of both modes with an order."""
    opening_costs: Floats
    products: Indexes
    """The products of those suppliers."""
    waiting: Indexes
    """For each of them, the switch of its supplier's waiting."""

    def waiting_products(self, values: Floats) -> Indexes:
        return self.products[values[self.waiting] > 0.5]


_NONE = np.empty(0, dtype=np.intp)
NO_SUPPLIERS = SupplierRows(_NONE, np.empty(0), _NONE, np.empty(0), _NONE, _NONE)


def state_suppliers(
    model: Model, portfolio: SuppliedPortfolio, amounts: Amounts, reserve: float, fixed: Floats
) -> SupplierRows:
    """`reserve` is added to each threshold, as a share. Orders that are all `fixed` also fix the modes."""
    pieces, suppliers = portfolio.pieces, portfolio.suppliers
    modes, stated = suppliers.modes, np.flatnonzero(suppliers.has_terms)
    if fixed is not None and not np.isnan(fixed).any():
        modes = suppliers.in_mode(portfolio.intended_mode(fixed)).modes
    modes, each = modes[:, stated], np.arange(len(stated))
    chosen = model.variables(modes.size, 0.0, modes.ravel(), True).reshape(modes.shape)
    model.rows(np.ones(len(stated)), (each, chosen, 1.0), equal=True)

    row_of_product = (np.cumsum(suppliers.has_terms) - 1)[suppliers.of_product]
    products = np.flatnonzero(suppliers.has_terms[suppliers.of_product])
    which = np.flatnonzero(np.isin(pieces.owner, products))
    switches, steps, step, most_steps = (column[which] for column in amounts)

    thresholds = np.where(modes, suppliers.thresholds[:, stated], 0.0)
    unit = np.where(thresholds.any(axis=0), thresholds.max(axis=0) / _SCALE, np.inf)
    needed, row = (
        np.maximum(thresholds * (1 + reserve) - suppliers.placed[stated], 0.0),
        row_of_product[pieces.owner[which]],
    )
    model.rows(
        np.zeros(len(stated)),
        (each, chosen[[PAID, FREE]], needed[[PAID, FREE]] / unit),
        (row, switches, -pieces.goods(pieces.first)[which] / unit[row]),
        (row, steps, -pieces.unit_cost[which] * step / unit[row]),
    )

    waiting, line = chosen[WAITING, row_of_product[products]], np.searchsorted(products, pieces.owner[which])
    from_zero = pieces.first[which] == 0
    model.rows(
        np.ones(len(products)),
        (np.arange(len(products)), waiting, 1.0),
        (line, switches, 1.0 * ~from_zero),
        (line, steps, (from_zero & (most_steps > 0)) / np.maximum(most_steps, VANISHING)),
    )
    ordering, opening_costs = chosen[[PAID, FREE]], suppliers.opening_cost[stated]
    return SupplierRows(chosen[PAID], suppliers.fixed_cost[stated], ordering, opening_costs, products, waiting)
