"""An order's figures, in one form whether or not its lots were run forward."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from planning.demand import free_stock
from planning.problems import ItemOrder
from solvers.core.decision import Decision
from solvers.core.many import decide_many
from solvers.core.problem import Problem
from solvers.errors import NewsvendorError
from solvers.from_history.estimate import TotalDemand
from solvers.replenish.outcome import WithoutOrder
from solvers.tolerances import INSIGNIFICANT

_MEDIAN_DELAY = 2 / 3
"""Of whole units: the median time of the first shortage is when the mean demand has passed the stock by this."""


class ItemFigures(NamedTuple):
    order: ItemOrder
    demand: dict[str, Any]
    """What `decision` is for, as a request would state it."""
    problem: Problem
    decision: Decision
    without_order: WithoutOrder

    @property
    def id(self) -> str:
        return self.order.id


def figures_of(orders: Sequence[ItemOrder]) -> list[ItemFigures | NewsvendorError]:
    with_lots = [order for order in orders if order.replenishment]
    stated = list(map(_newsvendor_problem, with_lots))
    decisions = decide_many([problem for _, problem in stated], [order.quantity for order in with_lots])
    from_lots = (
        decision if isinstance(decision, NewsvendorError) else _with_lots(order, *own, decision)
        for order, own, decision in zip(with_lots, stated, decisions, strict=True)
    )
    return [next(from_lots) if order.replenishment else _of_one_season(order) for order in orders]


def _newsvendor_problem(order: ItemOrder) -> tuple[TotalDemand, Problem]:
    """For the demand that the stock leaves unmet, with the leftover at its value."""
    answer, item = order.replenishment, order.stock
    assert answer
    total = TotalDemand.tabulated(*answer.outcomes.need_table)
    unit_cost = float(item.rules.marginal_cost(item.economics.cost, order.quantity))
    leftover_value = min(answer.policy.leftover_value, unit_cost - INSIGNIFICANT * (abs(unit_cost) or 1.0))
    served_from_stock = answer.outcomes.without_order.covered_demand - total.distribution.mean
    economics = replace(item.economics, salvage=leftover_value)
    return total, Problem(economics, total.distribution, item.rules, lead_time_sales=-served_from_stock)


def _with_lots(order: ItemOrder, total: TotalDemand, problem: Problem, decision: Decision) -> ItemFigures:
    assert order.replenishment
    outcomes, item = order.replenishment.outcomes, order.stock
    cover = outcomes.figures(order.quantity)._asdict()
    is_fixed = order.demand.history.fixed_order is not None
    expects_no_margin = not item.is_last_order and (item.floors or item.backorder_cost)
    decision = decision._replace(
        expected_profit=cover.pop("expected_profit"),
        figures=decision.figures._replace(
            stock_level=order.quantity + item.on_hand + item.arriving_in_time, **cover
        ),
        method="given_quantity" if is_fixed else "lots_run_forward",
        binding=list(order.binding),
        cautions=[
            caution for caution in decision.cautions if caution.code != "unprofitable" or not expects_no_margin
        ],
    )
    return ItemFigures(
        order, total.stated, replace(problem, constraints=item.floors), decision, outcomes.without_order
    )


def _of_one_season(order: ItemOrder) -> ItemFigures:
    total, item, stock = order.demand.total, order.stock, free_stock(order.demand.history)
    assert total
    assert order.decision
    lead_demand = float(np.diff(item.demand.totals(item.timing.start + np.array([0, item.timing.lead_time]))[0])[0])
    lead_demand = max(lead_demand, total.lead_time_sales)
    base = WithoutOrder(
        lead_demand,
        float(order.problem.covered_demand),
        lead_demand - total.lead_time_sales,
        runs_out_in=item.demand.time_until(stock + _MEDIAN_DELAY * item.demand.whole, item.timing.start),
    )
    return ItemFigures(order, total.stated, replace(order.problem, constraints=item.floors), order.decision, base)
