"""What other orders would lead to."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import quiet
from solvers.core.best_order import OrderSearch
from solvers.core.outcome import Outcome
from solvers.core.tiers import round_to_packs
from solvers.replenish.order import Replenishment
from solvers.tolerances import INSIGNIFICANT

_EVEN_POINTS, _LIKELY_POINTS = 13, 20


class CurvePoint(NamedTuple):
    order_quantity: float
    expected_profit: float
    fill_rate: float
    cycle_service_level: float
    long_run_loss: float
    allowed: bool


@quiet
def profit_curve(answer: Replenishment, chosen: float) -> list[CurvePoint]:
    """From no order to well past the chosen one, closer where the need is likely to lie."""
    rules, outcomes = answer.item.rules, answer.outcomes
    likely = answer.item.supply.owed + np.quantile(outcomes.needs, np.linspace(0, 1, _LIKELY_POINTS))
    reach = max(likely[-1], 1.5 * chosen, 2 * rules.pack_size, rules.min_order) or 1.0
    breaks = [step.min_quantity for step in rules.price_breaks if step.min_quantity <= 2 * reach]
    orders = np.concatenate([np.linspace(0, reach, _EVEN_POINTS), likely, breaks, [rules.min_order]])
    orders = round_to_packs(orders, rules.pack_size or float(answer.item.demand.whole), up=True)
    orders = np.union1d(orders[abs(orders - chosen) > INSIGNIFICANT * chosen], [chosen, answer.order_quantity])

    profits = Outcome(answer.problem, orders).expected_profit
    losses = (profits[orders == answer.order_quantity][0] - profits).tolist()
    allowed = OrderSearch(answer.problem).permits(orders) & (orders >= answer.least_order - INSIGNIFICANT)
    return [
        CurvePoint(order, figures.expected_profit, figures.fill_rate, figures.cycle_service_level, loss, permitted)
        for order, figures, loss, permitted in zip(
            orders.tolist(), map(outcomes.figures, orders.tolist()), losses, allowed.tolist(), strict=True
        )
    ]
