"""Whether the limits leave room for the floors, and if not, how far one of them must give."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from solvers.arrays import Floats
from solvers.core.best_order import OrderSearch
from solvers.core.explain import _outward as outward
from solvers.core.explain import infeasibility
from solvers.core.problem import Problem
from solvers.errors import InfeasibleError, Place, TooLargeError, plain
from solvers.multi_product.averse import Goal, pursue
from solvers.multi_product.knapsack import most_profitable
from solvers.multi_product.portfolio import BUDGET, Limits, Plan, Portfolio
from solvers.multi_product.programme import Programme
from solvers.multi_product.scenarios import Scenarios

_NODES = 500
_SEARCHED_PRODUCTS = 30


def check_each(problems: Sequence[Problem], own_orders: Floats) -> None:
    """Refuse the first product whose service floors clash with its own order rules."""
    for product in np.flatnonzero(np.isnan(own_orders))[:1].tolist():
        error = infeasibility(OrderSearch(problems[product]))
        places = [("products", product, *place[place[0] == "constraints" :]) for place in error.places]
        raise InfeasibleError(f"Product {product} (counting from 0): {error}", *places)


def _place(name: str) -> Place:
    return (BUDGET,) if name == BUDGET else ("capacities", name)


def least_plan(portfolio: Portfolio) -> Plan:
    """The cheapest plan that meets the service floors and keeps the capacities."""
    pieces, limits = portfolio.pieces, portfolio.limits
    capacities = limits.without_budget()
    smallest = portfolio.plan(pieces.first[pieces.starts])
    cheapest = portfolio.plan(pieces.first[pieces.best(-pieces.invoice(pieces.first))])
    if capacities.admit(smallest) and not capacities.admit(cheapest):
        cheapest = _cheapest_that_fits(Portfolio(replace(pieces, last=pieces.first), capacities), smallest)
    needed = np.where(limits.money, limits.used(cheapest), limits.used(smallest))
    short = np.flatnonzero(needed > limits.room + limits.rounding)
    if short.size:
        raise _no_room(
            limits, needed + limits.stated - limits.room, short[:10].tolist(), bool(smallest.orders.any())
        )
    return cheapest


def _cheapest_that_fits(portfolio: Portfolio, smallest: Plan) -> Plan:
    """A price break can make a larger order the cheaper one, and then money competes with space."""
    programme = Programme(portfolio, smallest)
    for reserve in (0.0, 2e-6):
        layout = programme.state(reserve)
        solution = layout.model.maximise(layout.spend, -1.0, _NODES)
        if solution.values is not None:
            plan = portfolio.plan(programme.orders(layout, solution.values))
            if portfolio.limits.admit(plan):
                return plan
    return smallest


def _no_room(limits: Limits, needed: Floats, short: list[int], has_floors: bool) -> InfeasibleError:
    causes, remedies = [], []
    for limit in short:
        name, amount, stated = limits.names[limit], outward(needed[limit], up=True), plain(limits.stated[limit])
        if name == BUDGET:
            causes.append(f"the service floors cost at least {amount}, and the budget is {stated}")
        else:
            takers = "the stock on hand and the service floors need" if has_floors else "the stock on hand takes"
            causes.append(f"{takers} {amount} of {name}, which holds {stated}")
        remedies.append(f"{name} to {amount}")
    otherwise = ", or lower the floors" if has_floors else ""
    message = f"No plan is possible: {'; '.join(causes)}. Raise {' and '.join(remedies)}{otherwise}."
    return InfeasibleError(message, *(_place(limits.names[limit]) for limit in short))


def profit_out_of_reach(portfolio: Portfolio, least: Plan, floor: float, best: Plan) -> InfeasibleError:
    """For a floor on the expected profit that even the best plan misses."""
    limits, search = portfolio.limits, len(least.orders) <= _SEARCHED_PRODUCTS
    enough = most_profitable(Portfolio(portfolio.pieces, limits.without_budget()), least).plan
    low, high = float(limits.money @ limits.room), float(enough.invoices.sum()) if enough.profit >= floor else inf
    while high - low > 1e-7 * high:
        middle = (low + high) / 2
        plan = most_profitable(Portfolio(portfolio.pieces, limits.with_budget(middle)), least, search=search).plan
        low, high = (low, min(float(plan.invoices.sum()), middle)) if plan.profit >= floor else (middle, high)
    cause = (
        f"the best plan has an expected profit of {plain(best.profit)}, and min_expected_profit is {plain(floor)}"
    )
    return _floors_error(cause, {"min_expected_profit": best.profit}, high, limits)


def cvar_out_of_reach(
    goal: Goal, portfolio: Portfolio, scenarios: Scenarios, best: Plan, *, proven: bool
) -> InfeasibleError | TooLargeError:
    """For a CVaR floor that no plan was found to meet. `best` has the highest expected profit."""
    floor, limits = goal.min_cvar or 0.0, portfolio.limits
    safest = pursue(Goal(cvar=1.0, min_expected_profit=goal.min_expected_profit), portfolio, scenarios, best).answer
    most = scenarios.cvar((safest.plan if safest else best).orders)
    if not proven:
        return TooLargeError(
            f"The search reached its limit without finding a plan with a CVaR of {plain(floor)}, or ruling one "
            f"out. Lower min_cvar to {outward(most, up=False)}, or send fewer products or scenarios.",
            ("constraints", "min_cvar"),
        )
    cause, attainable = (
        f"the safest plan has a CVaR of {plain(most)}, and min_cvar is {plain(floor)}",
        {"min_cvar": most},
    )
    if goal.min_expected_profit is not None and (
        boldest := pursue(Goal(profit=1.0, min_cvar=floor), portfolio, scenarios, best).answer
    ):
        cause = f"with an expected profit of {plain(goal.min_expected_profit)}, {cause}"
        attainable["min_expected_profit"] = boldest.plan.profit

    thrift, unlimited = (
        replace(goal, profit=0.0, cvar=0.0, spend=-1.0),
        Portfolio(portfolio.pieces, limits.without_budget()),
    )
    cheapest = pursue(thrift, unlimited, scenarios, best).answer if BUDGET in limits.names else None
    return _floors_error(cause, attainable, float(cheapest.plan.invoices.sum()) if cheapest else inf, limits)


def _floors_error(cause: str, attainable: dict[str, float], budget: float, limits: Limits) -> InfeasibleError:
    remedies = [f"lower {name} to {outward(figure, up=False)}" for name, figure in attainable.items()]
    places: list[Place] = [("constraints", name) for name in attainable]
    if budget < inf:
        remedies.append(f"raise budget to {outward(budget, up=True)}")
        places.append((BUDGET,))
    hopeless = " No budget would be enough." if budget == inf and BUDGET in limits.names else ""
    return InfeasibleError(
        f"No plan is possible: {cause}.{hopeless} To end this clash, {' or '.join(remedies)}.", *places
    )
