"""A plan from uploaded files: the settings, the files, and hints on how to read them."""

import codecs
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from schemas.fields import Choice, Text, quoted
from schemas.plan.limits import COLUMNS
from schemas.plan.settings import PlanSettings
from solvers.core import problem as core
from solvers.errors import InvalidProblemError

FILE_FIELDS = ("sales", "items")
REPEATED_FIELDS = ("item_column", "item_columns", "include", "include_for", "fields")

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


class PlanForm(PlanSettings):
    """One or both files, defaults for every item, and hints for when detection needs help."""

    sales: _File | None = None
    """Past sales as CSV, TSV, xlsx or xls, as they were exported."""
    items: _File | None = None
    """A row per item, with columns named like the economics and order rules (`price`, `cost`, `on_hand`,
    `pack_size`), or `mean` and `sd` per period where an item has no history."""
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
        return self

    def settings(self) -> dict[str, Any]:
        """Those that were sent."""
        return {name: getattr(self, name) for name in PlanSettings.model_fields if name in self.model_fields_set}
