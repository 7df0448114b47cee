"""The plan's past orders, beside those of simple rules."""

from datetime import date

from schemas.fields import Output


class ReplayedPeriod(Output):
    """One period of a replay, summed over its items."""

    first_date: date | None = None
    """Its first day, if the history has dates."""
    fill_rate: float
    """The share of its demand that was served."""
    stock_value: float
    """The stock at its end, at cost."""
    total_cost: float
    """Its lost margin, expired goods, holding and fixed costs, in money."""


class ReplayedPolicy(Output):
    """What one way of ordering would have given."""

    fill_rate: float
    """The share of demand that was served."""
    lost_margin: float
    """The margin and penalties of unmet demand, in money."""
    mean_stock_value: float
    """The mean stock, at cost."""
    expired_value: float
    """What expired, at cost less salvage."""
    holding_cost: float
    """What holding the stock cost, in money."""
    fixed_cost: float
    """Freight and other costs per order, less what price breaks saved, in money."""
    total_cost: float
    """Lost margin, expired value, holding and fixed costs together."""
    by_period: list[ReplayedPeriod]
    """The same over time."""


class ReplayedPolicies(Output):
    """All start from the same stock and meet the same demand."""

    service: ReplayedPolicy
    """This service's orders, each planned from what was known on its day."""
    min_max: ReplayedPolicy | None = None
    """Your `min_stock` and `max_stock`, if items have them."""
    days_of_cover: ReplayedPolicy
    """Order up to a number of days of recent sales."""


class Replay(Output):
    """Would the plan have done better than a simple rule?"""

    first_date: date | None = None
    """The day of the first replayed order, if the history has dates."""
    last_date: date | None = None
    """The last day of the replay."""
    orders: int
    """How many past orders were replayed."""
    items: int
    """How many items were replayed; a sample, on a large assortment."""
    safety_days: float
    """What the days-of-cover rule holds beyond the lead time and the horizon, in days of sales."""
    policies: ReplayedPolicies
    """The result of each way of ordering."""
    notes: list[str]
    """How it was replayed, and what flatters it."""
