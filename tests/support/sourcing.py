"""Small random problems with suppliers, and every plan of them."""

from dataclasses import replace

import numpy as np

from solvers.core.problem import Constraints
from solvers.distributions import Tabulated
from solvers.multi_product import Capacity, SupplierTerms, TotalPolicy, allocate
from tests.support import brute_force
from tests.support.random_problems import random_problem


def goods(problem, orders):
    """Incremental breaks are added up stretch by stretch."""
    cost, breaks = problem.economics.cost, problem.rules.price_breaks
    value = cost * orders
    for step in breaks:
        if problem.rules.incremental:
            value = value - (cost - step.cost) * np.maximum(orders - step.min_quantity, 0)
        else:
            value = np.where(orders >= step.min_quantity, step.cost * orders, value)
        cost = step.cost
    return value


class Sourced:
    """Three products over 20 scenarios, from up to two suppliers. Those with no packs are tried on a grid."""

    def __init__(self, seed, pack_sizes, *, limited=True):
        generator = np.random.default_rng(seed)
        self.demands = np.rint(generator.gamma(5, 6, (20, 3)) * generator.uniform(0.5, 1.3, (20, 1)))
        self.problems, options = [], []
        for column in self.demands.T:
            problem = random_problem(generator, Tabulated.empirical(column))
            rules = replace(
                problem.rules,
                pack_size=float(generator.choice(pack_sizes)),
                on_hand=problem.rules.on_hand % 20,
                max_order=min(problem.rules.max_order, 120.0),
            )
            floors = Constraints(0.3 if generator.random() < 0.15 else None)
            problem = replace(problem, rules=rules, risk=None, constraints=floors)
            orders = brute_force.allowed_orders(rules, 130, 5.0)
            served = (column <= (orders + rules.on_hand)[:, None]).mean(axis=1)
            self.problems.append(problem)
            options.append(orders[served >= (floors.min_cycle_service_level or 0)])
        owners = generator.choice([0, 0, 0, 1, 1, 2], 3)
        self.suppliers = [
            SupplierTerms(
                name,
                np.flatnonzero(owners == number).tolist(),
                float(generator.choice([0, 150, 300, 450])),
                float(generator.choice([0, 20, 60])),
                generator.choice([None, 240.0, 400.0, 600.0]),
            )
            for number, name in enumerate("AB")
        ]
        self.budget = generator.choice([None, 300.0, 450.0, 700.0]) if limited else None
        uses = generator.choice([0, 0.5, 1, 2], 3)
        self.capacities = [Capacity("cold", 130.0, uses)] if limited and generator.random() < 0.3 else []
        self.plans = np.stack([axis.ravel() for axis in np.meshgrid(*options)])
        self.spend, self.stored, profits = self.judge(self.plans)
        self.fits = self.stored & (self.spend <= (self.budget or np.inf))
        self.mean, self.cvar = profits.mean(axis=1), np.sort(profits, axis=1)[:, :4].mean(axis=1)

    def judge(self, plans, slack=0.0):
        """Each plan's spend, whether it keeps the capacities and minimums, and its profit in each scenario."""
        values = np.array([goods(problem, orders) for problem, orders in zip(self.problems, plans, strict=True)])
        spend = values.sum(axis=0) + np.array([problem.rules.fixed_cost for problem in self.problems]) @ (plans > 0)
        stock = plans + [[problem.rules.on_hand] for problem in self.problems]
        kept = np.all([spend >= 0, *(own.uses @ stock <= own.limit + slack for own in self.capacities)], axis=0)
        for _, products, minimum, fixed_cost, free_from, _ in self.suppliers:
            value, ordered = values[products].sum(axis=0) + slack + 1e-11, plans[products].any(axis=0)
            kept &= ~ordered | (value >= minimum)
            spend = spend + fixed_cost * (ordered & (value < (free_from or np.inf)))
        profits = -spend[:, None]
        for problem, held, column in zip(self.problems, stock[:, :, None], self.demands.T, strict=True):
            economics, sold = problem.economics, np.minimum(held, column)
            income = economics.price * sold + economics.salvage * (held - sold)
            profits = profits + income - economics.shortage_penalty * (column - sold)
        return spend, kept, profits

    def solve(self, weight=0.0, **options):
        """The allocation, once its plan is seen to keep everything and to earn what it says."""
        policy = TotalPolicy(self.demands, 0.2, weight)
        allocation = allocate(
            self.problems, self.budget, self.capacities, policy, suppliers=self.suppliers, **options
        )
        orders = np.array([[decision.order_quantity] for decision in allocation.decisions])
        (spend,), (kept,), (profits,) = self.judge(orders, 1e-8)
        assert kept
        assert spend <= (self.budget or np.inf) + 1e-8
        reported = allocation.budget_used, allocation.expected_profit, allocation.cvar
        assert np.allclose(reported, (spend, profits.mean(), np.sort(profits)[:4].mean()), rtol=1e-9, atol=1e-7)
        assert not [own for decision in allocation.decisions for own in decision.cautions if "broken" in own.code]
        return allocation
