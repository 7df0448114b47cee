"""One item as the answer has it."""

from collections.abc import Collection
from math import ceil, inf
from typing import Any

import numpy as np

from planning.history import ItemHistory
from planning.report.figures import ItemFigures
from schemas.distributions.tabulated import Discrete
from schemas.from_history import equivalent_floor
from schemas.plan.response import Attention, ItemInputs, PlannedItem
from schemas.replenish.response import projection_rows, stock_diagnostics
from schemas.responses import decision_fields, table_rows
from schemas.series import as_date, as_list
from solvers.classical import profit_curve as classical_curve
from solvers.core.objective import free_order
from solvers.errors import Caution
from solvers.history import Period
from solvers.replenish import explain
from solvers.replenish.profit_curve import profit_curve
from solvers.replenish.projection import projection

_CURVE_FIELDS = ("order_quantity", "expected_profit", "fill_rate", "cycle_service_level", "allowed")
_IN_SIGHT_DAYS = 1_096
"""A stock that lasts longer gets no date for running out."""
_LEAST_PROJECTED: dict[Period, float] = {"day": 28.0, "week": 4.0, "month": 0.0}


def planned_item(figures: ItemFigures, attention: list[Attention], include: Collection[str]) -> PlannedItem:
    order, history = figures.order, figures.order.demand.history
    sent, clock, timing = history.matched.item, history.clock, history.timing
    # An order that moved on to the next open day still reports the lead time that was asked for.
    lead_time = history.interval.lead_time if history.route == "whole_periods" else timing.lead_time
    decision = figures.decision._replace(method=order.demand.method, cautions=_cautions(figures))
    return PlannedItem(
        id=sent.id,
        key=sent.key or [sent.id],
        name=sent.name,
        order_cost=order.invoice,
        horizon=ceil(timing.horizon),
        lead_time=ceil(lead_time),
        horizon_days=round(clock.days_until(timing.next_delivery) - clock.days_until(timing.lead_time), 6),
        lead_time_days=clock.days_until(lead_time),
        supplier=sent.supplier,
        purchase_quantity=round(order.quantity / (sent.units_per_purchase_unit or 1.0), 9),
        delivery_date=clock.date_at(timing.lead_time),
        attention=attention,
        demand=_unchecked(figures.demand),
        inputs=_inputs(figures),
        history=_history(history, with_sales="sales" in include),
        **decision_fields(decision, **_diagnostics(figures)),
        **_extras(figures, include),
    )


def _unchecked(demand: dict[str, Any]) -> Discrete | dict[str, Any]:
    """A table that the solver made is not read number by number, as a user's would be."""
    return Discrete.model_construct(**demand) if demand["distribution"] == "discrete" else demand


def _cautions(figures: ItemFigures) -> list[Caution]:
    order, history = figures.order, figures.order.demand.history
    notes = [Caution(note.code, note.message) for note in history.matched.item.notes or ()]
    cautions = [*figures.decision.cautions, *notes, *order.demand.cautions]
    if order.replenishment and not history.matched.is_retired:
        cautions += explain.about_terms(order.replenishment)
    return cautions


def _diagnostics(figures: ItemFigures) -> dict[str, Any]:
    order, base = figures.order, figures.without_order
    demand, history = order.demand, order.demand.history
    clock, timing, position = history.clock, history.timing, history.position
    cover = demand.by_period.time_until(max(position.on_hand - position.committed, 0.0), timing.start)
    if base.expired >= 1:
        cover = min(cover, base.runs_out_in)
    has_floor_twin = bool(figures.problem.lead_time_sales) and not (history.matched.keeps or position.is_dated)
    return stock_diagnostics(
        base, order.replenishment.policy if history.matched.keeps and order.replenishment else None
    ) | {
        "order_method": figures.decision.method,
        "period": clock.period,
        "periods_used": demand.periods_used,
        "first_covered_date": clock.date_at(timing.lead_time),
        "last_covered_date": clock.date_at(timing.next_delivery, days_before=1),
        "covered_demand": base.covered_demand if has_floor_twin else None,
        "equivalent_min_fill_rate": equivalent_floor(figures.problem) if has_floor_twin else None,
        "on_hand": position.on_hand,
        "on_order": position.on_order,
        "runs_out_date": clock.date_at(base.runs_out_in)
        if base.runs_out_in < clock.time_after(_IN_SIGHT_DAYS)
        else None,
        "days_of_cover": round(clock.days_until(cover), 1) if cover < inf else None,
    }


