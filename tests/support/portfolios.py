"""Small random problems of several products, with every plan worked out from a table of scenarios."""

import re
from dataclasses import replace
from functools import reduce

import numpy as np

from solvers.core.decision import decide
from solvers.core.problem import Constraints
from solvers.distributions import Tabulated
from solvers.multi_product import Capacity, TotalPolicy, allocate
from tests.support import brute_force
from tests.support.random_problems import random_problem


def orders_of(allocation):
    return np.array([decision.order_quantity for decision in allocation.decisions])


def invoices(problem, orders):
    return brute_force.invoices(problem.economics.cost, problem.rules, orders)


def scenario_profits(problem, orders, demands):
    """On the axes (order, scenario)."""
    economics, stock = problem.economics, (orders + problem.rules.on_hand)[:, None]
    sold = np.minimum(stock, demands)
    income = economics.price * sold + economics.salvage * (stock - sold)
    return income - economics.shortage_penalty * (demands - sold) - invoices(problem, orders)[:, None]


class Enumerated:
    """A random problem over 20 scenarios, and every plan of it. Products with no packs are tried on a grid."""

    def __init__(self, seed, pack_sizes):
        generator = np.random.default_rng(seed)
        self.demands = np.rint(generator.gamma(5, 8, (20, 3)) * generator.uniform(0.5, 1.3, (20, 1)))
        self.problems, options = [], []
        for column in self.demands.T:
            problem = random_problem(generator, Tabulated.empirical(column))
            rules = replace(
                problem.rules, pack_size=float(generator.choice(pack_sizes)), on_hand=problem.rules.on_hand % 20
            )
            floors = Constraints(*[(None, None), (None, None), (0.3, None), (None, 0.5)][generator.integers(4)])
            problem = replace(problem, rules=rules, risk=None, constraints=floors)
            orders = brute_force.allowed_orders(rules, 130, 5.0)
            table = brute_force.figures(problem, column, np.full(20, 0.05), orders)
            self.problems.append(problem)
            options.append(orders[brute_force.margin(problem, table) >= -1e-12])

        def total(parts):
            return reduce(lambda so_far, part: (so_far[:, None] + part).reshape(-1, *part.shape[1:]), parts)

        pairs = list(zip(self.problems, options, strict=True))
        self.budget = float(generator.choice([150, 300, 450, 600]))
        self.capacities = [
            Capacity(name, float(generator.choice([90, 140, 200])), generator.choice([0, 0.5, 1, 2], 3))
            for name in ("cold", "pallets")[: generator.integers(3)]
        ]
        self.spend = total([invoices(*pair) for pair in pairs])
        self.stored = np.ones(len(self.spend), dtype=bool)
        for capacity in self.capacities:
            loads = [
                use * (orders + problem.rules.on_hand)
                for use, (problem, orders) in zip(capacity.uses, pairs, strict=True)
            ]
            self.stored &= total(loads) <= capacity.limit
        self.fits = self.stored & (self.spend <= self.budget)
        profits = total(
            [scenario_profits(*pair, column) for pair, column in zip(pairs, self.demands.T, strict=True)]
        )
        self.mean, self.cvar = profits.mean(axis=1), np.sort(profits, axis=1)[:, :4].mean(axis=1)

    def solve(self, weight=0.0, **floors):
        policy = TotalPolicy(self.demands, 0.2, weight, **floors)
        allocation = allocate(self.problems, self.budget, self.capacities, policy, compare=True)
        for orders in (orders_of(allocation), np.array(allocation.greedy.order_quantities)):
            assert sum(map(invoices, self.problems, orders)) <= self.budget + 1e-9
            stock = orders + [problem.rules.on_hand for problem in self.problems]
            assert all(capacity.uses @ stock <= capacity.limit + 1e-9 for capacity in self.capacities)
            for problem, order in zip(self.problems, orders, strict=True):
                assert [caution for caution in decide(problem, order).cautions if "broken" in caution.code] == []
        return allocation


def named_budget(error):
    return float(re.search(r"budget to ([\d.]*\d)", str(error.value))[1])


def feasible_cases(pack_sizes, count):
    cases = (Enumerated(seed, pack_sizes) for seed in range(100, 10_000))
    return (case for case, _ in zip((case for case in cases if case.fits.any()), range(count), strict=False))
