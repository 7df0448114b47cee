"""Whether the limits leave room for the floors, and if not, how far one of them must give."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import inf

import numpy as np
from scipy import optimize

from solvers.arrays import Floats
from solvers.core.best_order import OrderSearch
from solvers.core.explain import infeasibility, outward
from solvers.core.problem import Economics, Problem
from solvers.distributions import Certain
from solvers.errors import InfeasibleError, Place, TooLargeError, plain
from solvers.multi_product.averse import Goal, pursue
from solvers.multi_product.knapsack import CLOSED, Answer, most_profitable
from solvers.multi_product.pieces import Pieces
from solvers.multi_product.portfolio import BUDGET, Limits, OrderSet, Portfolio
from solvers.multi_product.programme import Programme
from solvers.multi_product.scenarios import Scenarios
from solvers.multi_product.sourcing import best_plan, supplier_by_supplier
from solvers.multi_product.supplied import SuppliedPortfolio
from solvers.tolerances import PEAK_PRECISION, ROUNDING

_SEARCHED_PRODUCTS = 100
"""Up to this many products, the least budget is the optimum of a programme; beyond, a root."""
_FITTED_PIECES, _FITTING_NODES = 1_000, 1_000
"""The size and the effort of a search for top-ups that fit the capacities."""


def check_each(problems: Sequence[Problem], own_orders: Floats) -> None:
    """Refuse the first product whose service floors clash with its own order rules."""
    for product in np.flatnonzero(np.isnan(own_orders))[:1].tolist():
        error = infeasibility(OrderSearch(problems[product]))
        places = [("products", product, *place[place[0] == "constraints" :]) for place in error.places]
        raise InfeasibleError(f"Product {product} (counting from 0): {error}", *places)


def _place(name: str) -> Place:
    return (BUDGET,) if name == BUDGET else ("capacities", name)


def least_plan(portfolio: Portfolio, obligations: str) -> OrderSet:
    """A cheap plan that meets the floors and keeps the limits: the cheapest, if it takes that to keep them.

    `obligations` names what obliges the products to be ordered, for the error.
    """
    pieces, limits = portfolio.pieces, portfolio.limits
    bare, capacities = Portfolio(pieces, limits), limits.without_budget()
    smallest = bare.plan(pieces.first[pieces.starts])
    cheapest = bare.plan(pieces.first[pieces.best(-pieces.invoice(pieces.first))])
    if capacities.admit(smallest) and isinstance(portfolio, SuppliedPortfolio):
        cheapest = portfolio.plan(_cheapest_supplied(portfolio, smallest.orders, obligations))
        obligations += ", with their suppliers' minimums and fixed costs,"
    elif capacities.admit(smallest) and not capacities.admit(cheapest):
        # A price break can make a larger order the cheaper one, and then money competes with space.
        idle = Portfolio(_unsold(replace(pieces, last=pieces.first)), capacities)
        cheapest = bare.plan(most_profitable(idle, idle.plan(smallest.orders)).plan.orders)
    needed = np.where(limits.money, limits.used(cheapest), limits.used(smallest))
    short = np.flatnonzero(needed > limits.room + limits.rounding)
    if short.size:
        needed += limits.stated - limits.room
        raise _no_room(limits, needed, short[:10].tolist(), obligations if smallest.orders.any() else None)
    return cheapest


def _unsold(pieces: Pieces) -> Pieces:
    """With nothing to sell, the most profitable plan is the cheapest."""
    nothing = np.zeros(len(pieces.owner))
    problem = Problem(Economics(nothing, pieces.unit_cost, nothing), Certain(0.0), pieces.problem.rules)
    return replace(pieces, problem=problem)


def _cheapest_supplied(portfolio: SuppliedPortfolio, smallest: Floats, obligations: str) -> Floats:
    limits, capacities = portfolio.limits, portfolio.limits.without_budget()
    if not smallest.any():
        return smallest
    idle = replace(portfolio, pieces=_unsold(portfolio.pieces), limits=capacities)
    plan = supplier_by_supplier(idle, search=False).plan
    if limits.admit(plan):
        return plan.orders
    if not capacities.admit(plan):
        plan = _fitting(idle, idle.plan(smallest), obligations)
    return best_plan(idle, plan).plan.orders


def _fitting(idle: SuppliedPortfolio, smallest: OrderSet, obligations: str) -> OrderSet:
    """Any plan that tops the obliged orders up to their suppliers' minimums within the capacities."""
    products = (idle.suppliers.total(smallest.orders) > 0)[idle.groups]
    part = replace(idle, pieces=idle.ended.pieces).part(smallest, products)
    places = [_place(name) for name in idle.limits.names[:10]]
    if len(part.pieces.owner) <= _FITTED_PIECES:
        programme = Programme(part, part.plan(smallest.orders[products]))
        layout = programme.state()
        solution = layout.model.maximise(layout.profit, 1.0, _FITTING_NODES)
        if solution.bound == -inf:
            raise InfeasibleError(
                f"No plan is possible: the capacities hold {obligations}, but not the goods that their suppliers' "
                "minimums add. Raise the capacities, or lower min_order_value or the floors.",
                *places,
            )
        if solution.values is not None:
            orders = smallest.orders.copy()
            orders[products] = programme.orders(layout, solution.values)
            if idle.admit(plan := idle.settle(orders)):
                return plan
    raise TooLargeError(
        f"The search reached its limit without fitting {obligations} and their suppliers' minimums into the "
        "capacities, or ruling that out. Raise the capacities, or send fewer products.",
        *places,
    )