def _inputs(figures: ItemFigures) -> ItemInputs:
    history = figures.order.demand.history
    matched, position, terms = history.matched, history.position, history.matched.terms
    assert terms.order_rules
    rules, floors = terms.order_rules, terms.constraints
    stock = {"on_hand": position.on_hand, "on_order": position.on_order}
    if not (matched.keeps or position.is_dated):
        # These go to /v1/classical with `demand`, which knows neither committed units nor a lead time.
        free = float(figures.problem.rules.on_hand)
        stock = {"on_hand": max(free - position.on_order, 0.0), "on_order": min(position.on_order, free)}
        if floors and (floor := equivalent_floor(figures.problem)) is not None:
            floors = floors.model_copy(update={"min_fill_rate": floor})
    if (stock["on_hand"], stock["on_order"]) != (rules.on_hand, rules.on_order):
        rules = rules.model_copy(update=stock)
    return ItemInputs(
        price=terms.price,
        cost=terms.cost,
        salvage=terms.salvage,
        shortage_penalty=terms.shortage_penalty,
        holding_cost=matched.holding_cost if matched.keeps else None,
        order_rules=rules,
        constraints=floors,
    )


def _history(history: ItemHistory, *, with_sales: bool) -> dict[str, Any] | None:
    timeline, matched = history.timeline, history.matched
    if not timeline:
        return None
    sent = [item.history for item in (matched.item, *matched.predecessors) if item.history]
    total = sum(np.nansum(own.sales) if own.total is None else own.total for own in sent)
    has_flags = timeline.stocked_out.any() or any(own.stocked_out is not None for own in sent)
    return {
        "periods": len(timeline),
        "unknown_periods": int(np.isnan(timeline.sales).sum()),
        "total": float(f"{total:.13g}"),
        "first_date": as_date(timeline.date(0)),
        "last_date": as_date(timeline.date(len(timeline) - 1)),
        "sales": as_list(timeline.sales.round(9)) if with_sales else None,
        "stocked_out": timeline.stocked_out.tolist() if with_sales and has_flags else None,
    }


def _extras(figures: ItemFigures, include: Collection[str]) -> dict[str, Any]:
    order, extras = figures.order, {}
    if "explanation" in include:
        extras["explanation"] = table_rows(_explanation(figures))
    if "projection" in include:
        clock = order.demand.history.clock
        periods = projection(
            order.stock, order.quantity, _LEAST_PROJECTED[clock.period], is_daily=clock.period == "day"
        )
        extras["projection"] = [
            row | {"first_date": clock.date_at(max(at - clock.start, 0.0))}
            for at, row in enumerate(projection_rows(periods))
        ]
    if "profit_curve" in include and order.replenishment:
        extras["profit_curve"] = table_rows(profit_curve(order.replenishment, order.quantity))
    elif "profit_curve" in include:
        points = classical_curve(order.problem, order.quantity)
        extras["profit_curve"] = [{name: getattr(point, name) for name in _CURVE_FIELDS} for point in points]
    return extras


def _explanation(figures: ItemFigures) -> list[explain.Line]:
    order, problem = figures.order, figures.order.problem
    changed = order.quantity - order.own_order - order.budget_change
    cause = "supplier_minimum" if order.demand.history.fixed_order is None else "planner"
    changes = {"budget": order.budget_change, cause: changed}
    if order.replenishment:
        return explain.explanation(order.replenishment, order.quantity, changes)
    floors = figures.decision.admissible_orders or [(order.least_order, inf)]
    unit_order = max(float(free_order(problem, problem.economics.cost)), floors[0][0])
    safety = float(
        problem.demand.quantile(problem.economics.critical_ratio(problem.economics.cost)) - problem.demand.mean
    )
    changes["order_rules"] = order.own_order - unit_order
    return explain.lines(order.stock, figures.without_order, order.quantity, unit_order, safety, changes)
