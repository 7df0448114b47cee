"""How well a column suits a role, by its name and its content. A lower rank is better; None rules it out."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from planning.files.cells.dates import NO_DAY, WEEKDAYS, read_counted_period, read_date
from planning.files.cells.text import fold, text_of
from planning.files.columns.dates import count_of
from planning.files.columns.header import Kind
from planning.files.columns.names import VOCABULARY, squeezed, tokens, words
from planning.files.columns.numbers import holds_long_codes, is_flag, is_whole, sample_values
from planning.files.table import Column, combined_codes, count_distinct

WHEN = ("date", "day", "week", "month", "year", "period", "time")
MONEY = ("price", "cost", "money")
NAMED_ITEM, ITEM_LABEL, ITEM_GROUP = 3, 5, 6
"""The worst ranks of an item column that is called an item, of one that describes it, and of one that groups it."""
ITEM_CODE, BARCODE, PLAIN_CODE = CODE_RANKS = 0, 2, 4
"""The ranks of an item's own code, of a barcode, and of a column that is only called a code or a number."""
NAMED_QUANTITY = 5
"""The worst rank of a column that is called a quantity."""
_SOLD, _AVERAGES = words(VOCABULARY["columns"]["sold"]), words(VOCABULARY["rows"]["summary"])
_COUNT_OF_ITEMS = re.compile(r"(?:n|no|num|number)(?: of)? (?:items|products|drugs|medicines)")
_IN_BASE_UNITS = words("base net primary")
_WISHED = words(VOCABULARY["columns"]["wished"])
_FEW_GAPS = 0.15
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", re.IGNORECASE)

NOT_SOLD = (
    *MONEY,
    "stock",
    "returned",
    "inward",
    "other_figure",
    "weather",
    "promotion",
    "stocked_out",
    "calendar",
)
_NOT_A_KEY = (*NOT_SOLD, *WHEN, "quantity", "party", "unit", "status", "movement", "payment", "remark", "total")


def best(columns: Iterable[Column], rank: Callable[[Column], int | None]) -> list[Column]:
    """The columns that share the best rank."""
    ranked = [(place, column) for column in columns if (place := rank(column)) is not None]
    lowest = min((place for place, _ in ranked), default=0)
    return [column for place, column in ranked if place == lowest]


def determines(first: Column, second: Column) -> bool:
    """Whether rows that agree in the first column agree in the second, but for a few."""
    pairs = first.codes.astype(np.int64) * len(second.cells) + second.codes
    gaps = first.blank | second.blank
    if 0 < gaps.sum() < _FEW_GAPS * len(gaps):  # Totals and omissions say nothing either way.
        return count_distinct(pairs[~gaps]) <= 1.1 * count_distinct(first.codes[~gaps].astype(np.int64))
    return count_distinct(pairs) <= 1.1 * len(first.cells)


def are_equal(first: Column, second: Column) -> bool:
    return determines(first, second) and first.sample == second.sample


def repeats(columns: Sequence[Column]) -> bool:
    """Whether many rows agree in all these columns."""
    filled = combined_codes(columns)[~columns[0].blank]
    return count_distinct(filled) < 0.8 * len(filled)


def date_rank(column: Column) -> int | None:
    name = column.meaning
    if column.kind is Kind.BLANK or name.has("unrelated_date"):
        return None
    if column.kind is Kind.NUMBER and not name.has(*WHEN) and not _has_bare_dates(column):
        return None
    if column.kind is Kind.NUMBER and name.has("quantity", "sales", *MONEY) and not name.has("date", "day", "time"):
        return None
    dates = [date for cell in column.sample if (date := read_date(cell)) and max(date[:3]) != NO_DAY]
    weeks = [date for cell in column.sample if (date := read_date(cell, as_weeks=True)) and date.period == "week"]
    if 2 * max(len(dates), len(weeks)) <= len(column.sample):
        return None
    is_coarse = not dates or dates[0].period != "day" or (name.has("week", "month") and not name.has("date"))
    rank = (
        0
        if name.has("posting", "sales", "quantity")
        else 3
        if name.has("secondary_date")
        else 1
        if name.has(*WHEN)
        else 2
    )
    is_constant = column.variety == 1 and len(column.codes) > 1
    return rank + 2 * is_coarse + 10 * is_constant + 20 * (column.kind is Kind.NUMBER and not name.has(*WHEN))


