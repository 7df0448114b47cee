"""Signs that a reading, although the most plausible one, may not be what the file means."""

from collections.abc import Sequence

import numpy as np

from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.fields import fields_named
from planning.files.columns.header import Kind
from planning.files.columns.numbers import sample_values
from planning.files.layouts.records import Records
from planning.files.layouts.sales_layout import Layout
from planning.files.ledger import Ledger
from planning.files.table import Column, count_distinct
from planning.wording import counted, listed
from schemas.fields import quoted

_OF_A_SALE = ("party", "document", "payment", "remark", "time", "status", "kind", "movement", "location", "storage")
_MOST_LABELS = 50
_MOST_COLUMNS = 30


def about_columns(unused: Sequence[Column], layout: Layout, records: Records, ledger: Ledger) -> None:
    splitters, unused = [], [column for column in unused if column not in ledger.aside]
    for column in unused[:_MOST_COLUMNS]:
        name = column.meaning
        if name.has("returned") and name.is_only("returned", "quantity") and any(sample_values(column)):
            message = (
                f"Column {quoted(column.name)} was not subtracted. To net it, send columns as "
                f"sales.returned={column.name}."
            )
            ledger.warn("columns_ignored", message)
        if column.kind is not Kind.TEXT or not 1 < column.variety <= _MOST_LABELS:
            continue
        if name.has("unit") and name.is_only("unit", "sales", "secondary_date"):
            _about_units(column, records, ledger)
        elif not name.has(*_OF_A_SALE):
            splitters.append(column)
    splitter = _about_variants(splitters, records, ledger) if splitters else None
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


def _about_units(column: Column, records: Records, ledger: Ledger) -> None:
    spellings = np.unique([text_of(cell).casefold()[:20] for cell in column.cells], return_inverse=True)[1]
    stated, size = ~column.blank[records.rows], len(spellings)
    pairs = np.unique(records.places[stated] * size + spellings[column.codes[records.rows[stated]]]) // size
    if mixed := int(np.count_nonzero(np.bincount(pairs) > 1)):
        ledger.warn(
            "mixed_units",
            f"The rows of {counted(mixed, 'item')} differ in column {quoted(column.name)}, and their quantities "
            "were added as they stand. Export them in one unit.",
        )


def _about_variants(columns: Sequence[Column], records: Records, ledger: Ledger) -> Column | None:
    """A column such as size, without which items have several rows a day and with which they have one."""
    slots = records.slots()
    if count_distinct(slots) > 0.8 * len(slots):
        return None
    for column in columns:
        if count_distinct(slots * len(column.cells) + column.codes[records.rows]) == len(slots):
            message = f"Rows that differ only in column {quoted(column.name)} were added up."
            ledger.warn("rows_summed", f"{message} To plan them apart, add it to item_column.")
            return column
    return None


def about_blanks(records: Records, ledger: Ledger) -> None:
    if (share := np.isnan(records.quantities).mean()) > 0.1 and records.quantities.all():
        ledger.warn(
            "many_blanks",
            f"{share:.0%} of the quantities are blank and none is 0. They count as unknown. If they mean that "
            "nothing was sold, as in a pivot table, send blank_cells=zero, which lowers the orders.",
        )
