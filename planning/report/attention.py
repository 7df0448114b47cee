"""What a buyer should act on, with the money at stake."""

from collections.abc import Iterator, Mapping
from math import fsum

import numpy as np

from planning.report.figures import ItemFigures
from planning.wording import listed
from schemas.plan.response import Attention, AttentionCode
from solvers.errors import plain
from solvers.multi_product.supplier_orders import SupplierOrder
from solvers.replenish import explain
from solvers.tolerances import INSIGNIFICANT

_NOTICEABLE_UNITS = 0.5
_NOTICEABLE_SHARE = 0.05
"""Of the lead time's demand. A smaller shortage is the risk that the safety stock accepts."""
_EXCESS_DAYS = 90
"""Stock is in excess as far as it lasts this much longer than it must."""
_DOUBTS = (
    "long_out_of_stock",
    "out_of_stock",
    "history_ended",
    "mostly_sold_out",
    "erratic_sales",
    "unlike_last_year",
    "short_history",
)
"""Warnings that make a forecast worth checking, the gravest first."""

_Finding = tuple[AttentionCode, str, float]


def attention_for(figures: ItemFigures, suppliers: Mapping[str | None, SupplierOrder]) -> list[Attention]:
    """The most money first."""
    findings = [*_about_stock(figures), *_about_open_orders(figures)]
    if not figures.order.demand.history.matched.is_retired:
        findings += [*_about_shortage(figures), *_about_order(figures, suppliers)]
    findings += _about_forecast(figures)
    findings.sort(key=lambda finding: -finding[2])
    return [Attention(code=code, message=message, money=round(money, 2)) for code, message, money in findings]


def _units(quantity: float) -> str:
    rounded = round(quantity) if quantity >= 1 else round(quantity, 1)
    return f"{plain(rounded)} unit{'' if rounded == 1 else 's'}"


def _shortage_cost(figures: ItemFigures) -> float:
    """The margin and penalty of a unit; its cost where it earns nothing, as in a hospital."""
    economics = figures.order.stock.economics
    margin = float(economics.underage(economics.cost))
    return margin if margin > 0 else float(economics.cost)


def _about_shortage(figures: ItemFigures) -> Iterator[_Finding]:
    history, base = figures.order.demand.history, figures.without_order
    short = base.shortage_before_delivery
    is_known = history.position.is_stated or history.matched.keeps
    if is_known and short >= max(_NOTICEABLE_UNITS, _NOTICEABLE_SHARE * base.lead_demand):
        is_likely = base.runs_out_in < history.timing.lead_time
        day = history.clock.date_at(base.runs_out_in) if is_likely else None
        state = f"It {'runs' if is_likely else 'may run'} out{f' on {day}' if day else ''}"
        message = (
            f"{state if history.position.on_hand else 'It is out of stock'}, and will be about {_units(short)} "
            "short before a new order can arrive. Hurry an open order, or buy elsewhere."
        )
        yield "short_before_delivery", message, short * _shortage_cost(figures)


def _about_stock(figures: ItemFigures) -> Iterator[_Finding]:
    item, history, base = figures.order.stock, figures.order.demand.history, figures.without_order
    position, economics = history.position, item.economics
    expired, parts = fsum(lot.quantity for lot in position.expired), []
    if expired:
        names = [lot.lot for lot in position.expired if lot.lot]
        parts.append(
            f"Take {_units(expired)} off the shelf, out of date{f' (lot {listed(names)})' if names else ''}."
        )
    if base.expired >= _NOTICEABLE_UNITS:
        parts.append(f"About {_units(base.expired)} will expire unsold. Return, move or discount them in time.")
    if parts:
        yield "expiring_stock", " ".join(parts), (expired + base.expired) * float(economics.overage(economics.cost))

    if not (stock := position.on_hand + position.on_order - position.committed - base.expired) > 0:
        return
    far = item.timing.next_delivery + history.clock.time_after(_EXCESS_DAYS)
    mean, variance = np.diff(item.demand.totals(item.timing.start + np.array([0.0, far])))[:, 0].tolist()
    excess = (
        stock - mean - max(2 * variance**0.5, float(item.rules.pack_size), float(item.rules.min_order)) * (mean > 0)
    )
    if excess >= 1:
        days = round(history.clock.days_until(far))
        message = f"About {_units(excess)} of the stock and open orders will not be needed within {days:,} days."
        yield "excess_stock", f"{message} Return or move them, or cancel an order.", excess * float(economics.cost)


