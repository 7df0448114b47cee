"""From single problems and the limits that they share to each product's decision and the totals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, quiet
from solvers.core.decision import Decision
from solvers.core.many import decide_many
from solvers.core.problem import Problem, Risk
from solvers.errors import Caution, NewsvendorError, plain
from solvers.multi_product import floors
from solvers.multi_product.assortment import joined
from solvers.multi_product.averse import Goal, pursue
from solvers.multi_product.binding import binding_limits, binding_rules
from solvers.multi_product.greedy import Heuristic, greedy
from solvers.multi_product.knapsack import CLOSED, WIDE_GAP, Answer
from solvers.multi_product.later_savings import with_later_savings
from solvers.multi_product.obligations import Obligations, with_suppliers
from solvers.multi_product.pieces import Pieces
from solvers.multi_product.portfolio import BUDGET, Limits, OrderSet, Portfolio
from solvers.multi_product.scenarios import Copula, Scenarios
from solvers.multi_product.sourcing import best_plan
from solvers.multi_product.supplied import SuppliedPortfolio
from solvers.multi_product.supplier_orders import SupplierOrder, binding_terms, shortfalls, supplier_orders
from solvers.multi_product.suppliers import SupplierTerms
from solvers.tolerances import INSIGNIFICANT, NEGLIGIBLE, ROUNDING

OVERSTATED = 0.1
"""A CVaR that falls on fresh samples by more than this share of its distance from the mean draws a warning."""
FEW_SCENARIOS = 10
"""Fewer scenarios than this in the tail draw a warning."""


class Capacity(NamedTuple):
    name: str
    limit: float
    uses: Sequence[float]
    """What a unit of each product takes of it, whether ordered or on hand."""


@dataclass(frozen=True)
class TotalPolicy:
    """What is asked of the total profit. A weight or a floor on its CVaR needs `demands`."""

    demands: Copula | Floats | None = None
    """A copula, or equally likely scenarios on the axes (scenario, product)."""
    tail: float = float(Risk.tail)
    cvar_weight: float = 0.0
    min_cvar: float | None = None
    min_expected_profit: float | None = None


class Allocation(NamedTuple):
    decisions: list[Decision]
    expected_profit: float
    """After the suppliers' fixed costs, which no product's own profit bears."""
    objective_value: float
    """With CVaR at its weight, and with the suppliers' `later_saving`."""
    budget_used: float
    capacities_used: dict[str, float]
    shadow_prices: dict[str, float]
    optimality_gap: float
    """No plan's objective is higher than this one's by more than this share of it."""
    method: str
    binding: list[str]
    value_at_risk: float | None
    cvar: float | None
    cvar_on_fresh_samples: float | None
    greedy: Heuristic | None
    cautions: list[Caution]
    suppliers: list[SupplierOrder]
    wanted_orders: list[float]
    """What each product would order under the limits if its supplier had no terms."""


_NEUTRAL = TotalPolicy()


