"""The orders of all items, alone or under a budget, as the response has them."""

from collections.abc import Sequence
from math import fsum
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from schemas.from_history import history_fields
from schemas.plan import ItemHistory, ItemInputs, PlanForm, PlannedItem, PlanTotals, SkippedItem
from service.files.dates import iso
from service.files.faults import counted, listed
from service.files.periods import Series
from service.plan.items import Prepared, prepare
from service.plan.matching import Pair
from solvers.core.decision import Decision
from solvers.core.many import decide_many
from solvers.errors import Caution, SolverError
from solvers.from_history import Period
from solvers.multi_product import allocate

_OUT_OF_RANGE = "Its numbers are too far apart in size to give a reliable answer. Check them."


class Orders(NamedTuple):
    items: list[PlannedItem]
    skipped: list[SkippedItem]
    totals: PlanTotals
    cautions: list[Caution]


def plan_orders(pairs: Sequence[Pair], form: PlanForm, period: Period) -> Orders:
    prepared, skipped = [], []
    for pair in pairs:
        try:
            prepared.append(prepare(pair, form, period))
        except (SolverError, ArithmeticError) as error:
            skipped.append(_skipped(pair, error))

    solvable, items = [], []
    for one, answer in zip(prepared, decide_many([one.problem for one in prepared]), strict=True):
        try:
            if isinstance(answer, SolverError):
                raise answer
            items.append(_planned(one, answer, form))
            solvable.append(one)
        except (SolverError, ValidationError) as error:
            skipped.append(_skipped(one.pair, error))

    totals, cautions = _totals(items), []
    if form.budget is not None:
        shared = {"budget_shadow_price": 0.0, "optimality_gap": 0.0}
        if totals.order_cost > form.budget:
            allocation = allocate([one.problem for one in solvable], form.budget)
            items = [_planned(*both, form) for both in zip(solvable, allocation.decisions, strict=True)]
            totals, cautions = _totals(items), allocation.cautions
            shared = {
                "budget_shadow_price": allocation.shadow_prices["budget"],
                "optimality_gap": allocation.optimality_gap,
            }
        totals = totals.model_copy(update={"budget": form.budget, "budget_used": totals.order_cost, **shared})
    skipped.sort(key=lambda item: item.id)
    return Orders(items, skipped, totals, cautions + _summary(items, skipped))


def _skipped(pair: Pair, error: Exception) -> SkippedItem:
    return SkippedItem(id=pair.item.id, reason=str(error) if isinstance(error, SolverError) else _OUT_OF_RANGE)


def _planned(prepared: Prepared, decision: Decision, form: PlanForm) -> PlannedItem:
    pair, terms, estimate, problem = prepared
    fields = history_fields(estimate, decision)
    if estimate.method == "auto":
        fields["diagnostics"]["method"] = "stated"
    return PlannedItem(
        id=pair.item.id,
        key=list(pair.item.key),
        name=pair.item.name,
        order_cost=float(problem.rules.purchase(terms.cost, decision.order_quantity)),
        horizon=terms.horizon,
        lead_time=terms.lead_time,
        inputs=ItemInputs(**{name: getattr(terms, name) for name in ItemInputs.model_fields}),
        history=pair.series and _history(pair.series, with_sales=bool(form.include)),
        **fields,
    )


def _history(series: Series, *, with_sales: bool) -> ItemHistory:
    unknown, days, flags = np.isnan(series.sales), series.days, series.stocked_out
    return ItemHistory.model_validate(
        {
            "periods": len(unknown),
            "unknown_periods": int(unknown.sum()),
            "total": series.total,
            "first_date": None if days is None else iso(days[0]),
            "last_date": None if days is None else iso(days[-1]),
            "sales": np.where(unknown, None, series.sales.round(9)).tolist() if with_sales else None,  # type: ignore[call-overload]
            "stocked_out": flags.tolist() if with_sales and flags is not None else None,
        }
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
        message = f"{counted(len(ended), 'item')} without a sale for long before the file ends: {listed(ended)}."
        cautions.append(Caution("history_ended", message))
    return cautions