def _about_open_orders(figures: ItemFigures) -> Iterator[_Finding]:
    history = figures.order.demand.history
    if late := history.position.overdue + history.position.given_up:
        message = " ".join(caution.message for caution in history.cautions if caution.code == "overdue_order")
        yield "overdue_order", message, late * float(figures.order.stock.economics.cost)


def _about_order(figures: ItemFigures, suppliers: Mapping[str | None, SupplierOrder]) -> Iterator[_Finding]:
    order, history, result = figures.order, figures.order.demand.history, figures.decision.figures
    at_stake = float(result.expected_shortage) * _shortage_cost(figures)
    missed = [
        (name, level)
        for name, level in order.stock.floor_levels.items()
        if getattr(result, name.removeprefix("min_")) < level - INSIGNIFICANT
    ]
    answer, is_fixed = order.replenishment, history.fixed_order is not None
    if answer and (unmet := explain.unmet_floors(answer, answer.order_quantity)) and not is_fixed:
        yield (
            "floor_not_met",
            f"The order comes closest, but {explain.floor_obstacle(answer, unmet[0])[0]}",
            at_stake,
        )
    elif order.floor_obstacle and not is_fixed:
        yield "floor_not_met", f"The order comes closest, but {order.floor_obstacle}", at_stake
    elif missed and not history.is_long_out:
        (name, level), *_ = missed
        given = getattr(result, name.removeprefix("min_"))
        yield "floor_not_met", f"This order gives {given:.1%}, where {name} asks for {level:.1%}.", at_stake
    if not (order.quantity or is_fixed) and (reason := _why_not_ordered(figures, suppliers)):
        yield "not_ordered", reason, at_stake


def _why_not_ordered(figures: ItemFigures, suppliers: Mapping[str | None, SupplierOrder]) -> str | None:
    order, result = figures.order, figures.decision.figures
    if order.own_order:
        supplier = suppliers.get(order.demand.history.matched.item.supplier)
        waits = supplier and order.own_order + order.budget_change > 0
        cause = supplier.message if supplier and waits else "The budget earns more on other items."
        return f"It would be ordered {_units(order.own_order)}. {cause}"
    if order.replenishment and not order.stock.is_last_order:
        return explain.why_not_ordered(order.replenishment)
    if result.fill_rate < explain.NEEDED_BELOW and result.expected_shortage >= _NOTICEABLE_UNITS:
        return "No allowed order would earn its cost if leftovers are discarded. If they keep, send leftovers keep."
    return None


def _about_forecast(figures: ItemFigures) -> Iterator[_Finding]:
    order = figures.order
    messages = {caution.code: caution.message for caution in order.demand.cautions}
    doubts = ("unknown_successor",) if order.demand.history.matched.is_retired else _DOUBTS
    if doubt := next((messages[code] for code in doubts if code in messages), None):
        timeline, money = order.demand.history.timeline, order.invoice
        if not money and timeline and (sold := np.flatnonzero(timeline.sales > 0)).size:
            # Nothing is ordered, so what is at stake is the margin of the sales that it used to have.
            rate = float(np.nanmean(timeline.sales[sold[0] : sold[-1] + 1]))
            money = rate * order.stock.timing.horizon * _shortage_cost(figures)
        yield "check_forecast", doubt, money