def _has_bare_dates(column: Column) -> bool:
    """Numbers such as 20240131, 202401 or 45322 under a name that says nothing."""
    values = sample_values(column)
    low, high = min(values), max(values)
    is_serial = 40_000 < low <= high < 50_000 and values in (sorted(values), sorted(values, reverse=True))
    is_month = 199_000 < low < high < 206_000 and all(1 <= value % 100 <= 12 for value in values)
    is_day = any(1.99e7 * scale < low <= high < 2.1e7 * scale for scale in (1, 1e4, 1e6))  # With any time of day.
    return not column.meaning.concepts and is_whole(column) and (is_serial or is_month or is_day)


def is_count_of(column: Column, period: str) -> bool:
    """Whether the column numbers years, months, weeks, days or periods."""
    counts = [count_of(cell) != NO_DAY for cell in column.sample]
    name = column.meaning
    is_named = name.has(period) and name.concepts <= {period, "code", "name", "sales", "posting", "date"}
    is_named |= period == "year" and squeezed(column.heading) == "ar" and _has_only(column, period)  # Also a price.
    return is_named and 2 * sum(counts) > len(counts) and (name.is_whole or _has_only(column, period))


def _has_only(column: Column, period: str) -> bool:
    """Under a heading with unknown words, the cells must show that they are years or months."""
    counts = set(map(count_of, column.sample))
    if period == "month":
        return len(counts) > 2 and counts <= set(range(1, 13))
    return period == "year" and counts <= set(range(1990, 2060))


def holds_years(column: Column) -> bool:
    """Years in a row, under a heading that says nothing."""
    if column.meaning.concepts or not is_whole(column):
        return False
    years = set(sample_values(column))
    return 1990 <= min(years) <= max(years) <= 2060 and max(years) - min(years) < len(years) + 1


def holds_months(column: Column) -> bool:
    """Numbers up to 12, under a heading that says nothing."""
    return not column.meaning.concepts and is_whole(column) and _has_only(column, "month")


def has_period_labels(column: Column) -> bool:
    labels = [read_counted_period(cell) for cell in column.sample]
    return 2 * sum(bool(label and label[1]) for label in labels) > len(labels)


def item_rank(column: Column) -> int | None:
    name = column.meaning
    is_text = column.kind is Kind.TEXT
    labels = ("item", "code", "name")
    if (
        is_text
        and name.has("stock", "quantity")
        and name.has(*labels)
        and name.is_only("stock", "quantity", *labels)
    ):
        return ITEM_CODE if name.has("code") else NAMED_ITEM  # "Stock item", "Stk code".
    is_outline = is_text and name.has("item") and "/" in column.heading  # "Warehouse / Item".
    places = () if is_outline else ("location", "storage")
    if column.kind is Kind.BLANK or name.has(*_NOT_A_KEY, *places) or is_clock(column):
        return None
    is_numbered = any(map(str.isdigit, column.heading))
    is_a_code = name.is_whole or (name.has("code") and not name.has("item") and not is_numbered)
    is_a_count = counts_items(column) or (name.has("amount") and not name.has("name", "code"))
    if not is_text and (not is_a_code or is_a_count):
        return None
    is_part = name.has("kind") if name.has("item") else name.has("variant") and name.has("name")
    if name.has("category", "substance") or is_part:
        return ITEM_GROUP
    if name.has("document"):
        return NAMED_ITEM if name.has("item", "item_code") and is_text and not name.has("code") else None
    if name.has("item_code") or (name.has("item") and name.has("code") and not name.has("name")):
        return ITEM_CODE
    if name.has("item"):
        return 1 if name.is_whole and not name.has("name") else NAMED_ITEM
    if name.has("barcode"):
        return BARCODE
    if name.has("name", "code") and not name.has("kind", "sales") and not is_calendar(column):
        return ITEM_LABEL if name.has("name") else PLAIN_CODE
    return None


