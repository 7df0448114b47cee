"""The report of how an uploaded file was read."""

from datetime import date
from typing import Literal

from pydantic import Field

from schemas.fields import Output
from schemas.plan.roles import FileKind


class SkippedRow(Output):
    """A row that was left out. Blank rows are not listed."""

    row: int
    """Its number, from 1, as a spreadsheet shows it."""
    reason: str
    """Why, with the cell at fault if there is one."""
    sheet: str | None = None
    """Its sheet, if several were read as one table."""


class TableReading(Output):
    format: Literal["csv", "xlsx", "xls", "xlsb", "ods", "markup"]
    """What the content was: `csv` is any delimited text, and `markup` an HTML or XML table."""
    encoding: str | None = None
    """The encoding of a text file."""
    delimiter: str | None = None
    """The character between the cells of a text file."""
    sheet: str | None = None
    """The sheet of a workbook."""
    header_row: int | None = None
    """The number of the row with the column names, from 1; absent if there is none."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, if one was needed."""
    rows_used: int
    """How many rows were read as data."""
    rows_skipped: list[SkippedRow]
    """The rows left out, in order, up to 100,000."""
    rows_skipped_count: int
    """How many rows were left out."""


class ColumnsRead(Output):
    """What each column of the sales file was taken for."""

    date: str | None = None
    """The column with the dates, or several joined by ` + `."""
    item: list[str] | None = None
    """The columns of the key."""
    name: str | None = None
    """The column with the item's name, beside its code."""
    quantity: str | None = None
    """The column with the units sold."""
    items: list[str] | None = None
    """The columns that are each an item."""
    dates: list[str] | None = None
    """The columns that are each a period."""
    stocked_out: str | None = None
    """The column that says whether the item sold out."""
    row_types: list[str] | None = None
    """The columns whose type or status marked rows as returns, or as no sale."""
    ignored: list[str]
    """All other columns."""


class ItemListReading(TableReading):
    """How the item list was read."""

    item_columns: list[str]
    """The columns of the key."""
    columns: dict[str, str]
    """For each field that was found, such as `cost`, its column."""
    ignored_columns: list[str]
    """All other columns."""


class ColumnReading(Output):
    """What one column was taken for, and why."""

    name: str
    """Its heading, as `columns` takes it."""
    role: str | None = None
    """One of the file's `roles`; absent if the column was not used."""
    rivals: list[str]
    """The other columns that might have had this role."""
    reason: str
    """The evidence."""


class FileReading(Output):
    """One table that was read."""

    field: FileKind
    """The kind of file: the field that it was sent in, or for `files` what its content shows."""
    filename: str
    """Its name as it was sent, or within its archive."""
    sheet: str | None = None
    """The sheet of a workbook."""
    first_rows: list[list[str]]
    """The first rows below the header, with a cell for each of `columns`."""
    columns: list[ColumnReading]
    """Every column, from left to right."""
    roles: list[str]
    """The roles that `columns` in the form can give in this kind of file."""
    rows_used: int
    """How many rows were read as data."""
    rows_skipped: list[SkippedRow]
    """The first 100 rows that were left out."""
    rows_skipped_count: int
    """How many rows were left out."""


class Reading(TableReading):
    """What was decided about the first sales file, or about the item list if there is none, and about each file."""

    layout: Literal[
        "row_per_sale",
        "row_per_item_and_date",
        "column_per_item",
        "column_per_date",
        "single_series",
        "item_list",
        "unknown",
    ]
    """The shape of the table. It is `unknown` only while a question is open."""
    columns: ColumnsRead
    """What each column was taken for."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, if the dates depend on one."""
    period: Literal["day", "week", "month"] | None = None
    """The unit of the histories, the horizon and the lead time; absent if the file does not tell."""
    first_date: date | None = None
    """The earliest date with a quantity."""
    last_date: date | None = None
    """The latest date with a quantity."""
    item_list: ItemListReading | None = None
    """How the item list was read, if there is one."""
    files: list[FileReading] = Field(default_factory=list)
    """Every table with its first rows and its columns."""
