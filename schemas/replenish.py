"""One item that is ordered again and again."""

from datetime import date

from schemas.fields import Output


class ExplanationLine(Output):
    """One term of the sum that gives the order."""

    code: str
    """`lead_time_demand`, `covered_demand`, `safety_stock`, `committed`, `expiring`, `lost_before_delivery`,
    `on_hand`, `open_orders`, `order_rules` or `surplus`; in a plan also `budget`, `supplier_minimum` or
    `planner`."""
    quantity: float
    """In units; negative for what lowers the order."""


class Band(Output):
    """An uncertain quantity, in units."""

    mean: float
    """Its mean."""
    low: float
    """It stays at or below this one time in ten."""
    high: float
    """It stays at or below this nine times in ten."""


class ProjectedPeriod(Output):
    """A coming period, with this order and no later one."""

    period: int
    """From 1, which starts now."""
    first_date: date | None = None
    """Its first day, in a plan that has dates."""
    demand: Band
    """Its demand."""
    stock: Band
    """The stock at its end."""
    arrivals: float
    """Mean deliveries, in units."""
    expired: float
    """Mean stock that expires, in units."""
    shortage: float
    """Mean demand that finds no stock, in units."""
