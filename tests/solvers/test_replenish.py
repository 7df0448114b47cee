from dataclasses import replace
from math import inf

import numpy as np
import pytest

from solvers.core.problem import Constraints, Economics, OrderRules, PriceBreak
from solvers.distributions import Gamma, Poisson
from solvers.replenish import DemandByPeriod, Item, Lot, Timing, replenish
from solvers.replenish.explain import explanation
from tests.support.exact_policy import Instance, backorder_cost


@pytest.mark.parametrize(
    ("instance", "published"),
    [
        (Instance(5, 1, 4, 1, 12, 30), 4.04),
        (Instance(5, 2, 4, 1, 10, 30), 4.40),
        (Instance(5, 2, 9, 1, 11, 32), 6.09),
    ],
)
def test_lost_sales_cost_what_zipkin_found_to_be_least(instance, published):
    """Zipkin (2008), Old and New Methods for Lost-Sales Inventory Systems."""
    least = instance.least_cost()
    assert least == pytest.approx(published, abs=0.005)
    assert least * (1 - 1e-5) <= instance.cost_of_following_the_service() <= 1.005 * least


@pytest.mark.parametrize(
    "instance",
    [
        Instance(0.2, 3, 5, 0.2, 3, 8),
        Instance(0.5, 1, 4, 0.2, 12, 30, pack=12),
        Instance(2, 1, 5, 0.2, 22, 40, variance=5, fixed_cost=8),
        Instance(3, 1, 6, 0.1, 9, shelf_life=3, cost=7),
        Instance(1, 1, 10, 0.05, 5, shelf_life=4, pack=5, cost=4),
        Instance(4, 0, 8, 0.1, 18, shelf_life=3, fixed_cost=8, cost=4),
    ],
)
def test_slow_movers_packs_fixed_costs_and_expiry_cost_little_more_than_the_optimum(instance):
    assert 1 - 1e-5 <= instance.cost_of_following_the_service() / instance.least_cost() <= 1.01


@pytest.mark.parametrize(("mean", "backorder", "fixed_cost"), [(6, 4, 5), (10, 9, 64), (1, 20, 10), (25, 3, 40)])
def test_the_min_and_max_are_within_a_percent_of_the_best_s_s_policy(mean, backorder, fixed_cost):
    terms = {"mean": mean, "holding": 1, "backorder": backorder, "fixed_cost": fixed_cost}
    rules = OrderRules(pack_size=1.0, fixed_cost=float(fixed_cost))
    item = Item(Economics(1.0, 1.0), 1.0, poisson(mean), Timing(), rules=rules, backorder_cost=backorder)
    policy = replenish([item])[0].policy
    low, high = int(policy.reorder_point), int(policy.order_up_to)
    rivals = [(low + down, high + up) for down in (-2, -1, 0, 1, 2) for up in (-6, -2, -1, 0, 1, 2, 6)]
    least = min(backorder_cost(*rival, **terms) for rival in rivals if rival[0] < rival[1])
    assert backorder_cost(low, high, **terms) <= 1.01 * least


def test_the_exact_cost_of_backorders_is_the_published_one():
    assert backorder_cost(4, 10, mean=6, holding=1, backorder=4, fixed_cost=5) == pytest.approx(8.034, abs=5e-4)


def poisson(mean):
    return DemandByPeriod.stated([Poisson(float(mean))])


def random_item(generator, **rules):
    mean, horizon = 10 ** generator.uniform(-1, 4), float(generator.choice([1, 1, 3, 7]))
    lead_time = float(generator.integers(0, 8))
    demand = poisson(mean) if generator.random() < 0.6 else DemandByPeriod.stated([Gamma(2.0, mean / 2)])
    demand = replace(demand, level_variance=generator.choice([0, 0.05]), level_drift=generator.choice([0, 0.002]))
    life = generator.choice([inf, inf, 2, 5, 12, 60])

    def units():
        return float(generator.integers(0, 2 + mean * (lead_time + horizon) / 2))

    arrivals = generator.integers(0, 10, generator.integers(0, 3)).tolist()
    return Item(
        Economics(generator.uniform(6.5, 15), 6.0),
        10 ** generator.uniform(-2.5, -0.5),
        demand,
        Timing(lead_time, horizon, generator.choice([0, 0, 0.3]) * lead_time),
        life,
        tuple(Lot(units(), generator.choice([inf, 1, 3, 9, 40])) for _ in range(generator.integers(1, 4))),
        tuple(Lot(units(), at + life, at) for at in arrivals),
        units() * (generator.random() < 0.2),
        OrderRules(pack_size=float(generator.choice([1, 1, 6, 25])), **rules),
        Constraints(min_fill_rate=0.9) if generator.random() < 0.2 and life > horizon else None,
        float(generator.choice([0, 0, 0, 0.5])),
    )