@quiet
def allocate(
    problems: Sequence[Problem],
    budget: float | None = None,
    capacities: Sequence[Capacity] = (),
    policy: TotalPolicy = _NEUTRAL,
    *,
    suppliers: Sequence[SupplierTerms] = (),
    least_orders: Sequence[float] | None = None,
    fixed_orders: Sequence[float | None] | None = None,
    compare: bool = False,
) -> Allocation:
    """The best orders of one or more products together. `compare` adds the greedy rule's, which knows no suppliers.

    Of a product's own policy, the order rules and the two service floors count; `Obligations` explains
    `least_orders` and `fixed_orders`. An error's place for a product is `("products", position, …)`.
    """
    problem = joined(problems)
    obligations = Obligations.of(len(problems), least_orders, fixed_orders)
    search = obligations.search(problem)
    own_orders = search.best_without([()])[0]
    floors.check_each(problems, own_orders)
    bare = Portfolio(Pieces.of(search), _limits(budget, capacities, problem.rules.on_hand))
    portfolio = with_suppliers(bare, suppliers, obligations)
    if isinstance(portfolio, SuppliedPortfolio):
        portfolio = with_later_savings(portfolio, suppliers, own_orders)
    limits, scenarios = portfolio.limits, _scenarios(problem, policy, portfolio)

    own, least = bare.plan(own_orders), floors.least_plan(portfolio, obligations.name)
    if portfolio is bare and limits.admit(own):
        neutral = Answer(own, own.profit, np.zeros_like(limits.room), "separate")
    else:
        neutral = best_plan(portfolio, least)
    answer = _under_policy(policy, problem, portfolio, scenarios, least, neutral)
    plan, weight = answer.plan, policy.cvar_weight

    at_risk, cvar = scenarios.lower_tail(plan.orders) if scenarios else (None, None)
    fresh = None
    if scenarios and isinstance(policy.demands, Copula) and answer is not neutral:
        demands = policy.demands.draw(problem.demand, len(problems), again=True)
        fresh = replace(scenarios, demands=demands).cvar(plan.orders)
    objective = (1 - weight) * plan.profit + weight * (cvar or 0.0)
    gap = _relative_gap(objective, answer.bound, plan, own)
    wanted = plan.orders
    if portfolio is not bare:
        wanted = _wanted(policy, bare, scenarios if answer is not neutral else None, answer, own)
    orders = supplier_orders(suppliers, bare, plan.orders, wanted, own_orders)
    unsupplied = plan if portfolio is bare else bare.plan(plan.orders)
    shared = binding_limits(limits, answer.prices, unsupplied, own if answer is neutral else None)
    shared |= dict.fromkeys(answer.floors, abs(plan.orders - neutral.plan.orders) > INSIGNIFICANT * plan.orders)
    shared |= binding_terms(suppliers, orders, plan.orders, wanted)
    flags = binding_rules(problem, limits, answer.prices, plan.orders) | shared
    flags = {name: moved & ~obligations.is_fixed for name, moved in flags.items()}
    used = np.minimum(limits.used(plan) + (limits.stated - limits.room), limits.stated)
    amounts = dict(zip(limits.names, used.tolist(), strict=True))
    return Allocation(
        _decisions(problems, plan, answer.method, flags),
        unsupplied.profit - portfolio.supplier_costs(plan.orders),
        objective,
        amounts.pop(BUDGET, float(plan.invoices.sum())),
        amounts,
        {BUDGET: 0.0} | dict(zip(limits.names, (answer.prices + 0.0).tolist(), strict=True)),
        gap,
        answer.method,
        [name for name in shared if shared[name].any()],
        at_risk,
        cvar,
        fresh,
        greedy(bare, own, least, plan.profit) if compare and portfolio is bare else None,
        _cautions(gap, scenarios, capacities) + _overstatement(plan, cvar, fresh) + shortfalls(orders),
        orders,
        wanted.tolist(),
    )


def _wanted(
    policy: TotalPolicy, bare: Portfolio, scenarios: Scenarios | None, answer: Answer, own: OrderSet
) -> Floats:
    """The orders without the suppliers' terms. `scenarios` are given if risk had a say in the answer."""
    if scenarios is None:
        if not answer.prices.any():
            return own.orders
        # The product at the margin of a limit is torn between two orders, and may have been given either.
        low, high = (bare.solve_subproblem(answer.prices * (1 + way * INSIGNIFICANT)).orders for way in (1, -1))
        return np.where((low <= answer.plan.orders) & (answer.plan.orders <= high), answer.plan.orders, low)
    goal = Goal(1 - policy.cvar_weight, policy.cvar_weight, 0.0, policy.min_expected_profit, policy.min_cvar)
    without = replace(scenarios, supplier_costs=bare.supplier_costs)
    return (pursue(goal, bare, without, bare.plan(answer.plan.orders)).answer or answer).plan.orders


def _limits(budget: float | None, capacities: Sequence[Capacity], on_hand: Floats) -> Limits:
    rows = [*([] if budget is None else [Capacity(BUDGET, budget, [0.0] * len(on_hand))]), *capacities]
    stated = np.array([row.limit for row in rows], dtype=float)
    uses = np.array([row.uses for row in rows], dtype=float).reshape(len(rows), len(on_hand))
    return Limits(tuple(row.name for row in rows), stated, stated - uses @ on_hand, uses)


