"""The orders as they are sent to suppliers."""

from datetime import date

from schemas.fields import Output


class PurchaseLine(Output):
    """One item on a purchase order."""

    id: str
    """The item's id."""
    name: str | None = None
    """Its name."""
    order_quantity: float
    """In selling units."""
    unit_cost: float
    """After price breaks, in money per selling unit."""
    purchase_quantity: float
    """In purchase units; the same as `order_quantity` for an item without one."""
    purchase_unit: str | None = None
    """What the supplier sells it in."""
    purchase_unit_cost: float
    """After price breaks, in money per purchase unit."""
    supplier_item_code: str | None = None
    """The supplier's number for it."""
    delivery_date: date | None = None
    """When it is due, if the plan has dates."""
    value: float
    """The goods, in money."""


class PurchaseOrder(Output):
    """What one supplier is to deliver."""

    supplier: str | None = None
    """Left out for the one order that items without a supplier share."""
    lines: list[PurchaseLine]
    """The items with an order above zero, sorted by `id`."""
    value: float
    """All goods, in money."""
    fixed_cost: float
    """The supplier's freight and the lines' own fixed costs, in money."""
    min_order_value: float | None = None
    """The supplier's minimum, in money."""
    free_from: float | None = None
    """The value from which the supplier charges no freight, in money."""
    note: str | None = None
    """Whether and why the order was topped up."""
