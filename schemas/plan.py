"""An order for every item, from uploaded files."""

import codecs
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from schemas.fields import NUMBER, Choice, Input, NonNegative, Number, Output, Positive, Share, Text, quoted
from schemas.from_history import PERIODS_AHEAD, HistoryDiagnostics, HistoryOrder
from schemas.plan_reading import Reading
from schemas.policy import Constraints, Economics, OrderRules, Policy
from schemas.responses import Response
from solvers.core import problem as core
from solvers.errors import InvalidProblemError, TooLargeError

UNPACKED_BYTES = 512 * 2**20
SHEETS = 500
ROWS = 5_000_000
COLUMNS = 20_000
CELLS = 50_000_000
WORKBOOK_CELLS = 20_000_000
"""The rows times the columns of all sheets."""
DISTINCT_CELLS = 4_000_000
"""Counted within each column."""
ITEMS = 50_000
PERIODS = 20_000
ITEM_PERIODS = 10_000_000
FORM_PARTS = COLUMNS + 100
LISTED_ROWS = 100_000
"""Further skipped rows are only counted."""

_SPELLINGS = {"point": ".", "dot": ".", "comma": ",", "day_first": "dmy", "month_first": "mdy", "year_first": "ymd"}


def _read_spelling(value: Any) -> Any:
    return _SPELLINGS.get(word := value.strip().lower(), word) if type(value) is str else value


def _check_encoding(name: str) -> str:
    try:
        b"\0\0\0\0".decode(name.strip())
        encoding = codecs.lookup(name.strip()).name
    except (LookupError, ValueError):
        encoding = None
    if encoding in (None, "idna", "punycode", "unicode-escape", "raw-unicode-escape"):
        raise ValueError(f"{quoted(name)} is not an encoding. Send one such as utf-8, cp1252, gbk or shift_jis.")
    # Files that go by these names are nearly always in Windows' larger versions of them.
    return {"shift_jis": "cp932", "gb2312": "gbk", "euc_kr": "cp949", "big5": "cp950"}.get(encoding, encoding) or ""


_File = Annotated[bytes, WithJsonSchema({"type": "string", "format": "binary"})]
_Names = Annotated[list[Text], Field(max_length=COLUMNS)]
_Encoding = Annotated[Text, AfterValidator(_check_encoding)]


class _Cover(Input):
    horizon: Annotated[int, Field(ge=1), NUMBER] = 1
    """How long the order must last, in periods, up to 366."""
    lead_time: Annotated[int, Field(ge=0), NUMBER] = 0
    """Periods between the last one in the history and the first one covered, up to 366. Stock serves them first."""

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        for name in ("horizon", "lead_time"):
            if getattr(self, name) > PERIODS_AHEAD:
                raise TooLargeError(f"The limit is {PERIODS_AHEAD} periods. Use a longer period.", (name,))
        return self


class _Files(Input):
    sales: _File | None = None
    """Past sales as CSV, TSV, xlsx or xls, as they were exported."""
    items: _File | None = None
    """A row per item, with columns named like the economics and order rules (`price`, `cost`, `on_hand`,
    `pack_size`), or `mean` and `sd` per period where an item has no history."""
    price: NonNegative | None = None
    """Selling price of items that the item list gives none, in money per unit."""
    cost: NonNegative | None = None
    """Purchase cost of items that the item list gives none, in money per unit."""
    salvage: Number = 0.0
    """What a leftover fetches, in money per unit, unless the item list says."""
    shortage_penalty: NonNegative = 0.0
    """Charged for unmet demand on top of the lost sale, in money per unit, unless the item list says."""
    pack_size: Positive = 1.0
    """Orders are multiples of this, in units, unless the item list says."""
    min_cycle_service_level: Share | None = None
    """Least probability of meeting all of an item's demand, from 0 to 1, unless the item list says."""


class PlanForm(_Cover, _Files):
    """One or both files, defaults for every item, and hints for when detection needs help."""

    period: Choice[Literal["day", "week", "month"]] | None = None
    """The unit of `horizon` and `lead_time`. By default it is the file's own; days can be summed to the others."""
    budget: NonNegative | None = None
    """The most that all orders together may cost, in money."""
    format: Choice[Literal["json", "csv", "xlsx"]] = "json"
    """The form of the answer."""
    include: list[Choice[Literal["sales"]]] | None = None
    """`sales` adds each item's series to its `history`, in a JSON answer."""
    id: Text | None = None
    """Your own reference. It comes back in a JSON answer."""
    sheet: Text | None = None
    """The sheet with the sales, or with the item list if that is the only file."""
    items_sheet: Text | None = None
    """The sheet with the item list."""
    encoding: _Encoding | None = None
    """The encoding of text files, such as `cp1250`. A byte-order mark outranks it."""
    date_column: Text | None = None
    """The column with the date of the sale."""
    item_column: _Names | None = None
    """The column that names the item. Repeat it for a key such as shop and product."""
    quantity_column: Text | None = None
    """The column with the units sold."""
    stocked_out_column: Text | None = None
    """The column that says whether the item sold out."""
    item_columns: _Names | None = None
    """In a file with a column per item, the columns to plan. Repeat it for each."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], BeforeValidator(_read_spelling)] | None = None
    """The order of day, month and year in dates such as 01/02/2024."""
    decimal: Annotated[Literal[".", ","], BeforeValidator(_read_spelling)] | None = None
    """The decimal mark in numbers such as 1,500."""
    blank_cells: Choice[Literal["unknown", "zero"]] | None = None
    """What a blank quantity means. If this is not sent it is `unknown`; a pivot table's blanks are `zero`."""
    inflows: Choice[Literal["returns", "receipts"]] | None = None
    """What quantities of the opposite sign to sales are: `returns` are netted, and `receipts` left out."""

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.sales is None and self.items is None:
            raise InvalidProblemError("Upload a sales file, an item list as items, or both.", ("sales",))
        about_sales = (
            "date_column",
            "quantity_column",
            "stocked_out_column",
            "item_columns",
            "date_order",
            "blank_cells",
            "inflows",
        )
        for file, hints in (("sales", about_sales), ("items", ("items_sheet",))):
            if getattr(self, file) is None and (
                hint := next((name for name in hints if getattr(self, name)), None)
            ):
                raise InvalidProblemError(
                    f"This is about the {file} file, and there is none. Leave it out.", (hint,)
                )
        if self.item_columns and self.quantity_column:
            message = "With a column per item there is no quantity column. Send item_columns or quantity_column."
            raise InvalidProblemError(message, ("item_columns",), ("quantity_column",))
        if self.items is None and self.cost is not None:
            core.check_costs(self.cost, self.salvage, core.OrderRules())
        if self.include and self.format != "json":
            raise InvalidProblemError("Only a JSON answer holds the series. Leave this out.", ("include",))
        return self


class ItemTerms(_Cover, Policy, Economics):
    """What one item is planned under: its row of the item list, over the form's defaults."""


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
    """What the sales file says about an item."""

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


class PlanResponse(Response):
    """An order for every item, and how the files were read."""

    items: list[PlannedItem]
    """The planned items, sorted by `id`."""
    skipped_items: list[SkippedItem]
    """The items that could not be planned, sorted by `id`."""
    totals: PlanTotals
    """The plan's units, cost and profit."""
    reading: Reading
    """What was decided about the files, and every row left out."""