@pytest.mark.parametrize("seed", range(30))
def test_one_more_unit_in_stock_never_raises_the_order_nor_lowers_it_by_over_a_pack(seed):
    item = random_item(np.random.default_rng(seed))
    first, *others = item.stock
    more = [replace(item, stock=(first._replace(quantity=first.quantity + extra), *others)) for extra in range(30)]
    drops = -np.diff([answer.order_quantity for answer in replenish(more)])
    assert 0 <= drops.min() <= drops.max() <= item.rules.pack_size


def test_an_item_gets_the_same_answer_alone_and_among_others():
    generator = np.random.default_rng(1)
    kinds = [{}, {"fixed_cost": 30.0}, {"min_order": 40.0}, {"price_breaks": (PriceBreak(100.0, 5.5),)}]
    items = [replace(random_item(generator, **kinds[at % 4]), timing=Timing(2.0, 3.0)) for at in range(40)]
    for item, together in zip(items, replenish(items), strict=True):
        (alone,) = replenish([item])
        assert together.order_quantity == alone.order_quantity
        assert together.outcomes.figures(7.0) == pytest.approx(alone.outcomes.figures(7.0))
        lines = explanation(alone, alone.order_quantity)
        assert sum(line.quantity for line in lines) == pytest.approx(alone.order_quantity, abs=1e-9)


def simulate_cover(item, order, generator):
    """One path, lot by lot: the shortage of the covered periods, and their profit."""
    lead_time, horizon, economics = int(item.timing.lead_time), int(item.timing.horizon), item.economics
    lots = [
        list(lot) for lot in (*item.stock, *item.open_orders, Lot(order, lead_time + item.shelf_life, lead_time))
    ]
    waiting, short, profit = item.committed, 0.0, 0.0
    for now, demand in enumerate(generator.poisson(item.demand.means[0], lead_time + horizon).tolist()):
        here, wanted = (
            sorted((lot for lot in lots if lot[2] <= now < lot[1]), key=lambda lot: lot[1]),
            waiting + demand,
        )
        for lot in here:
            lot[0], wanted = max(lot[0] - wanted, 0), max(wanted - lot[0], 0)
        lost = min(wanted, demand)
        waiting = wanted if item.backorder_cost else wanted - lost
        if now >= lead_time:
            short += lost
            profit += (economics.price - economics.cost) * (demand if item.backorder_cost else demand - lost)
            profit -= item.backorder_cost * waiting
            profit -= sum(lot[0] * (economics.cost if lot[1] == now + 1 else item.holding_cost) for lot in here)
    return short, profit


@pytest.mark.parametrize(
    "changes",
    [
        {"stock": (Lot(30, 2), Lot(25, 6)), "open_orders": (Lot(12, 20, 5),)},
        {"stock": (Lot(45),), "shelf_life": 2},
        {"stock": (Lot(8, 1),), "committed": 20, "shelf_life": 4},
        {"stock": (Lot(15),), "open_orders": (Lot(20, inf, 5),), "backorder_cost": 0.5},
        {"stock": (Lot(50),), "shelf_life": 2, "backorder_cost": 0.5},
        {"shelf_life": 3, "backorder_cost": 0.5},
    ],
)
def test_the_stated_figures_come_true_in_a_plain_simulation(changes):
    item = replace(Item(Economics(10.0, 6.0), 0.1, poisson(9), Timing(3.0, 5.0)), **changes)
    (answer,), generator = replenish([item]), np.random.default_rng(0)
    order = round(0.85 * answer.order_quantity)
    short, profit = np.array([simulate_cover(item, order, generator) for _ in range(5_000)]).T
    figures = answer.outcomes.figures(order)
    assert figures.fill_rate == pytest.approx(1 - short.mean() / 45, abs=0.007)
    assert figures.cycle_service_level == pytest.approx(np.mean(short == 0), abs=0.03)
    assert figures.expected_profit == pytest.approx(profit.mean(), rel=0.015)
