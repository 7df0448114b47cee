"""The costs and salvage values at which a service floor and a loss cap can both be met.

Without a shortage penalty, profit rises with demand. An order then keeps a loss cap L if it breaks even at demand's
upper L-quantile t, which is linear in the cost and in the salvage. For the stock x that the floor needs, with no
stock and no fixed cost, that is Jammernegg and Kischka's condition (7): (p − c)/(p − v) ≥ 1 − t/x.
"""

from math import inf
from typing import NamedTuple

from solvers.core.admissible import stock_for_fill_rate, stock_for_service_level
from solvers.core.problem import Problem

SERVICE_FLOORS = {"min_cycle_service_level": stock_for_service_level, "min_fill_rate": stock_for_fill_rate}
LOSS_CAP = "max_loss_probability"


class Terms(NamedTuple):
    """Each holds with the other as it is. None where every value will do, or none."""

    max_admissible_cost: float | None = None
    min_admissible_salvage: float | None = None


def admissible_terms(problem: Problem, order: float | None = None) -> Terms:
    """For one item and the given order, or else for any that meets the floors, before the rules on its size."""
    economics, rules, bounds = problem.economics, problem.rules, problem.bounds
    if bounds.get(LOSS_CAP, 1.0) == 1 or bounds.keys().isdisjoint(SERVICE_FLOORS):
        return Terms()
    if economics.shortage_penalty > 0 or economics.surplus_loss <= 0 or rules.price_breaks:
        return Terms()

    low_demand = float(problem.demand.upper_quantile(bounds[LOSS_CAP]))
    if order is None:
        floors = (stock(problem.demand, bounds[name]) for name, stock in SERVICE_FLOORS.items() if name in bounds)
        least = max(*floors, rules.on_hand)
        orders = [float(stock - rules.on_hand) for stock in (least, max(least, low_demand))]
    else:
        orders = [order]
    if orders[0] == inf:
        return Terms()
    costs, salvages = zip(*(_break_even(problem, each, low_demand) for each in orders), strict=True)
    cost, salvage = max(costs), min(salvages)
    return Terms(
        cost if economics.salvage < cost < inf and cost >= 0 else None,
        salvage if -inf < salvage < min(economics.cost, economics.price) else None,
    )


def _break_even(problem: Problem, order: float, demand: float) -> tuple[float, float]:
    """The highest cost, and the lowest salvage, at which an order makes no loss at this demand."""
    economics, stock = problem.economics, problem.rules.on_hand + order
    leftover, shortage = max(stock - demand, 0.0), max(demand - stock, 0.0)
    income = (
        economics.price * min(stock, demand) + economics.salvage * leftover - economics.shortage_penalty * shortage
    )
    profit = income - problem.rules.purchase(economics.cost, order) - economics.sunk_cost
    unbounded = inf if profit >= 0 else -inf
    return (
        float(economics.cost + profit / order) if order else unbounded,
        float(economics.salvage - profit / leftover) if leftover else -unbounded,
    )
