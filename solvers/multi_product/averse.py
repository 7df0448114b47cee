"""The best plan when the CVaR of the total counts: in the objective, or as a floor.

Expected profit is each product's own, exactly. CVaR is taken over the scenarios.
"""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.multi_product.highs import Solution
from solvers.multi_product.knapsack import Answer
from solvers.multi_product.portfolio import OrderSet, Portfolio
from solvers.multi_product.programme import PRECISION, Layout, Programme
from solvers.multi_product.scenarios import Scenarios
from solvers.multi_product.tail import Tail
from solvers.multi_product.tail_cuts import TailCuts
from solvers.tolerances import ROUNDING, TIE

_COARSEST = 100
"""The fewest scenarios worth solving first, to learn where the answer lies."""
_ROUNDS = 60
_WORK = 5_000_000_000
"""Iterations times coefficients, over the linear programmes of one search, after which none is refined."""
_DIVES = 6
_BRANCHED_SIZE = 15_000
"""The coefficients of all the mixed-integer programmes of one search."""
_BRANCHING_WORK = 3_000_000
"""Coefficients times nodes, in one mixed-integer programme."""
_BRANCHINGS = 10
_FEW_PRODUCTS, _CUTTING_ROUNDS = 6, 25
"""Up to this many products in packs are searched under cutting planes, in at most this many programmes."""
_LEAST_SHARE = 1e-3
"""Keeps a range of orders or of profits from shrinking to nothing."""


@dataclass(frozen=True)
class Goal:
    """Weights of expected profit, CVaR and spend in the objective, and floors."""

    profit: float = 0.0
    cvar: float = 0.0
    spend: float = 0.0
    min_expected_profit: float | None = None
    min_cvar: float | None = None

    def value(self, plan: OrderSet, cvar: float) -> float:
        return self.profit * plan.profit + self.cvar * cvar + self.spend * float(plan.invoices.sum())

    def missed(self, plan: OrderSet, cvar: float) -> tuple[str, ...]:
        """The names of the floors that a plan misses by more than rounding."""
        figures = {"min_expected_profit": plan.profit, "min_cvar": cvar}
        floors = {name: floor for name in figures if (floor := getattr(self, name)) is not None}
        return tuple(name for name, floor in floors.items() if figures[name] < floor - ROUNDING * plan.size)


class Finding(NamedTuple):
    answer: Answer | None
    """None if no plan was found that meets the floors."""
    impossible: bool
    """Whether it is proven that there is none."""


def pursue(goal: Goal, portfolio: Portfolio, scenarios: Scenarios, start: OrderSet) -> Finding:
    """`start` is any plan that keeps the limits. It need not meet the floors."""
    portfolio = _bounded(portfolio, scenarios, start)
    centre = _estimate(goal, portfolio, scenarios, start)
    search = _Search(goal, portfolio, scenarios, centre)
    search.consider(start)
    search.consider(portfolio.settle(centre.orders))
    search.run()
    if search.best is None:
        return Finding(None, search.bound == -inf)
    method = "linear_programme" if portfolio.convex else "mixed_integer"
    return Finding(Answer(search.best, search.bound, search.prices, method), False)


def _bounded(portfolio: Portfolio, scenarios: Scenarios, start: OrderSet) -> Portfolio:
    """Drop orders far beyond the limits or the demand: their large numbers would cost the programme its
    precision."""
    pieces, economics = portfolio.pieces, portfolio.pieces.problem.economics
    owner, worth = pieces.owner, economics.underage(economics.salvage)
    demanded = scenarios.demands.max(axis=0)[owner] - pieces.problem.rules.on_hand
    useful = np.where(economics.underage(economics.cost) > 0, np.maximum(demanded, pieces.peak(economics.cost)), 0)
    called_for = portfolio.reach > pieces.first[pieces.starts][owner]
    useful = np.where(called_for, np.maximum(useful, portfolio.reach), useful)
    # Twice what is affordable, so that it is still the limit that binds, and has a price.
    affordable = 2 * portfolio.affordable(OrderSet(*np.zeros_like(start)))
    reach = np.maximum(
        np.minimum(useful, np.where(affordable > 0, affordable, _LEAST_SHARE * useful)), start.orders[owner]
    )

    smallest, invoices, profits = pieces.starts[owner], pieces.invoice(pieces.first), pieces.profit(pieces.first)
    dearer = invoices - invoices[smallest]
    income = np.maximum(worth, 0) * np.maximum(demanded, 0) + economics.salvage * (
        pieces.first - pieces.first[smallest]
    )
    hopeless = (pieces.first >= useful) & (dearer > np.maximum(income, 0)) & (profits < profits[smallest])
    kept = (called_for | ~hopeless) & (pieces.first <= affordable)
    kept[pieces.holding(start.orders)] = True
    return replace(portfolio, pieces=pieces.up_to(reach).select(kept))


