"""Suppliers' terms, and what became of their orders."""

from collections.abc import Sequence

from schemas.fields import Input, NonNegative, Output, Text, quoted
from solvers.errors import Caution, InvalidProblemError
from solvers.multi_product import SupplierStatus, SupplierTerms

_NAMED = 5
"""How many suppliers a warning lists."""


class Supplier(Input):
    """A supplier's terms. Both thresholds count goods alone, after price breaks."""

    id: Text
    """The name that products give as their `supplier`."""
    min_order_value: NonNegative | None = None
    """The supplier gets nothing, or goods worth at least this, in money."""
    fixed_cost: NonNegative | None = None
    """Freight, paid once an order, in money."""
    free_from: NonNegative | None = None
    """No `fixed_cost` is paid on goods worth at least this, in money."""


class SupplierOrder(Output):
    """One supplier's order."""

    id: str
    """The supplier's id."""
    status: SupplierStatus
    """Whether the order is as wanted, topped up, put off or not needed."""
    value: float
    """The goods, after price breaks, in money."""
    fixed_cost: float
    """What is paid of the supplier's fixed cost, in money."""
    wanted_value: float
    """The goods that would be ordered if the supplier had no terms, in money."""
    message: str
    """The same for people, with the reason."""


def check_distinct(suppliers: Sequence[Supplier]) -> None:
    seen: set[str] = set()
    for position, supplier in enumerate(suppliers):
        if supplier.id in seen:
            message = f"The supplier {quoted(supplier.id)} is listed twice. Send its terms once."
            raise InvalidProblemError(message, ("suppliers", position, "id"))
        seen.add(supplier.id)


def supplier_terms(
    suppliers: Sequence[Supplier], of_products: Sequence[str | None]
) -> tuple[list[SupplierTerms], list[Caution]]:
    """Each supplier with its products, and a warning for whatever can have no effect."""
    products: dict[str | None, list[int]] = {}
    for position, name in enumerate(of_products):
        products.setdefault(name, []).append(position)
    terms = [
        SupplierTerms(own.id, products.pop(own.id, []), own.min_order_value, own.fixed_cost, own.free_from)
        for own in suppliers
    ]
    doubts = {
        "unknown_supplier": (
            [name for name in products if name is not None],
            "Products name {}, which suppliers does not list, so no terms apply. Add it, or correct the name.",
        ),
        "unused_supplier": (
            [own.id for own in terms if not own.products],
            "No product comes from {}. Name it as the products' supplier.",
        ),
        "unused_free_from": (
            [own.id for own in terms if own.free_from and own.fixed_cost is None],
            "There is no fixed_cost for the free_from of {} to save. Send the freight as fixed_cost.",
        ),
    }
    return terms, [Caution(code, text.format(_listed(names))) for code, (names, text) in doubts.items() if names]


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(map(quoted, names[:_NAMED])) + more
