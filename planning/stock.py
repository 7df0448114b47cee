"""An item's timing, lots and open orders, in the solvers' time."""

from collections.abc import Sequence
from datetime import date
from math import ceil, fsum, inf
from typing import NamedTuple

from planning.clock import PERIOD_DAYS, Clock, Duration
from planning.match import MatchedItem
from schemas.from_history import PERIODS_AHEAD
from schemas.plan.items import PlanItem
from schemas.plan.stock import DatedOrder, StockLot
from solvers.errors import Caution, InvalidProblemError, TooLargeError, plain
from solvers.replenish import Lot, Timing

_NO_TIME = Duration(0.0)


class Position(NamedTuple):
    """What is in stock and on its way at the start of the order date."""

    lots: tuple[Lot, ...] = ()
    open_orders: tuple[Lot, ...] = ()
    committed: float = 0.0
    is_stated: bool = False
    """Whether anything says what the stock is, if only that there is none."""
    is_dated: bool = False
    expired: Sequence[StockLot] = ()
    overdue: float = 0.0
    """Units that are late and still counted."""
    given_up: float = 0.0
    """Units that are too late to be counted."""

    @property
    def on_hand(self) -> float:
        return fsum(lot.quantity for lot in self.lots)

    @property
    def on_order(self) -> float:
        return fsum(lot.quantity for lot in self.open_orders)


def timing_of(matched: MatchedItem, clock: Clock) -> Timing:
    lead, horizon = matched.times.get("lead_time", _NO_TIME), matched.horizon
    lead_time = clock.time(lead)
    cover = _after(clock, lead_time, horizon)
    for name, periods in (("lead_time", lead_time), ("horizon", cover)):
        if ceil(periods) > PERIODS_AHEAD:
            raise TooLargeError.at((name,), f"The limit is {PERIODS_AHEAD} periods. Use a longer period.")
    if cover <= 0:
        raise InvalidProblemError.at(("horizon_days",), "The horizon is next to nothing. State it in whole days.")
    spread, day = matched.times.get("lead_time_sd", _NO_TIME), 1 / PERIOD_DAYS[clock.period]
    sd = spread.amount * (day if spread.in_days else 1.0) if lead_time else 0.0
    return Timing(lead_time, cover, sd, day if lead.in_days or spread.in_days else 1.0, clock.start)


def shelf_life_of(matched: MatchedItem, clock: Clock, timing: Timing) -> float:
    """In periods from the delivery, without the days in which stock is too old to sell."""
    if not (life := matched.times.get("shelf_life")):
        return inf
    if not matched.min_shelf_life_days:
        return _after(clock, timing.lead_time, life)
    days = life.amount * (1.0 if life.in_days else PERIOD_DAYS[clock.period])
    if days <= matched.min_shelf_life_days:
        raise InvalidProblemError(
            f"Its shelf life of {plain(days)} days is within min_shelf_life_days, so no new unit could be sold. "
            "Give the item a lower min_shelf_life_days of its own."
        )
    return _after(clock, timing.lead_time, Duration(days - matched.min_shelf_life_days, in_days=True))


def _after(clock: Clock, time: float, duration: Duration) -> float:
    """The periods of a duration that begins at a time. Months differ in length."""
    if duration.in_days and clock.in_calendar_months:
        return round(clock.time_after(clock.days_until(time) + duration.amount) - time, 9)
    return clock.time(duration)


def has_dates(item: PlanItem) -> bool:
    return any(lot.expiry_date for lot in item.stock or ()) or any(
        order.due_date or order.expiry_date for order in item.open_orders or ()
    )


def position_of(
    matched: MatchedItem, clock: Clock, timing: Timing, shelf_life: float, overdue_limit: float
) -> Position:
    if matched.is_replaced:
        return Position(is_stated=True)
    items, today = (matched.item, *matched.predecessors), clock.order_date or date.min
    rules = [item.order_rules for item in items if item.order_rules]
    stock = [lot for item in items for lot in item.stock or ()]
    stock += [StockLot.model_construct(quantity=own.on_hand) for own in rules]
    orders = [order for item in items for order in item.open_orders or ()]
    orders += [DatedOrder.model_construct(quantity=own.on_order) for own in rules]

    def expires(last_day: date | None, otherwise: float) -> float:
        if last_day is None:
            return otherwise
        return clock.time_after(max((last_day - today).days + 1 - matched.min_shelf_life_days, 0))

    lots = [(lot, Lot(lot.quantity, expires(lot.expiry_date, inf))) for lot in stock if lot.quantity]
    coming, overdue, given_up = [], 0.0, 0.0
    for order in orders:
        late = (today - order.due_date).days if order.due_date else None
        if late is not None and late > overdue_limit:
            given_up += order.quantity
        elif order.quantity:
            overdue += order.quantity * (late is not None and late > 0)
            with_the_new_order = matched.keeps if late is None else late > 0
            arrives = timing.lead_time if with_the_new_order else clock.time_after(-(late or 0))
            coming.append(Lot(order.quantity, expires(order.expiry_date, arrives + shelf_life), arrives))
    return Position(
        tuple(lot for _, lot in lots if lot.expires > 0),
        tuple(lot for lot in coming if lot.expires > lot.arrives),
        fsum(item.committed or 0.0 for item in items),
        any(item.stock is not None for item in items) or any("on_hand" in own.model_fields_set for own in rules),
        any(map(has_dates, items)),
        [sent for sent, lot in lots if lot.expires <= 0],
        overdue,
        given_up,
    )


def about_position(matched: MatchedItem, position: Position, timing: Timing) -> list[Caution]:
    cautions = []
    if position.overdue:
        message = f"{plain(position.overdue)} units on order are overdue, and count as arriving with the new order."
        cautions.append(Caution("overdue_order", f"{message} Ask the supplier for a date."))
    if position.given_up:
        message = (
            f"{plain(position.given_up)} units on order are overdue beyond overdue_limit_days, and not counted."
        )
        cautions.append(Caution("overdue_order", f"{message} Cancel them, or they may come on top of this order."))
    if position.expired:
        units = plain(fsum(lot.quantity for lot in position.expired))
        message = f"{units} units in stock are expired or too close to it to be sold, and are not counted."
        cautions.append(Caution("expired_stock", message))
    if matched.times.get("lead_time_sd", _NO_TIME).amount and not timing.lead_time:
        message = "A lead time of 0 cannot vary, so its standard deviation was not used. State the lead time."
        cautions.append(Caution("field_unused", message))
    return cautions
