"""The account of a reading: which rows are still in, which were left out and why, what each column was
taken for, and what to warn of."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from planning.files.cells.text import text_of
from planning.files.table import Column, Integers, Mask, Table
from planning.wording import counted
from schemas.fields import quoted
from schemas.plan import limits
from schemas.plan.reading import ColumnReading, FileReading, SkippedRow
from schemas.plan.roles import ROLES
from solvers.errors import Caution, UnreadableError

_FEW_ROWS = 3
_FEW_SHARE = 0.1
_FIRST_ROWS = 8
_SKIPPED_ROWS_SHOWN = 100
_CELL_SHOWN = 200


class Ledger:
    def __init__(self, table: Table, file: str) -> None:
        self.table, self.file = table, file
        self.title = "item list" if file == "items" else f"{file} file"
        self.cautions: list[Caution] = []
        self.live = np.zeros(len(table), bool)
        for column in table.columns:
            self.live |= ~column.blank
        self._skipped: list[tuple[Integers, str, Column | None]] = []
        self.roles: dict[Column, str] = {}
        self.aside: set[Column] = set()
        """The unused columns that are accounted for, and need no warning."""
        self._reasons: dict[Column, str] = {}
        self._rivals: dict[Column, list[str]] = {}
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
        if (caution := Caution(code, message)) not in self.cautions:
            self.cautions.append(caution)

    def explain(self, column: Column, reason: str, rivals: Iterable[Column] = (), *, anew: bool = False) -> None:
        """Why a column has its role, or has none. The first reason given stands, unless it is given `anew`."""
        if anew or column not in self._reasons:
            self._reasons[column] = reason
        if names := [rival.name for rival in rivals if rival is not column]:
            self._rivals.setdefault(column, names)

    def assign(self, role: str, columns: Iterable[Column | None]) -> None:
        self.roles.update((column, role) for column in columns if column)

    def assign_key(self, key: Sequence[Column], name: Column | None) -> None:
        self.assign("location", key[:-1])
        self.assign("item", key[-1:])
        self.assign("name", [name])

    def set_aside(self, column: Column, reason: str) -> None:
        self.aside.add(column)
        self.explain(column, reason, anew=True)

    def derive(self, column: Column, parts: Iterable[Column], reason: str) -> Column:
        """Adds a column that was made from others, and takes their place."""
        self.table.columns.append(column)
        self.explain(column, reason)
        for part in parts:
            self.set_aside(part, f"It is a part of {quoted(column.name)}.")
        return column

    def skip(self, rows: Mask, reason: str, column: Column | None = None) -> Integers:
        """Leave out rows that are no part of the data, such as totals. The reason quotes the cell in `column`."""
        indices = np.flatnonzero(rows & self.live)
        if len(indices):
            self.live[indices] = False
            self._skipped.append((indices, reason, column))
        return indices

    def erase(self, rows: Mask, reason: str) -> None:
        """Skip rows and blank their cells, so that these tell nothing about their columns."""
        if len(self.skip(rows, reason)):
            for column in self.table.columns:
                column.erase(rows)

    def lose(self, rows: Mask, reason: str, column: Column | None = None) -> None:
        """Leave out rows that may be data, with a warning."""
        if len(indices := self.skip(rows, reason, column)):
            self.warn(
                "rows_skipped",
                f"{counted(len(indices), 'row')} of the {self.file} file left out, the first being "
                f"{self.table.row_name(indices[0])}: {_reason(reason, column, indices[0])}.",
            )

    def reject(self, rows: Mask, reason: str, column: Column | None = None, *, remedy: str) -> None:
        """Lose a few faulty rows. More than a few mean that the file is misunderstood, and it is refused."""
        indices, present = np.flatnonzero(rows & self.live), int(self.live.sum())
        if len(indices) > max(_FEW_ROWS, _FEW_SHARE * present) or 2 * len(indices) > present:
            raise UnreadableError(
                f"{len(indices):,} of {counted(present, 'row')} cannot be read, the first being "
                f"{self.table.row_name(indices[0])}: {_reason(reason, column, indices[0])}. {remedy}"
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
            "rows_skipped": self._listed(limits.LISTED_ROWS),
            "rows_skipped_count": self._skipped_count(),
        }

    def file_reading(self) -> FileReading:
        table = self.table
        filled = np.zeros(len(table), bool)
        for column in table.columns:
            filled |= ~column.blank
        first_rows = [
            [text_of(column.cell(row))[:_CELL_SHOWN] for column in table.columns]
            for row in np.flatnonzero(filled)[:_FIRST_ROWS]
        ]
        return FileReading(
            field=self.file,
            filename=table.source.filename,
            sheet=table.source.sheet,
            first_rows=first_rows,
            columns=list(map(self._column_reading, table.columns)),
            roles=ROLES[self.file],
            rows_used=int(self.live.sum()),
            rows_skipped=self._listed(_SKIPPED_ROWS_SHOWN),
            rows_skipped_count=self._skipped_count(),
        )

    def _column_reading(self, column: Column) -> ColumnReading:
        if role := self.roles.get(column):
            usual = "Its heading says so." if column.meaning.concepts else "Its cells fit this role."
        else:
            usual = "Neither its heading nor its cells give it a role." if column.variety else "It is empty."
        reason, rivals = self._reasons.get(column, usual), self._rivals.get(column, [])
        return ColumnReading(name=column.name, role=role, rivals=rivals, reason=reason)

    def _skipped_count(self) -> int:
        return len(self.table.titles) + sum(len(indices) for indices, _, _ in self._skipped)

    def _listed(self, most: int) -> list[SkippedRow]:
        entries = [
            (index, reason, column)
            for indices, reason, column in self._skipped
            for index in indices[:most].tolist()
        ]
        rows = [SkippedRow(row=number, reason="above the header") for number in self.table.titles]
        for index, reason, column in sorted(entries, key=lambda entry: entry[0])[:most]:
            number, sheet = self.table.locate(index)
            rows.append(SkippedRow(row=number, reason=_reason(reason, column, index), sheet=sheet))
        return rows[:most]


def _reason(reason: str, column: Column | None, index: int) -> str:
    if column is None:
        return reason
    return f"{reason} ({quoted(text_of(column.cell(index)))} in column {quoted(column.name)})"
