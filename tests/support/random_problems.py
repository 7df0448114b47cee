"""Seeded random policies. Round numbers are deliberate: they put constraints exactly on steps and ties."""

from math import inf

from solvers.classical import with_emergency
from solvers.core.problem import Constraints, Economics, OrderRules, PriceBreak, Problem, Risk


def is_incremental(generator):
    """From a stream of its own, so that the other draws of a seed stay as they are."""
    return bool(generator.spawn(1)[0].random() < 0.4)


def random_problem(generator, demand, *, emergencies=False):
    def pick(*options):
        return float(generator.choice(options))

    def sometimes(chance, *options):
        return pick(*options) if generator.random() < chance else None

    cost = pick(4, 5, 6, 8)
    economics = Economics(
        pick(1, 2, 5, 8, 10, 10, 12, 12, 20, 20), cost, pick(-1, 0, 0, 2), pick(0, 0, 0, 0.5, 3, 9)
    )
    breaks = (PriceBreak(pick(20, 35, 50), cost - 0.5), PriceBreak(pick(60, 75), cost - 1.5))
    rules = OrderRules(
        on_hand=pick(0, 0, 7, 30, 90),
        pack_size=pick(0, 0, 1, 2.5, 12),
        min_order=pick(0, 0, 15, 45),
        max_order=pick(inf, inf, inf, 48, 70),
        fixed_cost=pick(0, 0, 20, 90),
        price_breaks=breaks[: generator.integers(3)],
        incremental=is_incremental(generator),
    )
    constraints = Constraints(
        sometimes(0.25, 0.3, 0.5, 0.8),
        sometimes(0.25, 0.6, 0.85, 0.95),
        sometimes(0.45, 0.05, 0.1, 0.2, 0.3, 0.5),
        sometimes(0.3, -300, -100, 0, 50),
        sometimes(0.3, -100, 0, 100, 200),
    )
    if emergencies and economics.price > cost and generator.spawn(1)[0].random() < 0.3:
        economics = with_emergency(economics, (economics.price + cost) / 2)
    return Problem(economics, demand, rules, Risk(pick(0.05, 0.1, 0.3, 1), pick(0, 0, 0.3, 0.8, 1)), constraints)
