"""The order, the sum that explains it, and what will follow."""

from collections.abc import Iterable
from datetime import date
from math import floor, inf
from typing import Any

from schemas.fields import Output
from schemas.replenish.request import ComingDemand, ReplenishRequest
from schemas.responses import Response, table_rows, warning_rows
from solvers.replenish import Replenishment
from solvers.replenish.explain import explanation, review
from solvers.replenish.outcome import WithoutOrder
from solvers.replenish.policy import Policy
from solvers.replenish.profit_curve import profit_curve
from solvers.replenish.projection import Band as ProjectedBand
from solvers.replenish.projection import Projected, projection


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
    week_demand: Band | None = None
    """In a daily plan, on every seventh day, the demand of the week that ends with it."""
    stock: Band
    """The stock at its end."""
    arrivals: float
    """Mean deliveries, in units."""
    expired: float
    """Mean stock that expires, in units."""
    shortage: float
    """Mean demand that finds no stock, in units."""


class OrderOutcome(Output):
    """What one order would give in the covered periods."""

    order_quantity: float
    """In units."""
    expected_profit: float
    """Mean profit, in money."""
    fill_rate: float
    """Expected sales as a share of expected demand."""
    cycle_service_level: float
    """Probability that all demand is met."""
    long_run_loss: float | None = None
    """What this order loses against the best one, later periods included, in money."""
    allowed: bool | None = None
    """Whether the order keeps the rules and meets the floors."""


class ReplenishDiagnostics(Output):
    """The figures behind an order. Demand, sales and service are those of the covered periods alone."""

    expected_demand: float
    """Mean demand, in units."""
    expected_sales: float
    """Mean demand that is served at once, in units."""
    expected_shortage: float
    """Mean demand that finds no stock, in units."""
    fill_rate: float
    """Expected sales as a share of expected demand; 1 when there is no demand."""
    cycle_service_level: float
    """Probability that all demand is met."""
    shortage_before_delivery: float
    """Mean demand that finds no stock before this order arrives, in units."""
    expected_expired: float
    """Mean units of today's unexpired stock and open orders that will expire unsold, before any new order."""
    runs_out_in: int | None = None
    """Without this order, the periods that pass before a shortage is likelier than not."""
    reorder_point: float
    """The min for an ERP: order when stock plus open orders less `committed` is at or below it."""
    order_up_to: float
    """The max for an ERP. With `reorder_point`, it comes closest to this policy. 0 means not to stock the item."""
    leftover_value: float
    """The salvage value at which one season would be stocked to the same service level, in money per unit."""
    binding: list[str]
    """The names of the floors and rules that moved the order."""
    method: str
    """Where the demand came from: `stated`, or for a history `empirical`, `fitted` or `forecast`."""


class ReplenishResponse(Response):
    """The order with the greatest long-run profit per period."""

    order_quantity: float
    """How much to order now, in units."""
    price: float
    """Selling price, in money per unit."""
    expected_profit: float
    """In the covered periods: the margin on sales, less holding, expiry, penalties and the fixed cost."""
    diagnostics: ReplenishDiagnostics
    """The figures behind the order."""
    explanation: list[ExplanationLine]
    """Terms that sum to the order. Zero lines are left out."""
    projection: list[ProjectedPeriod] | None = None
    """On request, demand and stock in each period until the next delivery."""
    profit_curve: list[OrderOutcome] | None = None
    """On request, profit and service against the order."""


def stock_diagnostics(base: WithoutOrder, policy: Policy | None) -> dict[str, Any]:
    """The diagnostics that do not depend on the order."""
    of_policy = ("reorder_point", "order_up_to", "leftover_value") if policy else ()
    return {
        "shortage_before_delivery": base.shortage_before_delivery,
        "expected_expired": base.expired,
        "runs_out_in": floor(round(base.runs_out_in, 9)) if base.runs_out_in < inf else None,
        **{name: getattr(policy, name) for name in of_policy},
    }


def projection_rows(periods: Iterable[Projected]) -> list[dict[str, Any]]:
    return [
        {
            name: value._asdict() if isinstance(value, ProjectedBand) else value
            for name, value in period._asdict().items()
        }
        for period in periods
    ]


def replenish_response(request: ReplenishRequest, coming: ComingDemand, answer: Replenishment) -> ReplenishResponse:
    quantity, cautions = review(answer, request.quantity)
    figures, include = answer.outcomes.figures(quantity)._asdict(), request.include or ()
    binding = answer.binding if request.quantity is None else ()
    return ReplenishResponse.model_validate(
        {
            "id": request.id,
            "warnings": warning_rows(cautions + coming.cautions),
            "order_quantity": quantity,
            "price": request.price,
            "expected_profit": figures.pop("expected_profit"),
            "diagnostics": figures
            | stock_diagnostics(answer.outcomes.without_order, answer.policy)
            | {"binding": binding, "method": coming.method},
            "explanation": table_rows(explanation(answer, quantity)),
            "projection": projection_rows(projection(answer.item, quantity)) if "projection" in include else None,
            "profit_curve": table_rows(profit_curve(answer, quantity)) if "profit_curve" in include else None,
        }
    )
