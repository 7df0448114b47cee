"""A supplier's `later_saving` as part of the objective.

Every unit that is ordered earns that share of its cost, and the order as a whole gives back what the goods wanted
now have earned by it. What is left is the saving on the goods beyond those.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.arrays import Floats
from solvers.multi_product.supplied import SuppliedPortfolio
from solvers.multi_product.suppliers import WAITING, SupplierTerms

_LARGEST_SHARE = 0.9
"""Of what a leftover loses. Were the saving all of that, no order would be too large."""


def with_later_savings(
    portfolio: SuppliedPortfolio, terms: Sequence[SupplierTerms], wanted: Floats
) -> SuppliedPortfolio:
    """`wanted` are the products' own best orders. A supplier from whom nothing is wanted gets no order ahead."""
    pieces, suppliers = portfolio.pieces, portfolio.suppliers
    shares = np.zeros(suppliers.count)
    shares[: len(terms)] = [own.later_saving for own in terms]
    shares *= suppliers.has_terms
    if not shares.any():
        return portfolio
    economics = pieces.problem.economics
    saving = shares[suppliers.of_product[pieces.owner]] * pieces.unit_cost
    saving = np.minimum(saving, _LARGEST_SHARE * economics.overage(pieces.unit_cost))
    economics = replace(
        economics,
        price=economics.price + saving,
        salvage=economics.salvage + saving,
        sunk_cost=economics.sunk_cost + saving * pieces.problem.rules.on_hand,
    )
    only_waits = suppliers.modes[WAITING] & (suppliers.total(wanted) == 0)
    suppliers = replace(
        suppliers,
        opening_cost=suppliers.total(saving[pieces.holding(wanted)] * wanted),
        modes=suppliers.modes & ~(only_waits & (np.arange(3) != WAITING)[:, None]),
    )
    pieces = replace(pieces, problem=replace(pieces.problem, economics=economics))
    return replace(portfolio, pieces=pieces, suppliers=suppliers)
