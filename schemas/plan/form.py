"""A plan from uploaded files: the settings, the files, and hints on how to read them."""

import codecs
from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from schemas.fields import Choice, Text, quoted
from schemas.plan.limits import COLUMNS, FILES
from schemas.plan.roles import ROLES, column_hint, row_type_hint
from schemas.plan.settings import PlanSettings
from solvers.core import problem as core
from solvers.errors import InvalidProblemError

FILE_FIELDS = (*ROLES, "files")
REPEATED_FIELDS = (
    "item_column",
    "item_columns",
    "include",
    "include_for",
    "fields",
    "columns",
    "row_types",
    "files",
)
REPEATED_FILES = ("sales", "files")

_ABOUT_SALES = (
    "date_column",
    "quantity_column",
    "stocked_out_column",
    "item_columns",
    "blank_cells",
    "inflows",
    "overlap",
)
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


def _check_column(text: str) -> str:
    column_hint(text)
    return text


def _check_row_type(text: str) -> str:
    row_type_hint(text)
    return text


_File = Annotated[bytes, WithJsonSchema({"type": "string", "format": "binary"})]
_Names = Annotated[list[Text], Field(max_length=COLUMNS)]
_Encoding = Annotated[Text, AfterValidator(_check_encoding)]


class PlanForm(PlanSettings):
    """The files, defaults for every item, and hints for when detection needs help."""

    sales: _File | None = None
    """Past sales as they were exported: text or a workbook, also gzipped or in a zip. Repeat it for several
    files."""
    items: _File | None = None
    """A row per item, with columns named like the economics and order rules (`price`, `cost`, `on_hand`,
    `pack_size`), or `mean` and `sd` per period where an item has no history."""
    stock: _File | None = None
    """A row per item, lot or bin, with its quantity and perhaps its expiry date. An item without a row has none."""
    open_orders: _File | None = None
    """A row per order line that is still to come, with its quantity and perhaps its due date."""
    suppliers: _File | None = None
    """A row per supplier, with its minimum order value, freight, lead time or order cycle."""
    events: _File | None = None
    """A row per promotion or closure, past or coming, with its name and its first and last date."""
    files: Annotated[list[_File], Field(max_length=FILES)] | None = None
    """Files of any of these kinds, each told by its content. Repeat it for each."""
    columns: Annotated[list[Annotated[Text, AfterValidator(_check_column)]], Field(max_length=COLUMNS)] | None = (
        None
    )
    """The column that has a role in a file, as `items.cost=Purchase Price`, or `sales.quantity=` for none. Repeat
    it for each."""
    row_types: (
        Annotated[list[Annotated[Text, AfterValidator(_check_row_type)]], Field(max_length=COLUMNS)] | None
    ) = None
    """What a value of a type column means: `Issue=sale`, `Credit=return` or `Damaged=ignore`. Repeat it for
    each."""
    sheet: Text | None = None
    """The sheet with the sales, or with the item list if that is the only file. `*` is all sheets."""
    items_sheet: Text | None = None
    """The sheet with the item list."""
    stock_sheet: Text | None = None
    """The sheet with the stock."""
    open_orders_sheet: Text | None = None
    """The sheet with the open orders."""
    suppliers_sheet: Text | None = None
    """The sheet with the suppliers."""
    events_sheet: Text | None = None
    """The sheet with the events."""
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
    overlap: Choice[Literal["add", "replace"]] | None = None
    """Where sales files give different sales for one item and day: `add` them, or let the later file `replace` the
    earlier."""

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if not self.files:  # What `files` holds is known only once they are read.
            self.check_files({name for name in ROLES if getattr(self, name) is not None})
        if self.item_columns and self.quantity_column:
            message = "With a column per item there is no quantity column. Send item_columns or quantity_column."
            raise InvalidProblemError(message, ("item_columns",), ("quantity_column",))
        if self.items is None and not self.files and self.cost is not None:
            core.check_costs(self.cost, self.salvage, core.OrderRules())
        return self

    def check_files(self, kinds: Collection[str]) -> None:
        """Refuses a hint about a kind of file that is not among these."""
        if "sales" not in kinds and "items" not in kinds:
            raise InvalidProblemError("Upload a sales file, an item list as items, or both.", ("sales",))
        hints = [("sales", name) for name in _ABOUT_SALES if getattr(self, name)]
        hints += [(file, f"{file}_sheet") for file in ROLES if getattr(self, f"{file}_sheet", None)]
        hints += [(column_hint(text).file, "columns") for text in self.columns or ()]
        for file, hint in hints:
            if file not in kinds:
                raise InvalidProblemError(
                    f"This is about the {file} file, and there is none. Leave it out.", (hint,)
                )

    def settings(self) -> dict[str, Any]:
        """Those that were sent."""
        sent = self.model_fields_set.difference(FILE_FIELDS)
        return {name: getattr(self, name) for name in PlanSettings.model_fields if name in sent}
