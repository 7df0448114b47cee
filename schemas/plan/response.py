"""An order for every item."""

from datetime import date
from typing import Any

from pydantic import field_serializer

from schemas.errors import FieldError
from schemas.fields import Output
from schemas.from_history import HistoryDiagnostics, HistoryOrder
from schemas.plan.reading import Reading
from schemas.plan.request import PlanRequest
from schemas.policy import Constraints, OrderRules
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
    """All invoices, in money."""
    expected_profit: float
    """Mean profit, in money."""
    fill_rate: float
    """Expected sales as a share of expected demand; 1 when there is no demand."""
    budget: float | None = None
    """The budget, in money, if there is one."""
    budget_used: float | None = None
    """With a budget, what the orders take of it, in money."""
    budget_shadow_price: float | None = None
    """With a budget, the profit that one more unit of money would bring."""
    optimality_gap: float | None = None
    """With a budget, no plan is better than this one by more than this share."""


class PlanAnswer(Response):
    """An order for every item."""

    items: list[PlannedItem]
    """The planned items, sorted by `id`."""
    skipped_items: list[SkippedItem]
    """The items that could not be planned, sorted by `id`."""
    totals: PlanTotals
    """The plan's units, cost and profit."""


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
