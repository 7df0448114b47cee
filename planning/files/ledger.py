"""The account of a reading: which rows are still in, which were left out and why, and what to warn of."""

from typing import Any

import numpy as np

from planning.files.cells.text import text_of
from planning.files.table import Column, Integers, Mask, Table
from planning.wording import counted
from schemas.fields import quoted
from schemas.plan import limits
from schemas.plan.reading import SkippedRow
from solvers.errors import Caution, UnreadableError

_FEW_ROWS = 3
_FEW_SHARE = 0.1


class Ledger:
    def __init__(self, table: Table, file: str) -> None:
        self.table, self.file = table, file
        self.cautions: list[Caution] = []
        self.live = np.zeros(len(table), bool)
        for column in table.columns:
            self.live |= ~column.blank
        self._skipped: list[tuple[Integers, str, Column | None]] = []
        if table.source.encoding_is_guessed:
            self.warn(
                "encoding_guessed",
                f"The {file} file does not state its encoding and was read as {table.source.encoding}. If names "
                "look wrong, send encoding or save the file as UTF-8.",
            )
        overlong = np.zeros(len(table), bool)
        overlong[table.overlong] = True
        self.reject(overlong, "more cells than the header", remedy="Put cells that hold the delimiter in quotes.")

    def warn(self, code: str, message: str) -> None:
        self.cautions.append(Caution(code, message))

    def skip(self, rows: Mask, reason: str, column: Column | None = None) -> Integers:
        """Leave out rows that are no part of the data, such as totals. The reason quotes the cell in `column`."""
        indices = np.flatnonzero(rows & self.live)
        if len(indices):
            self.live[indices] = False
            self._skipped.append((indices, reason, column))
        return indices

    def lose(self, rows: Mask, reason: str, column: Column | None = None) -> None:
        """Leave out rows that may be data, with a warning."""
        if len(indices := self.skip(rows, reason, column)):
            self.warn(
                "rows_skipped",
                f"{counted(len(indices), 'row')} of the {self.file} file left out, the first being row "
                f"{self.table.first_row + indices[0]}: {_reason(reason, column, indices[0])}.",
            )

    def reject(self, rows: Mask, reason: str, column: Column | None = None, *, remedy: str) -> None:
        """Lose a few faulty rows. More than a few mean that the file is misunderstood, and it is refused."""
        indices, present = np.flatnonzero(rows & self.live), int(self.live.sum())
        if len(indices) > max(_FEW_ROWS, _FEW_SHARE * present) or 2 * len(indices) > present:
            raise UnreadableError(
                f"{len(indices):,} of {counted(present, 'row')} cannot be read, the first being row "
                f"{self.table.first_row + indices[0]}: {_reason(reason, column, indices[0])}. {remedy}"
            )
        self.lose(rows, reason, column)

    def account(self) -> dict[str, Any]:
        """The fields of a `TableReading`."""
        source = self.table.source
        return {
            "format": source.format,
            "encoding": source.encoding,
            "delimiter": source.delimiter,
            "sheet": source.sheet,
            "header_row": self.table.header_row,
            "rows_used": int(self.live.sum()),
            "rows_skipped": self._listed(),
            "rows_skipped_count": len(self.table.titles) + sum(len(indices) for indices, _, _ in self._skipped),
        }

    def _listed(self) -> list[SkippedRow]:
        rows = [(number, "above the header") for number in self.table.titles]
        for indices, reason, column in self._skipped:
            shown = indices[: limits.LISTED_ROWS].tolist()
            rows += [(self.table.first_row + index, _reason(reason, column, index)) for index in shown]
        return [SkippedRow(row=row, reason=reason) for row, reason in sorted(rows)[: limits.LISTED_ROWS]]


def _reason(reason: str, column: Column | None, index: int) -> str:
    if column is None:
        return reason
    return f"{reason} ({quoted(text_of(column.cell(index)))} in column {quoted(column.name)})"
