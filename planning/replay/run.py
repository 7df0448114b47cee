"""A replay from its first order to its last day, and its result."""

from collections.abc import Iterator, Sequence

import numpy as np

from planning.history import ItemHistory
from planning.replay.past import USUAL_ORDERS, Past
from planning.replay.policies import (
    FIRST_COVER,
    MIN_MAX,
    POLICIES,
    SAFETY_DAYS,
    SERVICE,
    USUAL_SAFETY_DAYS,
    Policies,
)
from planning.replay.warehouse import Tick, Warehouse
from planning.wording import counted
from schemas.plan.replay import Replay, ReplayedPeriod, ReplayedPolicies, ReplayedPolicy
from schemas.plan.request import PlanRequest
from solvers.arrays import Floats
from solvers.errors import Caution, plain
from solvers.forecast import Forecaster
from solvers.progress import track


def replay_plan(
    request: PlanRequest, histories: Sequence[ItemHistory], forecaster: Forecaster
) -> tuple[Replay | None, list[Caution]]:
    wanted = request.replay_orders or USUAL_ORDERS
    if not (past := Past.of(histories, wanted)):
        message = "The sales are too short to plan an order from and then follow it. Send a longer history."
        return None, [Caution("no_replay", message)]
    # A sample could not reach the minimums that all items together do.
    suppliers = () if past.sampled_from else request.suppliers or ()
    policies = Policies(past, request, suppliers, forecaster)
    ticks = Tick(*np.array(list(_run(past, policies))).transpose(1, 2, 0))

    totals = _total_cost(ticks).sum(axis=1)
    best_cover = FIRST_COVER + int(totals[FIRST_COVER:].argmin())
    with_min_max = int(np.count_nonzero(~np.isnan(policies.min_and_max[1])))
    replay = Replay(
        first_date=past.clock(past.items[0], 0).order_date,
        last_date=past.clock(past.items[0], past.ticks).date_at(0.0, days_before=1),
        orders=past.orders,
        items=len(past.items),
        safety_days=SAFETY_DAYS[best_cover - FIRST_COVER],
        policies=ReplayedPolicies(
            service=_result(past, ticks, SERVICE),
            min_max=_result(past, ticks, MIN_MAX) if with_min_max else None,
            days_of_cover=_result(past, ticks, best_cover),
        ),
        notes=list(_notes(request, past, with_min_max)),
    )
    message = f"The sales leave room for only {counted(past.orders, 'order')} of the {wanted} in replay_orders."
    return replay, [Caution("replay_shortened", message)] if past.orders < (request.replay_orders or 0) else []


def _run(past: Past, policies: Policies) -> Iterator[Tick]:
    opening = np.ceil(policies.cover(0, np.array([USUAL_SAFETY_DAYS]))[:, 0])
    warehouse = Warehouse(past, opening, POLICIES)
    for tick in track("replay", range(past.ticks)):
        fixed_cost = np.zeros(POLICIES)
        if (due := tick % past.horizon == 0).any():
            orders = policies.by_rules(tick, due, warehouse.stock_position)
            orders[:, SERVICE] = policies.by_service(tick, due, warehouse.positions(tick, SERVICE))
            warehouse.order(tick, orders)
            fixed_cost = policies.fixed_cost(orders)
        yield warehouse.advance(tick, fixed_cost)


def _total_cost(ticks: Tick) -> Floats:
    return ticks.lost_margin + ticks.expired_value + ticks.holding_cost + ticks.fixed_cost


def _fill_rate(demand: float, short: float) -> float:
    return max(1 - short / demand, 0.0) if demand else 1.0


def _result(past: Past, ticks: Tick, policy: int) -> ReplayedPolicy:
    own = Tick(*(figure[policy].reshape(past.periods, -1) for figure in ticks))
    columns = (own.demand.sum(axis=1), own.short.sum(axis=1), own.stock_value[:, -1], _total_cost(own).sum(axis=1))
    return ReplayedPolicy(
        fill_rate=_fill_rate(own.demand.sum(), own.short.sum()),
        lost_margin=own.lost_margin.sum(),
        mean_stock_value=own.stock_value.mean(),
        expired_value=own.expired_value.sum(),
        holding_cost=own.holding_cost.sum(),
        fixed_cost=own.fixed_cost.sum(),
        total_cost=_total_cost(own).sum(),
        by_period=[
            ReplayedPeriod(
                first_date=past.clock(past.items[0], period * past.ticks_a_period).order_date,
                fill_rate=_fill_rate(demand, short),
                stock_value=stock_value,
                total_cost=total_cost,
            )
            for period, (demand, short, stock_value, total_cost) in enumerate(zip(*columns, strict=True))
        ],
    )


def _notes(request: PlanRequest, past: Past, with_min_max: int) -> Iterator[str]:
    yield (
        "Past sales stand in for demand. They hide what was lost while an item was out of stock, which flatters "
        "every policy, and most the one that was in use."
    )
    yield (
        f"All start with fresh stock for the lead time, one cycle and {plain(USUAL_SAFETY_DAYS)} days, and "
        "nothing on order. Prices and terms are today's, and every delivery comes on time and in full."
    )
    yield "The days-of-cover rule has the safety margin that did best with hindsight, which flatters that rule."
    if past.sampled_from:
        terms = ", so the suppliers' minimums and freight are left out" if request.suppliers else ""
        yield f"It is a sample of {len(past.items):,} of {past.sampled_from:,} items, evenly spread by id{terms}."
    if 0 < with_min_max < len(past.items):
        others = counted(len(past.items) - with_min_max, "item")
        yield f"Under min and max, the {others} without them hold {plain(USUAL_SAFETY_DAYS)} days of safety stock."
    if request.budget is not None:
        yield "The budget is today's, and is not applied to past orders."
    if past.ticks_a_period > 1:
        yield f"Each {past.period}'s sales are spread evenly over its days, which hides their ups and downs."
