"""What became of each supplier's order, and why, in a buyer's words."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from solvers.arrays import Flags, Floats, tolerance
from solvers.errors import Caution
from solvers.multi_product.portfolio import Portfolio
from solvers.multi_product.suppliers import SupplierTerms
from solvers.tolerances import INSIGNIFICANT

SupplierStatus: TypeAlias = Literal[
    "as_wanted",
    "topped_up_to_minimum",
    "topped_up_to_free_freight",
    "ordered_ahead",
    "waits",
    "not_needed",
    "below_minimum",
]


class SupplierOrder(NamedTuple):
    id: str
    status: SupplierStatus
    value: float
    """Of the goods alone, after price breaks."""
    fixed_cost: float
    """What is paid of the supplier's."""
    wanted_value: float
    """Of the goods that its products would order if it had no terms."""
    message: str


def supplier_orders(
    terms: Sequence[SupplierTerms], bare: Portfolio, orders: Floats, wanted: Floats, unlimited: Floats
) -> list[SupplierOrder]:
    """`wanted` are the orders without the terms, and `unlimited` those without the limits either."""
    if not terms:
        return []
    pieces = bare.pieces
    goods = [pieces.goods(own[pieces.owner])[pieces.holding(own)] for own in (orders, wanted)]
    columns = np.array([*goods, orders, wanted, unlimited])
    return [_order(own, *columns[:, list(own.products)].sum(axis=1).tolist()) for own in terms]


def _order(
    terms: SupplierTerms, value: float, wanted: float, units: float, wanted_units: float, unlimited_units: float
) -> SupplierOrder:
    fixed_cost, free_from = terms.fixed_cost or 0.0, terms.free_from
    is_free = free_from is not None and _reaches(value, free_from)
    paid = fixed_cost if units > 0 and not is_free else 0.0
    status: SupplierStatus
    if units > 0:
        status, message = _ordered(terms, value, wanted, paid)
    elif wanted_units > 0:
        status, message = "waits", _why_it_waits(terms, wanted)
    elif unlimited_units > 0:
        status, message = "waits", "The order waits: the budget or the space earns more on other goods."
    else:
        status, message = "not_needed", "Nothing is needed."
    return SupplierOrder(terms.id, status, value, paid, wanted, message)


def _ordered(terms: SupplierTerms, value: float, wanted: float, paid: float) -> tuple[SupplierStatus, str]:
    minimum, fixed_cost, free_from = terms.min_order_value or 0.0, terms.fixed_cost or 0.0, terms.free_from or 0.0
    charge = f" The fixed cost of {paid:,.2f} is paid." if paid else ""
    topped_up = f"Topped up from {wanted:,.2f} to {value:,.2f}, with what costs least to hold,"
    if not _reaches(value, minimum):
        return "below_minimum", (
            f"The goods are worth {value:,.2f}, below the minimum of {minimum:,.2f}, and the fixed quantities and "
            f"largest orders leave no way to reach it. Raise one of those, or ask the supplier.{charge}"
        )
    if fixed_cost and not paid and free_from > minimum and not _reaches(wanted, free_from):
        saving = f"which saves the fixed cost of {fixed_cost:,.2f}"
        return "topped_up_to_free_freight", f"{topped_up} to reach free freight at {free_from:,.2f}, {saving}."
    if not _reaches(wanted, minimum):
        return "topped_up_to_minimum", f"{topped_up} to reach the minimum of {minimum:,.2f}.{charge}"
    if terms.later_saving and not _reaches(wanted, value):
        ahead = f"Raised from {wanted:,.2f} to {value:,.2f}, with what costs least to hold, to order less often."
        return "ordered_ahead", ahead + charge
    if paid and free_from:
        charge += f" Free freight would take {free_from - value:,.2f} more of goods, which is not worth it."
    return "as_wanted", f"Ordered as wanted: goods worth {value:,.2f}.{charge}"


def _why_it_waits(terms: SupplierTerms, wanted: float) -> str:
    start, minimum = f"The order waits. Goods worth {wanted:,.2f} are wanted", terms.min_order_value or 0.0
    is_free = not terms.fixed_cost or (terms.free_from is not None and _reaches(wanted, terms.free_from))
    if terms.later_saving and not (is_free and _reaches(wanted, minimum)):
        obstacle = (
            f"the minimum of {minimum:,.2f}"
            if minimum > wanted
            else f"the fixed cost of {terms.fixed_cost or 0:,.2f}"
        )
        return f"{start}, but with {obstacle}, going without them for another cycle costs less than ordering now."
    if not _reaches(wanted, minimum):
        return f"{start}, and topping them up to the minimum of {minimum:,.2f} would not pay, or is not possible."
    if not is_free:
        return f"{start}, and they would not earn the fixed cost of {terms.fixed_cost:,.2f}."
    return f"{start}, but the budget or the space earns more on other goods."


def _reaches(value: float, threshold: float) -> bool:
    return bool(value >= threshold - tolerance(threshold))


def binding_terms(
    terms: Sequence[SupplierTerms], outcomes: Sequence[SupplierOrder], orders: Floats, wanted: Floats
) -> dict[str, Flags]:
    """The products whose order each kind of term moved, by the term's name."""
    moved, flags = abs(orders - wanted) > INSIGNIFICANT * wanted, dict[str, Flags]()
    for own, outcome in zip(terms, outcomes, strict=True):
        if outcome.status == "topped_up_to_free_freight":
            name = "free_from"
        elif outcome.status in ("topped_up_to_minimum", "ordered_ahead", "waits"):
            is_short = not _reaches(outcome.wanted_value, own.min_order_value or 0.0)
            name = "min_order_value" if is_short or not own.fixed_cost else "supplier_fixed_cost"
        else:
            continue
        products = list(own.products)
        flags.setdefault(name, np.zeros(len(orders), dtype=bool))[products] = moved[products]
    return flags


def shortfalls(outcomes: Sequence[SupplierOrder]) -> list[Caution]:
    return [
        Caution("below_supplier_minimum", f"Supplier {outcome.id}: {outcome.message}")
        for outcome in outcomes
        if outcome.status == "below_minimum"
    ]
