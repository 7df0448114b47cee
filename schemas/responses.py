"""The parts that responses share."""

from collections.abc import Iterable
from math import inf
from typing import Any, NamedTuple

from schemas.fields import Output
from solvers.core.decision import Decision
from solvers.errors import Caution


class ResponseWarning(Output):
    """Something to know before acting on the answer."""

    code: str
    """A stable name for programs, such as `unprofitable`."""
    message: str
    """The cause and the remedy, for people."""


class Range(Output):
    """From `low` to `high`, both included."""

    low: float
    """The lower end: units for an order, money per unit for a price."""
    high: float | None = None
    """The upper end, in the same unit; absent if there is none."""


class Diagnostics(Output):
    """The figures behind an order."""

    stock_level: float
    """The order plus the stock on hand, in units."""
    expected_demand: float
    """Mean demand, in units."""
    expected_sales: float
    """Mean sales, in units."""
    expected_leftover: float
    """Mean stock left unsold, in units."""
    expected_shortage: float
    """Mean demand left unmet, in units."""
    fill_rate: float
    """Expected sales as a share of expected demand; 1 when there is no demand."""
    cycle_service_level: float
    """Probability that all demand is met."""
    loss_probability: float
    """Probability that the profit is below zero."""
    demand_sd: float
    """Standard deviation of demand, in units."""
    critical_ratio: float
    """The service level that maximises expected profit at the cost of this order's last unit, from 0 to 1."""
    riskless_profit: float
    """The margin on the mean demand, less any advertising, in money."""
    uncertainty_cost: float
    """What leftovers and shortages are expected to cost, in money."""
    value_at_risk: float | None = None
    """The profit that the worst `risk.tail` of outcomes stay at or below, in money."""
    cvar: float | None = None
    """Mean profit over the worst `risk.tail` of outcomes, in money."""
    objective_value: float | None = None
    """Expected profit and CVaR, weighted by `risk.cvar_weight`, in money."""
    method: str
    """How the answer was found."""
    binding: list[str]
    """The names of the constraints, rules and bounds that moved the answer."""
    admissible_orders: list[Range] | None = None
    """The orders, in units, that meet `constraints` at this price, before packs and minimum or maximum orders."""


class Response(Output):
    """The body of a solving route's answer."""

    id: str | None = None
    """The request's `id`, as text."""
    warnings: list[ResponseWarning]
    """What to know before acting on the answer; often empty."""


class OrderResponse(Response):
    order_quantity: float
    """How much to order, in units, on top of the stock on hand."""
    price: float
    """Selling price, in money per unit."""
    expected_profit: float
    """Mean profit, in money. Stock on hand is already paid for and adds no cost."""
    diagnostics: Diagnostics
    """The figures behind the order."""


def warning_rows(cautions: Iterable[Caution]) -> list[dict[str, str]]:
    return [vars(caution) for caution in cautions]


def range_rows(ranges: Iterable[tuple[float, float]] | None) -> list[dict[str, float]] | None:
    if ranges is None:
        return None
    return [{"low": low} if high == inf else {"low": low, "high": high} for low, high in ranges]


def table_rows(rows: Iterable[NamedTuple]) -> list[dict[str, Any]]:
    return [row._asdict() for row in rows]


def decision_fields(decision: Decision, **more_diagnostics: object) -> dict[str, Any]:
    """The fields of an `OrderResponse`, but for `id`. None is left out, so they can be sent as they are."""
    order_quantity, price, expected_profit, figures, method, binding, admissible_orders, cautions = decision
    # Spelled out, which for a batch is twice as quick as pairing the names with the figures.
    diagnostics: dict[str, object] = {
        "stock_level": figures.stock_level,
        "expected_demand": figures.expected_demand,
        "expected_sales": figures.expected_sales,
        "expected_leftover": figures.expected_leftover,
        "expected_shortage": figures.expected_shortage,
        "fill_rate": figures.fill_rate,
        "cycle_service_level": figures.cycle_service_level,
        "loss_probability": figures.loss_probability,
        "demand_sd": figures.demand_sd,
        "critical_ratio": figures.critical_ratio,
        "riskless_profit": figures.riskless_profit,
        "uncertainty_cost": figures.uncertainty_cost,
        "method": method,
        "binding": binding,
        **more_diagnostics,
    }
    if figures.cvar is not None:
        diagnostics.update(
            value_at_risk=figures.value_at_risk, cvar=figures.cvar, objective_value=figures.objective_value
        )
    if admissible_orders is not None:
        diagnostics["admissible_orders"] = range_rows(admissible_orders)
    return {
        "warnings": warning_rows(cautions) if cautions else [],
        "order_quantity": order_quantity,
        "price": price,
        "expected_profit": expected_profit,
        "diagnostics": diagnostics,
    }
