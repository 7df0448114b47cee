"""The orders as the response has them."""

from collections.abc import Sequence
from math import fsum

import numpy as np

from planning.order import ItemOrder, Orders
from planning.wording import counted, listed
from schemas.from_history import history_fields
from schemas.plan.items import PastSales
from schemas.plan.request import PlanRequest
from schemas.plan.response import ItemHistory, ItemInputs, PlanAnswer, PlannedItem, PlanTotals, SkippedItem
from schemas.responses import warning_rows
from schemas.series import as_date, as_list
from solvers.errors import Caution
from solvers.history import Timeline
from solvers.progress import track


def report_plan(request: PlanRequest, orders: Orders, skipped: Sequence[SkippedItem]) -> PlanAnswer:
    items = [
        _planned(order, with_sales="sales" in (request.include or ())) for order in track("report", orders.items)
    ]
    skipped = sorted(skipped, key=lambda item: item.id)
    totals = _totals(items)
    if request.budget is not None:
        totals.budget, totals.budget_used = request.budget, totals.order_cost
        totals.budget_shadow_price, totals.optimality_gap = orders.budget_shadow_price, orders.optimality_gap
    warnings = warning_rows([*orders.cautions, *_summary(items, skipped)])
    return PlanAnswer.model_validate(
        {"id": request.id, "items": items, "skipped_items": skipped, "totals": totals, "warnings": warnings}
    )


def _planned(order: ItemOrder, *, with_sales: bool) -> PlannedItem:
    (item, terms, _), estimate, timeline = order.demand
    notes = [Caution(note.code, note.message) for note in item.notes or ()]
    return PlannedItem(
        id=item.id,
        key=item.key or [item.id],
        name=item.name,
        order_cost=order.invoice,
        horizon=terms.horizon,
        lead_time=terms.lead_time,
        inputs=ItemInputs(
            **{name: getattr(terms, name) for name in ItemInputs.model_fields if name != "holding_cost"}
        ),
        history=_history(item.history, timeline, with_sales=with_sales) if item.history and timeline else None,
        **history_fields(estimate._replace(cautions=notes + estimate.cautions), order.problem, order.decision),
    )


def _history(sent: PastSales, timeline: Timeline, *, with_sales: bool) -> ItemHistory:
    return ItemHistory(
        periods=len(timeline),
        unknown_periods=int(np.isnan(timeline.sales).sum()),
        total=float(f"{np.nansum(sent.sales):.13g}") if sent.total is None else sent.total,
        first_date=as_date(timeline.date(0)),
        last_date=as_date(timeline.date(len(timeline) - 1)),
        sales=as_list(timeline.sales.round(9)) if with_sales else None,
        stocked_out=timeline.stocked_out.tolist() if with_sales and sent.stocked_out is not None else None,
    )


def _totals(items: Sequence[PlannedItem]) -> PlanTotals:
    demand = fsum(item.diagnostics.expected_demand for item in items)
    return PlanTotals(
        items=len(items),
        items_to_order=sum(item.order_quantity > 0 for item in items),
        order_quantity=fsum(item.order_quantity for item in items),
        order_cost=fsum(item.order_cost for item in items),
        expected_profit=fsum(item.expected_profit for item in items),
        fill_rate=fsum(item.diagnostics.expected_sales for item in items) / demand if demand else 1.0,
    )


def _summary(items: Sequence[PlannedItem], skipped: Sequence[SkippedItem]) -> list[Caution]:
    """What a buyer who reads only the plan's own warnings must still learn about single items."""
    cautions = []
    if skipped:
        message = f"{counted(len(skipped), 'item')} not planned: {listed(item.id for item in skipped)}."
        cautions.append(Caution("items_skipped", f"{message} The first: {skipped[0].reason}"))
    if ended := [item.id for item in items if any(warning.code == "history_ended" for warning in item.warnings)]:
        message = f"{counted(len(ended), 'item')} without a sale for long before the history ends: {listed(ended)}."
        cautions.append(Caution("history_ended", message))
    return cautions
