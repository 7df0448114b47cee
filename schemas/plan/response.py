"""An order for every item."""

from datetime import date
from typing import Any, Literal

from pydantic import Field, field_serializer

from schemas.errors import FieldError
from schemas.fields import Output
from schemas.from_history import HistoryDiagnostics, HistoryOrder
from schemas.plan.purchases import PurchaseOrder
from schemas.plan.reading import Reading
from schemas.plan.replay import Replay
from schemas.plan.request import PlanRequest
from schemas.policy import Constraints, OrderRules
from schemas.replenish.response import ExplanationLine, OrderOutcome, ProjectedPeriod
from schemas.responses import Response


class ItemInputs(Output):
    """The terms that were used. With the item's `demand`, they are a request to `/v1/classical`."""

    price: float
    """Selling price, in money per unit."""
    cost: float
    """Purchase cost, in money per unit."""
    salvage: float
    """What a leftover fetches, in money per unit."""
    shortage_penalty: float
    """Charged for unmet demand, in money per unit."""
    holding_cost: float | None = None
    """Under `keep`, in money per unit and period."""
    order_rules: OrderRules
    """Stock, packs and the supplier's terms."""
    constraints: Constraints | None = None
    """The service floors."""


class ItemHistory(Output):
    """An item's past sales."""

    periods: int
    """How many periods the history spans, known or not."""
    unknown_periods: int
    """How many of them are blank, missing or covered only in part."""
    total: float
    """The sum of the quantities read, net of returns, in units."""
    first_date: date | None = None
    """The first day of the first period, if the file has dates."""
    last_date: date | None = None
    """The first day of the last period."""
    sales: list[float | None] | None = None
    """On request, the units sold in each period from `first_date`; `null` is unknown."""
    stocked_out: list[bool] | None = None
    """With `sales`, whether the item sold out in each period, if the file says."""


class ItemDiagnostics(HistoryDiagnostics):
    """The figures behind an item's order."""

    method: str
    """Where the demand came from: `empirical`, `fitted` or `forecast`, or `stated` in the item list."""
    on_hand: float | None = None
    """Unexpired stock on the order date, in units."""
    on_order: float | None = None
    """Open orders that are counted, in units."""
    shortage_before_delivery: float | None = None
    """Mean demand that finds no stock before this order arrives, in units."""
    expected_expired: float | None = None
    """Mean units of today's unexpired stock and open orders that will expire unsold, before any new order."""
    runs_out_in: int | None = None
    """Periods until a shortage is likelier than not, without this order."""
    runs_out_date: date | None = None
    """The day on which that is."""
    days_of_cover: float | None = None
    """How long the stock on hand, less what is committed, lasts at the forecast's mean, or until it expires."""
    reorder_point: float | None = None
    """Under `keep`, the min for an ERP: order when stock plus open orders less `committed` is at or below it."""
    order_up_to: float | None = None
    """Under `keep`, the max for an ERP."""
    leftover_value: float | None = None
    """Under `keep`, the salvage value at which one season would be stocked to the same service level."""


AttentionCode = Literal[
    "short_before_delivery",
    "expiring_stock",
    "excess_stock",
    "overdue_order",
    "floor_not_met",
    "not_ordered",
    "check_forecast",
]


class Attention(Output):
    """Something about an item that a buyer should act on."""

    code: AttentionCode
    """A stable name for programs."""
    message: str
    """What will happen, and what can be done."""
    money: float
    """What is at stake, by which to rank it."""


class ItemAttention(Attention):
    """Something that a buyer should act on."""

    id: str
    """The item's id."""
    name: str | None = None
    """Its name."""


class PlannedItem(HistoryOrder):
    """One item's order."""

    id: str
    """The values of the key, joined by `/`."""
    key: list[str]
    """The item's value in each column of the key."""
    name: str | None = None
    """Its name, if a file has one beside its code."""
    order_cost: float
    """The invoice for the order, after price breaks and with any fixed cost, in money."""
    horizon: int
    """The periods that the order covers."""
    lead_time: int
    """The periods before those."""
    horizon_days: float | None = None
    """The calendar days that the order covers. `horizon` is this, rounded up to periods."""
    lead_time_days: float | None = None
    """The calendar days before those."""
    supplier: str | None = None
    """Who it is bought from."""
    purchase_quantity: float | None = None
    """The order in purchase units; the same as `order_quantity` for an item without one."""
    delivery_date: date | None = None
    """When the order is due, if the plan has dates."""
    attention: list[Attention] = Field(default_factory=list)
    """What a buyer should act on, the most money first."""
    explanation: list[ExplanationLine] | None = None
    """On request, terms that sum to the order."""
    projection: list[ProjectedPeriod] | None = None
    """On request, demand and stock until the next delivery or for four weeks, with this order and no later one."""
    profit_curve: list[OrderOutcome] | None = None
    """On request, profit and service against the order."""
    diagnostics: ItemDiagnostics
    """The figures behind the order."""
    inputs: ItemInputs
    """The economics, rules and floors that were used."""
    history: ItemHistory | None = None
    """Its sales, unless its demand was stated in the item list."""


class SkippedItem(Output):
    """An item that has no order."""

    id: str
    """The values of the key, joined by `/`."""
    reason: str
    """The cause and the remedy."""


class PlanTotals(Output):
    """Sums over the planned items."""

    items: int
    """How many items were planned."""
    items_to_order: int
    """How many of them have an order above zero."""
    order_quantity: float
    """All orders, in units."""
    order_cost: float
    """All invoices, with the suppliers' fixed costs, in money."""
    expected_profit: float
    """Mean profit, in money."""
    fill_rate: float
    """The share of the covered periods' expected demand that is served; 1 when there is no demand."""
    budget: float | None = None
    """The budget, in money, if there is one."""
    budget_used: float | None = None
    """With a budget, what the orders take of it, in money."""
    budget_shadow_price: float | None = None
    """With a budget, the profit that one more unit of money would bring."""
    optimality_gap: float | None = None
    """With a budget or suppliers' terms, no plan is better than this one by more than this share."""


class PlanAnswer(Response):
    """An order for every item."""

    items: list[PlannedItem]
    """The planned items, sorted by `id`."""
    skipped_items: list[SkippedItem]
    """The items that could not be planned, sorted by `id`."""
    totals: PlanTotals
    """The plan's units, cost and profit."""
    leftovers: Literal["keep", "discard"] = "discard"
    """What the plan took to happen to leftovers."""
    order_date: date | None = None
    """The day of ordering, as sent or assumed."""
    purchase_orders: list[PurchaseOrder] = Field(default_factory=list)
    """The orders by supplier. A supplier that gets nothing has none."""
    attention: list[ItemAttention] = Field(default_factory=list)
    """What needs a buyer in all items, the most money first."""
    replay: Replay | None = None
    """On request, how the plan would have done in the past."""


class PlanResponse(PlanAnswer):
    """An order for every item, and how the files were read."""

    reading: Reading
    """What was decided about the files, and every row left out."""


class PlanReadResponse(Response):
    """What the files say, with nothing planned."""

    request: PlanRequest | None = None
    """A body for `/v1/plan/json`, with only the settings that were sent. It is left out while a question is
    open."""
    questions: list[FieldError]
    """What the files leave open. Answer each by sending one of its `candidates` as the field that it points to."""
    reading: Reading | None = None
    """What was decided about the files, as far as they could be read."""

    @field_serializer("request")
    def _as_sent(self, request: PlanRequest | None) -> Any:
        return request and request.model_dump(mode="json", exclude_unset=True, exclude_none=True)
