"""Signs that a reading, although the most plausible one, may not be what the file means."""

from collections.abc import Sequence

import numpy as np

from planning.files.columns import roles
from planning.files.columns.fields import fields_named
from planning.files.columns.header import Kind
from planning.files.columns.numbers import is_whole, sample_values
from planning.files.hints import Hints
from planning.files.layouts.records import Records
from planning.files.layouts.sales_layout import Layout
from planning.files.ledger import Ledger
from planning.files.table import Column, count_distinct
from planning.wording import listed
from schemas.fields import quoted

_OF_A_SALE = ("party", "document", "payment", "remark", "time", "status", "kind", "movement", "location", "storage")
_MOST_LABELS = 50
_MOST_COLUMNS = 30


def about_columns(unused: Sequence[Column], layout: Layout, records: Records, ledger: Ledger, hints: Hints) -> None:
    splitters, unused = [], [column for column in unused if column not in ledger.aside]
    for column in unused[:_MOST_COLUMNS]:
        name = column.meaning
        if name.has("returned") and name.is_only("returned", "quantity") and any(sample_values(column)):
            message = (
                f"Column {quoted(column.name)} was not subtracted. To net it, send columns as "
                f"sales.returned={column.name}."
            )
            ledger.warn("columns_ignored", message)
        is_label = column.kind is Kind.TEXT or (is_whole(column) and _is_unknown_label(column))
        if is_label and 1 < column.variety <= _MOST_LABELS and not name.has(*_OF_A_SALE, "unit"):
            splitters.append(column)
    units = [column for column in unused if column.meaning.is_only("unit")]
    splitters = [column for column in splitters if not any(roles.determines(unit, column) for unit in units)]
    splitter = _about_variants(splitters, records, ledger, hints) if splitters else None
    if layout.shape in ("rows", "single_series"):
        unknown = [
            column for column in unused[:_MOST_COLUMNS] if column is not splitter and _may_matter(column, layout)
        ]
        if unknown:
            message = (
                f"These columns of the sales file were not understood: {listed(column.name for column in unknown)}."
            )
            ledger.warn(
                "columns_ignored", f"{message} If one has a role, send it in columns, as sales.<role>=<column>."
            )


def _may_matter(column: Column, layout: Layout) -> bool:
    """A column that goes with the item, the date or the line only describes it."""
    if "pack_size" in fields_named(column.heading):
        return any(value > 1 for value in sample_values(column))
    if column.meaning.concepts or column.variety < 2 or roles.is_clock(column) or roles.is_line_number(column):
        return False
    if column.kind is Kind.TEXT and column.variety > _MOST_LABELS:
        return False
    return not any(roles.determines(label, column) for label in layout.keys.key[-1:])


def about_coming_rows(records: Records, ledger: Ledger) -> None:
    """Rows after the last sale may hold coming promotions."""
    known = ~np.isnan(records.quantities)
    for fact, values in records.facts.items():
        if (
            fact.role == "promotion"
            and known.any()
            and (values[records.days > records.days[known].max()] > 0).any()
        ):
            message = f"Column {quoted(fact.name)} has promotions after the last sale, which were not used."
            ledger.warn("coming_rows_ignored", f"{message} Send past and coming promotions as events.")


def _about_variants(columns: Sequence[Column], records: Records, ledger: Ledger, hints: Hints) -> Column | None:
    """A column such as size, without which items have several rows a day and with which they have one."""
    slots = records.slots()
    if (days := count_distinct(slots)) > 0.8 * len(slots):
        return None
    for column in columns:
        if count_distinct(slots * len(column.cells) + column.codes[records.rows]) != len(slots):
            continue
        is_panel = 2 * len(slots) > days * column.variety and count_distinct(records.days) > 2
        if is_panel and _is_unknown_label(column) and hints.columns("location") is None and not _is_keyed(hints):
            question = (
                f"An item has a row for each value of column {quoted(column.name)} and each date. It may name "
                "locations, to be planned apart. With none, they are added up."
            )
            if all(len(item.key) == 1 for item in records.items):
                raise hints.question(question, "location", [column], or_none=True)
        if column.kind is Kind.TEXT:
            message = f"Rows that differ only in column {quoted(column.name)} were added up."
            ledger.warn("rows_summed", f"{message} To plan them apart, add it to item_column.")
            return column
    return None


def _is_unknown_label(column: Column) -> bool:
    """Such as "Kiosk" or "Kiosk id"."""
    return not column.meaning.is_whole and column.meaning.concepts <= {"code", "name"}


def _is_keyed(hints: Hints) -> bool:
    return hints.is_by_own_field("item") or len(hints.names("item") or ()) > 1


def about_blanks(records: Records, ledger: Ledger) -> None:
    if (share := np.isnan(records.quantities).mean()) > 0.1 and records.quantities.all():
        ledger.warn(
            "many_blanks",
            f"{share:.0%} of the quantities are blank and none is 0. They count as unknown. If they mean that "
            "nothing was sold, as in a pivot table, send blank_cells=zero, which lowers the orders.",
        )