def _estimate(goal: Goal, portfolio: Portfolio, scenarios: Scenarios, start: OrderSet) -> OrderSet:
    """Where the answer roughly lies, going by a third of the scenarios."""
    if len(scenarios.demands) < 3 * _COARSEST:
        return start
    # Every third in order of profit keeps the bad scenarios' share.
    fewer = replace(
        scenarios, demands=scenarios.demands[np.argsort(scenarios.profits(start.orders), kind="stable")[1::3]]
    )
    start = _estimate(goal, portfolio, fewer, start)
    search = _Search(goal, portfolio, fewer, start)
    layout, solution = search.converge(roughly=True)
    if solution.values is None:
        return start
    return portfolio.plan(portfolio.pieces.closest(search.programme.blend(layout, solution.values)))


class _Search:
    def __init__(self, goal: Goal, portfolio: Portfolio, scenarios: Scenarios, centre: OrderSet) -> None:
        self.goal, self.portfolio, self.scenarios = goal, portfolio, scenarios
        self.programme = Programme(
            portfolio, centre, _LEAST_SHARE * float(np.ptp(scenarios.profits(centre.orders)))
        )
        self.tail = Tail(self.programme, scenarios)
        self.tolerance = (len(centre.orders) + 10) * PRECISION * self.programme.unit
        self.best: OrderSet | None = None
        self.value, self.bound, self.prices = -inf, inf, np.zeros_like(portfolio.limits.room)
        self._work = self._branched = 0

    def consider(self, plan: OrderSet) -> bool:
        """Keep a plan if it is the best so far. Returns whether it keeps the limits and meets the floors."""
        cvar = self.scenarios.cvar(plan.orders)
        allowed = self.portfolio.admit(plan) and not self.goal.missed(plan, cvar)
        if allowed and (value := self.goal.value(plan, cvar)) > self.value + TIE * plan.size:
            self.best, self.value = plan, value
        return allowed

    def _learn(self, solution: Solution) -> None:
        self.bound = min(self.bound, self.programme.proven(solution.bound, self.value))

    def run(self) -> None:
        layout, solution = self.converge()
        self._learn(solution)
        if solution.values is None:
            return
        self.prices = self.programme.prices(layout, solution.duals)
        orders = self.programme.blend(layout, solution.values)
        self._complete(self.portfolio.pieces.closest(orders))
        if self.portfolio.convex:
            return
        pieces = self.portfolio.pieces
        if len(orders) <= _FEW_PRODUCTS and (self.programme.counted | (pieces.first == pieces.last)).all():
            self._cut(pieces.closest(orders))
        for _ in range(_BRANCHINGS):
            if self._closed or not self._branch():
                break
        if not self._closed:
            self._dive(orders)

    @property
    def _closed(self) -> bool:
        return self.bound - self.value <= 3 * self.tolerance

    def _cut(self, orders: Floats) -> None:
        """Kelley's method in whole numbers: solve under the cuts so far, and cut at the solution."""
        cuts = TailCuts(self.programme, self.scenarios)
        for _ in range(_CUTTING_ROUNDS):
            if self._closed or not cuts.cut_around(orders) | self.programme.cut_at(orders):
                return
            layout, solution = self._solve(branch=True, cuts=cuts)
            self._learn(solution)
            if solution.values is None:
                return
            orders = self.programme.orders(layout, solution.values)
            self.consider(self.portfolio.plan(orders))

    def _dive(self, orders: Floats) -> None:
        """A diving heuristic: fix the orders that are nearest to allowed ones, solve for the others, and repeat."""
        pieces, fixed = self.portfolio.pieces, np.full(len(orders), np.nan)
        cost = pieces.unit_cost[pieces.starts]
        for _ in range(_DIVES):
            self.consider(self.portfolio.plan(pieces.closest(orders, upward=False)))
            closest, free = pieces.closest(orders), np.isnan(fixed)
            distances = cost * abs(closest - orders)
            if not (fractional := free & (distances > self.tolerance)).any():
                break
            fixed = np.where(free & (distances <= np.median(distances[fractional])), closest, fixed)
            layout, solution = self.converge(roughly=True, fixed=fixed)
            if solution.values is None:
                break
            orders = self.programme.blend(layout, solution.values)
        for upward in (True, False):
            self._complete(pieces.closest(orders, upward=upward))

    def _solve(
        self, *, branch: bool = False, fixed: Floats = None, margin: float = 0.0, cuts: TailCuts | None = None
    ) -> tuple[Layout, Solution]:
        """The programme as it stands, with the bound in money. `margin` raises the floors."""
        goal, programme, unit = self.goal, self.programme, self.programme.unit
        layout = programme.state(fixed=fixed)
        model, cvar = layout.model, (cuts or self.tail).state(layout)
        for floor, origin, variable in (
            (goal.min_expected_profit, programme.start.profit, layout.profit),
            (goal.min_cvar, self.tail.origin, cvar),
        ):
            if floor is not None:
                model.rows(
                    (origin - floor - margin + ROUNDING / 2 * programme.start.size) / unit, (0, variable, -1.0)
                )
        self._branched += model.size if branch and not cuts else 0
        if branch and self._branched > _BRANCHED_SIZE:
            return layout, Solution(None, inf)
        nodes = _BRANCHING_WORK // model.size if branch else 0
        solution = model.maximise([layout.profit, cvar, layout.spend], [goal.profit, goal.cvar, goal.spend], nodes)
        self._work += solution.work
        return layout, solution._replace(
            bound=goal.value(programme.start, self.tail.origin) + solution.bound * unit
        )

    def converge(
        self, *, roughly: bool = False, fixed: Floats = None, margin: float = 0.0
    ) -> tuple[Layout, Solution]:
        """Solve with fractions allowed, and refine until the programme is exact at its solution."""
        for _ in range(_ROUNDS):
            layout, solution = self._solve(fixed=fixed, margin=margin)
            if solution.values is None or self._work > _WORK:
                break
            widened = self.tail.refine(self.programme.blend(layout, solution.values), at_once=False)
            if not widened and (roughly or not self.programme.refine(layout, solution.values)):
                break
        return layout, solution

    def _complete(self, orders: Floats) -> None:
        """Consider these orders, and the best divisible orders to go with their pieces and packs."""
        portfolio, programme = self.portfolio, self.programme
        plan = portfolio.settle(orders)
        if (self.consider(plan) and portfolio.convex) or not portfolio.pieces.divisible.any():
            return
        # Cuts approach a floor from the wrong side, so it may take a margin to meet it in full.
        for margin in (0.0, 2 * self.tolerance):
            layout, solution = self.converge(fixed=orders, margin=margin)
            if solution.values is None or self.consider(
                portfolio.settle(programme.orders(layout, solution.values))
            ):
                return

    def _branch(self) -> bool:
        """One search for whole values. Returns whether another could find more."""
        layout, solution = self._solve(branch=True)
        self._learn(solution)
        if solution.values is None:
            return False
        orders = self.programme.orders(layout, solution.values)
        changed = self.tail.refine(orders, at_once=True) | self.programme.refine(layout, solution.values)
        self._complete(orders)
        return self.programme.cut_at(orders) or changed