def counts_items(column: Column) -> bool:
    """Such as "No. of items"."""
    return column.kind is Kind.NUMBER and bool(_COUNT_OF_ITEMS.fullmatch(" ".join(tokens(column.heading))))


def location_rank(column: Column) -> int | None:
    name = column.meaning
    if column.kind is Kind.BLANK or not (name.is_whole or column.kind is Kind.TEXT):
        return None
    if not name.has("location", "storage") or not name.concepts <= {"location", "storage", "code", "name", "sales"}:
        return None
    if column.kind is Kind.NUMBER and name.has("sales"):
        return None
    return 2 * name.has("storage") + name.has("name")


def quantity_rank(column: Column) -> int | None:
    """What was sold or issued, then a net quantity or one in base units, a plain one, any other, sales, and an
    amount."""
    name, parts = column.meaning, tokens(column.heading)
    if column.kind is not Kind.NUMBER or name.has("party", "date") or "in" in parts[:1] + parts[-1:]:
        return None
    if squeezed(column.heading) == "stockout" and not is_flag(column):  # Beside "Stock in".
        return 1
    is_issued = name.has("quantity") and (name.has("sales") or not _SOLD.isdisjoint([*parts, "".join(parts)]))
    if name.has(*(concept for concept in NOT_SOLD if concept != "stock" or not is_issued)):
        return None
    if (name.has("quantity") and "value" in parts) or (name.has("code") and holds_long_codes(column)):
        return None
    if name.has("quantity") and _AVERAGES.isdisjoint(parts):
        is_plain = name.is_whole and len(parts) == 1 + name.has("total")
        rank = 0 if is_issued else 1 if _IN_BASE_UNITS & set(parts) else 2 if is_plain else 4
        return rank + (name.has("total", "amount") or not _WISHED.isdisjoint(parts))
    if name.has("quantity"):
        return 9
    if name.has("code", "document", "category", "kind"):
        return None
    if name.has("sales"):
        return 7 if name.has("amount") else 6
    return 8 if (name.has("amount") or name.is_only("unit")) and is_whole(column) else None


def is_sold(column: Column) -> bool:
    """Whether the heading says that the column's figures went out."""
    return quantity_rank(column) in (0, 1, 6) and _IN_BASE_UNITS.isdisjoint(tokens(column.heading))


def is_clock(column: Column) -> bool:
    return column.kind is Kind.TEXT and all(_CLOCK.fullmatch(text_of(cell)) for cell in column.sample[:20])


def is_calendar(column: Column) -> bool:
    weekdays = [fold(text_of(cell)).rstrip(".") in WEEKDAYS for cell in column.sample]
    return all(weekdays) or has_period_labels(column)


def is_unknown(column: Column) -> bool:
    """Whether the name gives no reason to pass the column over."""
    return not column.meaning.concepts or (not column.meaning.is_whole and not column.meaning.has(*_NOT_A_KEY))


def is_line_number(column: Column) -> bool:
    """1, 2, 3 down the table."""
    if not is_whole(column) or column.variety < len(column.codes) - 3:
        return False
    values = sample_values(column)
    return (
        len(values) > 1
        and values[0] <= 1
        and values[-1] - values[0] + 1 == column.variety
        and values == sorted(values)
    )


def may_be_an_item(column: Column) -> bool:
    """Whether a column of a table with a column per item holds sales."""
    name = column.meaning
    if column.kind is not Kind.NUMBER or (not column.heading and is_line_number(column)):
        return False
    if name.has("code") and tokens(column.heading)[-1] == "id":
        return False
    if name.is_whole:
        return name.concepts <= {"quantity", "sales", "amount", "item", "category", "location", "storage"}
    if name.has("calendar", "promotion", "sky", "stocked_out") or tokens(column.heading)[:1] in (["is"], ["has"]):
        return not is_flag(column) and not name.has("price", "weather")
    return not name.has("price", "cost", "weather") and "%" not in column.heading
