"""Orders that are settled before the allocation, and the suppliers that they leave no choice."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.core.admissible import Ranges
from solvers.core.best_order import OrderSearch
from solvers.core.explain import outward
from solvers.core.problem import Constraints, Problem
from solvers.core.tiers import round_to_packs
from solvers.errors import InfeasibleError, plain
from solvers.multi_product.portfolio import Portfolio
from solvers.multi_product.supplied import SuppliedPortfolio
from solvers.multi_product.suppliers import PAID, Suppliers, SupplierTerms


class Obligations(NamedTuple):
    least: Floats
    """A product gets at least this, or the most that its rules allow."""
    fixed: Floats
    """A product gets exactly this, whatever its rules and floors say; NaN if it is free."""

    @classmethod
    def of(cls, count: int, least: Sequence[float] | None, fixed: Sequence[float | None] | None) -> Self:
        return cls(
            np.zeros(count) if least is None else np.array(least, dtype=float),
            np.full(count, np.nan) if fixed is None else np.array(fixed, dtype=float),
        )

    @property
    def is_fixed(self) -> Flags:
        return ~np.isnan(self.fixed)

    @property
    def name(self) -> str:
        return "the service floors and the fixed quantities" if (self.fixed > 0).any() else "the service floors"

    def search(self, problem: Problem) -> OrderSearch:
        """The search among the orders that keep the obligations, for a problem of arrays."""
        rules, is_fixed = problem.rules, self.is_fixed
        if not (is_fixed.any() or self.least.any()):
            return OrderSearch(problem)
        most = np.where(
            rules.max_order < inf, round_to_packs(rules.max_order, rules.pack_size, up=False), rules.max_order
        )
        least = np.where(is_fixed, self.fixed, np.minimum(self.least, np.where(most < rules.min_order, 0.0, most)))
        rules = replace(
            rules,
            pack_size=np.where(is_fixed, 0.0, rules.pack_size),
            min_order=np.where(is_fixed, self.fixed, rules.min_order),
            max_order=np.where(is_fixed, self.fixed, rules.max_order),
        )
        floors = Constraints(**{name: np.where(is_fixed, 0.0, level) for name, level in problem.bounds.items()})
        return OrderSearch(replace(problem, rules=rules, constraints=floors), None, {"least": Ranges(least, inf)})


def with_suppliers(bare: Portfolio, terms: Sequence[SupplierTerms], obligations: Obligations) -> Portfolio:
    """The portfolio under its suppliers' terms: `bare` itself if there are none.

    Where an obligation stands against a minimum that no orders can reach, the minimum gives way. A service floor
    of the problem's own is refused instead.
    """
    if not any(own.min_order_value or own.fixed_cost for own in terms if len(own.products)):
        return bare
    pieces = bare.pieces.disjoint()
    obliged = pieces.first[pieces.starts] > 0
    suppliers = Suppliers.of(terms, obliged)
    portfolio = SuppliedPortfolio(pieces, bare.limits, suppliers)
    stuck: Flags = ~portfolio.open_modes.any(axis=0)
    if not stuck.any():
        return portfolio
    excused = suppliers.total((obligations.least > 0) | (obligations.fixed > 0)) > 0
    for supplier in np.flatnonzero(stuck & ~excused)[:1].tolist():
        most = suppliers.total(np.maximum.reduceat(pieces.goods(pieces.last), pieces.starts))[supplier]
        raise InfeasibleError(
            f"No plan is possible: a service floor needs an order from supplier {terms[supplier].id}, whose "
            f"min_order_value is {plain(suppliers.thresholds[PAID, supplier])}, and the largest orders allowed are "
            f"worth {plain(most)}. Lower min_order_value to {outward(most, up=False)}, or raise a max_order.",
            ("suppliers", supplier, "min_order_value"),
        )
    eased = [own._replace(min_order_value=None) if stuck[number] else own for number, own in enumerate(terms)]
    return replace(portfolio, suppliers=Suppliers.of(eased, obliged))
