"""Signs that a reading, although the most plausible one, may not be what the file means."""

from collections.abc import Sequence

import numpy as np

from planning.files.cells.text import text_of
from planning.files.columns.header import Kind
from planning.files.columns.numbers import sample_values
from planning.files.layouts.periods import Records
from planning.files.ledger import Ledger
from planning.files.table import Column, count_distinct
from planning.wording import counted
from schemas.fields import quoted

_OF_A_SALE = ("party", "document", "payment", "remark", "time", "status", "kind", "movement", "location", "storage")
_MOST_LABELS = 50
_MOST_COLUMNS = 30


def about_columns(unused: Sequence[Column], records: Records, ledger: Ledger) -> None:
    splitters = []
    for column in unused[:_MOST_COLUMNS]:
        name = column.meaning
        if name.has("returned") and name.is_only("returned", "quantity") and any(sample_values(column)):
            message = f"Column {quoted(column.name)} was not subtracted. Returns are netted if they are rows."
            ledger.warn("columns_ignored", message)
        if column.kind is not Kind.TEXT or not 1 < column.variety <= _MOST_LABELS:
            continue
        if name.has("unit") and name.is_only("unit", "sales", "secondary_date"):
            _about_units(column, records, ledger)
        elif not name.has(*_OF_A_SALE):
            splitters.append(column)
    if splitters:
        _about_variants(splitters, records, ledger)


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


def _about_variants(columns: Sequence[Column], records: Records, ledger: Ledger) -> None:
    """A column such as size, without which items have several rows a day and with which they have one."""
    slots = records.slots()
    if count_distinct(slots) > 0.8 * len(slots):
        return
    for column in columns:
        if count_distinct(slots * len(column.cells) + column.codes[records.rows]) == len(slots):
            message = f"Rows that differ only in column {quoted(column.name)} were added up."
            ledger.warn("rows_summed", f"{message} To plan them apart, add it to item_column.")
            return


def about_blanks(records: Records, ledger: Ledger) -> None:
    if (share := np.isnan(records.quantities).mean()) > 0.1 and records.quantities.all():
        ledger.warn(
            "many_blanks",
            f"{share:.0%} of the quantities are blank and none is 0. They count as unknown. If they mean that "
            "nothing was sold, as in a pivot table, send blank_cells=zero, which lowers the orders.",
        )