def _no_room(limits: Limits, needed: Floats, short: list[int], obligations: str | None) -> InfeasibleError:
    causes, remedies = [], []
    for limit in short:
        name, amount, stated = limits.names[limit], outward(needed[limit], up=True), plain(limits.stated[limit])
        if name == BUDGET:
            causes.append(f"{obligations} cost at least {amount}, and the budget is {stated}")
        else:
            takers = f"the stock on hand and {obligations} need" if obligations else "the stock on hand takes"
            causes.append(f"{takers} {amount} of {name}, which holds {stated}")
        remedies.append(f"{name} to {amount}")
    eased = "floors" if "fixed quantities" not in (obligations or "") else "floors or the fixed quantities"
    otherwise = f", or lower the {eased}" if obligations else ""
    message = f"No plan is possible: {'; '.join(causes)}. Raise {' and '.join(remedies)}{otherwise}."
    return InfeasibleError(message, *(_place(limits.names[limit]) for limit in short))


def _cheapest_meeting(goal: Goal, portfolio: Portfolio, scenarios: Scenarios, start: OrderSet) -> float | None:
    """The least budget that meets the goal's floors: infinite if none does, None if the search cannot tell."""
    thrift = replace(goal, profit=0.0, cvar=0.0, spend=-1.0)
    found, impossible = pursue(
        thrift, replace(portfolio, limits=portfolio.limits.without_budget()), scenarios, start
    )
    return float(found.plan.invoices.sum()) if found else inf if impossible else None


def _budget_for_profit(problem: Problem, portfolio: Portfolio, least: OrderSet, floor: float) -> float | None:
    limits = portfolio.limits
    ample = best_plan(replace(portfolio, limits=limits.without_budget()), least).plan
    if ample.profit < floor:
        return inf
    if len(least.orders) <= _SEARCHED_PRODUCTS:
        certain = Scenarios(problem, problem.demand.mean[None], 1.0, portfolio.supplier_costs)
        return _cheapest_meeting(Goal(min_expected_profit=floor), portfolio, certain, ample)

    enough = [float(ample.invoices.sum())]

    @cache
    def surplus(budget: float) -> float:
        plan = best_plan(replace(portfolio, limits=limits.with_budget(budget)), least, search=False).plan
        if plan.profit >= floor:
            enough.append(float(plan.invoices.sum()))
        return plan.profit - floor

    low, high = float(limits.money @ limits.room), enough[0]
    if surplus(low) < 0 < surplus(high):
        optimize.brentq(surplus, low, high, xtol=PEAK_PRECISION * high, maxiter=20, disp=False)
    return min(enough)


def profit_out_of_reach(
    problem: Problem, portfolio: Portfolio, least: OrderSet, floor: float, best: Answer
) -> InfeasibleError | TooLargeError:
    """For a floor on the expected profit that even the best plan misses."""
    most = best.plan.profit
    if best.bound - CLOSED * abs(most) - ROUNDING * best.plan.size > floor:
        return _undecided("min_expected_profit", floor, most)
    budget = _budget_for_profit(problem, portfolio, least, floor) if BUDGET in portfolio.limits.names else None
    cause = f"the best plan has an expected profit of {plain(most)}, and min_expected_profit is {plain(floor)}"
    return _floors_error(cause, {"min_expected_profit": most}, budget)


def _undecided(name: str, floor: float, attained: float) -> TooLargeError:
    return TooLargeError(
        f"The search reached its limit without finding a plan that meets {name} {plain(floor)}, or ruling one "
        f"out. Lower it to {outward(attained, up=False)}, or send fewer products.",
        ("constraints", name),
    )


def cvar_out_of_reach(
    goal: Goal, portfolio: Portfolio, scenarios: Scenarios, best: OrderSet, *, proven: bool
) -> InfeasibleError | TooLargeError:
    """For a CVaR floor that no plan was found to meet. `best` has the highest expected profit."""
    floor, limits = goal.min_cvar or 0.0, portfolio.limits
    safest = pursue(Goal(cvar=1.0, min_expected_profit=goal.min_expected_profit), portfolio, scenarios, best).answer
    most = scenarios.cvar((safest.plan if safest else best).orders)
    if not proven:
        return _undecided("min_cvar", floor, most)
    cause, attainable = (
        f"the safest plan has a CVaR of {plain(most)}, and min_cvar is {plain(floor)}",
        {"min_cvar": most},
    )
    if goal.min_expected_profit is not None and (
        boldest := pursue(Goal(profit=1.0, min_cvar=floor), portfolio, scenarios, best).answer
    ):
        cause = f"with an expected profit of {plain(goal.min_expected_profit)}, {cause}"
        attainable["min_expected_profit"] = boldest.plan.profit

    budget = _cheapest_meeting(goal, portfolio, scenarios, best) if BUDGET in limits.names else None
    return _floors_error(cause, attainable, budget)


def _floors_error(cause: str, attainable: dict[str, float], budget: float | None) -> InfeasibleError:
    remedies = [f"lower {name} to {outward(figure, up=False)}" for name, figure in attainable.items()]
    places: list[Place] = [("constraints", name) for name in attainable]
    if budget is not None and budget < inf:
        remedies.append(f"raise budget to {outward(budget, up=True)}")
        places.append((BUDGET,))
    hopeless = " No budget would be enough." if budget == inf else ""
    return InfeasibleError(
        f"No plan is possible: {cause}.{hopeless} To end this clash, {' or '.join(remedies)}.", *places
    )