def _scenarios(problem: Problem, policy: TotalPolicy, portfolio: Portfolio) -> Scenarios | None:
    demands = policy.demands
    if isinstance(demands, Copula):
        demands = demands.draw(problem.demand, len(problem.economics.cost))
    return None if demands is None else Scenarios(problem, demands, policy.tail, portfolio.supplier_costs)


def _under_policy(
    policy: TotalPolicy,
    problem: Problem,
    portfolio: Portfolio,
    scenarios: Scenarios | None,
    least: OrderSet,
    neutral: Answer,
) -> Answer:
    """The best plan without the floors on the total stands if it meets them."""
    best, weight, floor = neutral.plan, policy.cvar_weight, policy.min_expected_profit
    if floor is not None and Goal(min_expected_profit=floor).missed(best, 0.0):
        raise floors.profit_out_of_reach(problem, portfolio, least, floor, neutral)
    if scenarios is None:
        return neutral
    free = (pursue(Goal(1 - weight, weight), portfolio, scenarios, best).answer if weight else None) or neutral
    goal = Goal(1 - weight, weight, 0.0, floor, policy.min_cvar)
    missed = goal.missed(free.plan, scenarios.cvar(free.plan.orders))
    if not missed:
        return free
    answer, impossible = pursue(goal, portfolio, scenarios, best)
    if answer is None:
        raise floors.cvar_out_of_reach(goal, portfolio, scenarios, best, proven=impossible)
    return answer._replace(floors=missed)


def _relative_gap(value: float, bound: float, plan: OrderSet, own: OrderSet) -> float:
    """An objective of about zero has no shares, so it is measured against the sums that are at stake."""
    scale = abs(value) if abs(value) > INSIGNIFICANT * plan.size else plan.size or own.size or 1.0
    return 0.0 if bound - value <= CLOSED * scale + ROUNDING * plan.size else (bound - value) / scale


def _decisions(problems: Sequence[Problem], plan: OrderSet, method: str, flags: dict[str, Flags]) -> list[Decision]:
    binding: list[list[str]] = [[] for _ in problems]
    for name, moved in flags.items():
        for product in np.flatnonzero(moved).tolist():
            binding[product].append(name)
    decisions = []
    for decision, names in zip(decide_many(problems, plan.orders.tolist()), binding, strict=True):
        if isinstance(decision, NewsvendorError):
            raise decision
        decisions.append(decision._replace(method=method, binding=names))
    return decisions


def _cautions(gap: float, scenarios: Scenarios | None, capacities: Sequence[Capacity]) -> list[Caution]:
    cautions = [
        Caution("unused_capacity", f"No product uses {capacity.name}. Name it in the products' uses.")
        for capacity in capacities
        if not any(capacity.uses)
    ]
    if gap > WIDE_GAP:
        message = (
            f"The search reached its limit. The plan keeps every rule, and none is more than {gap:.3%} better. "
            "Fewer products with packs or minimum orders, or fewer scenarios, would narrow that."
        )
        cautions.append(Caution("not_proven_optimal", message))
    if scenarios and scenarios.tail_count < FEW_SCENARIOS - NEGLIGIBLE:
        message = (
            f"CVaR rests on the worst {plain(scenarios.tail_count)} of {len(scenarios.demands):,} scenarios, too "
            "few to rely on. Send more scenarios or samples, or a larger tail."
        )
        cautions.append(Caution("few_scenarios", message))
    return cautions


def _overstatement(plan: OrderSet, cvar: float | None, fresh: float | None) -> list[Caution]:
    if cvar is None or fresh is None or cvar - fresh <= OVERSTATED * abs(plan.profit - cvar) + ROUNDING * plan.size:
        return []
    message = (
        f"The plan has a CVaR of {plain(cvar)} on the samples that it was chosen for, but of {plain(fresh)} on "
        "fresh ones. Send more samples."
    )
    return [Caution("cvar_overstated", message)]
