"""What the plan as a whole assumed, left out or could not use."""

from collections.abc import Iterator, Sequence

import numpy as np

from planning.clock import PERIOD_DAYS
from planning.history import Histories, ItemHistory
from planning.wording import counted, listed
from schemas.plan.request import PlanRequest
from solvers.errors import Caution

_STALE_DAYS = 14
_LOW_SHARE, _TELLING_UNITS, _EARLIER_PERIODS = 0.6, 5.0, 4
"""A last period is low below this share of the mean of so many before it, if that is at least so many units."""


def about_assumptions(request: PlanRequest, histories: Histories) -> Iterator[Caution]:
    yield from _about_keeping(request, histories.items) if request.keeps else _about_discarding(request)
    yield from _about_order_date(request, histories)
    items = histories.items
    if any(item.matched.min_shelf_life_days for item in items) and not any(
        item.position.is_dated or "shelf_life" in item.matched.times for item in items
    ):
        message = "No item has an expiry date or a shelf life, so min_shelf_life_days was not used."
        yield Caution("field_unused", message)
    if strangers := sorted(set(request.include_for or ()) - {item.id for item in request.items}):
        yield Caution("field_unused", f"include_for names no item of the plan in {listed(strangers)}.")


def _about_discarding(request: PlanRequest) -> Iterator[Caution]:
    sent = request.model_fields_set
    if not (sent & {"leftovers", "salvage"} or any(item.salvage is not None for item in request.items)):
        yield Caution(
            "leftovers_discarded",
            "The orders are for one season, after which whatever is left is thrown away, so they are low. If the "
            "goods keep and you will order again, send leftovers keep. If they do not, send leftovers discard.",
        )
    unused = [name for name in ("holding_rate", "holding_cost", "backorder_cost") if name in sent]
    unused += [
        name
        for name in ("holding_cost", "backorder_cost")
        if name not in unused and any(getattr(item, name) is not None for item in request.items)
    ]
    if unused:
        message = f"One season has no {' or '.join(unused)}, so that was not used. Send leftovers keep to use it."
        yield Caution("field_unused", message)


def _about_keeping(request: PlanRequest, items: Sequence[ItemHistory]) -> Iterator[Caution]:
    bought = [item for item in items if not item.matched.is_retired]
    assumed = []
    if without := [item for item in bought if "horizon" not in item.matched.times]:
        cycle = "7 days" if without[0].clock.period == "day" else without[0].clock.period
        assumed.append(f"an order every {cycle} for {counted(len(without), 'item')} (send horizon_days)")
    if without := [item for item in bought if "lead_time" not in item.matched.times]:
        assumed.append(f"delivery at once for {counted(len(without), 'item')} (send lead_time_days)")
    if assumed:
        yield Caution("timing_assumed", f"The plan assumes {', and '.join(assumed)}.")
    if high := [item.id for item in bought if item.matched.terms.salvage > item.matched.terms.cost / 2]:
        yield Caution(
            "high_salvage",
            f"The salvage value is over half the cost for {counted(len(high), 'item')}: {listed(high)}. It is "
            "taken as what an expired unit fetches; stock that is merely left over keeps its value without it.",
        )
    if unknown := [item.id for item in bought if not item.position.is_stated]:
        message = (
            f"No stock is stated for {counted(len(unknown), 'item')}, which counts as none: {listed(unknown)}."
        )
        yield Caution("stock_assumed", f"{message} Send the stock, or these are ordered from an empty shelf.")
    if {"holding_rate", "holding_cost"} <= request.model_fields_set:
        yield Caution("field_unused", "holding_cost outranks holding_rate, which was not used. Keep one.")


def _about_order_date(request: PlanRequest, histories: Histories) -> Iterator[Caution]:
    items, order_date = histories.items, histories.order_date
    if not request.order_date and any(item.position.is_dated for item in items):
        message = f"Expiry and due dates are counted from {order_date}, the day after the sales end."
        yield Caution("order_date_assumed", f"{message} If you order on another day, send order_date.")
    if later := [item.id for item in items if item.has_later_sales]:
        message = f"Sales from {order_date} on were left out, for {counted(len(later), 'item')}: {listed(later)}."
        yield Caution(
            "sales_after_order_date", f"{message} If that is not the day of ordering, correct order_date."
        )
    if stale := [item.id for item in items if item.gap * PERIOD_DAYS[item.clock.period] > _STALE_DAYS]:
        message = f"The sales of {counted(len(stale), 'item')} end over {_STALE_DAYS} days before {order_date}"
        yield Caution("sales_end_early", f"{message}: {listed(stale)}. Later sales would give a surer forecast.")
    if not request.order_date and _ends_low(items):
        period = items[0].clock.period
        yield Caution(
            "last_period_low",
            f"For most items the last {period} sold far less than those before. If it was still running when the "
            "sales were exported, send that day as order_date; as it is, it lowers the orders.",
        )


def _ends_low(items: Sequence[ItemHistory]) -> bool:
    low = []
    for item in items:
        if item.timeline:
            # A day is compared with the same weekday.
            last, *earlier = item.timeline.sales[:: -7 if item.clock.period == "day" else -1][
                : _EARLIER_PERIODS + 1
            ].tolist()
            if len(earlier) > 1 and (usual := sum(earlier) / len(earlier)) >= _TELLING_UNITS and not np.isnan(last):
                low.append(last < _LOW_SHARE * usual and last < min(earlier))
    return 2 * sum(low) > len(low)
