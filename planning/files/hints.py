"""What the form says about the columns and rows of one table."""

from collections.abc import Sequence

from planning.files.cells.text import Cell, clean, fold, text_of
from planning.files.faults import ambiguous
from planning.files.ledger import Ledger
from planning.files.table import Column, Table
from schemas.fields import quoted
from schemas.plan.form import PlanForm
from schemas.plan.roles import column_hint, row_type_hint
from solvers.errors import UnreadableError

OWN_FIELDS = {
    "date": "date_column",
    "item": "item_column",
    "quantity": "quantity_column",
    "item_quantity": "item_columns",
    "stocked_out": "stocked_out_column",
}
"""The roles in a sales file that also have a field of their own in the form. `columns` outranks it."""


class Hints:
    """`siblings` are the other tables of the same kind. A hint that names a column of theirs is not about this
    one."""

    def __init__(self, form: PlanForm, ledger: Ledger, siblings: Sequence[Table] = ()) -> None:
        self.form, self._ledger, self._siblings = form, ledger, siblings
        self._names: dict[str, list[str]] = {}
        self._fields: dict[str, str] = {}
        for hint in map(column_hint, form.columns or ()):
            if hint.file == ledger.file:
                self._names.setdefault(hint.role, []).extend(filter(None, [hint.column]))
        for role, field in OWN_FIELDS.items() if ledger.file == "sales" else ():
            if role not in self._names and (names := getattr(form, field)):
                self._names[role], self._fields[role] = [names] if isinstance(names, str) else names, field
        self._row_types = {_label(label): kind for label, kind in map(row_type_hint, form.row_types or ())}

    def is_by_own_field(self, role: str) -> bool:
        return role in self._fields

    def names(self, role: str) -> list[str] | None:
        return self._names.get(role)

    def missing(self, name: str, field: str) -> UnreadableError:
        names = [column.name for column in self._ledger.table.columns]
        return ambiguous(f"There is no column {quoted(name)}.", field, names)

    def columns(self, role: str) -> list[Column] | None:
        """Those that the form gives the role; None if it does not say."""
        if (names := self._names.get(role)) is None:
            return None
        found = []
        for name in names:
            if column := self._ledger.table.find(name):
                self._ledger.explain(column, "The form names it.")
                found.append(column)
            elif not any(table.find(name) for table in self._siblings):
                if role in self._fields:
                    raise self.missing(name, self._fields[role])
                raise self.question(f"There is no column {quoted(name)}.", role, self._ledger.table.columns)
        return list(dict.fromkeys(found)) if found or not names else None

    def taken(self, *but: str) -> set[Column]:
        """The columns that the form gives any role but these."""
        return {column for role in self._names if role not in but for column in self.columns(role) or ()}

    def row_type(self, cell: Cell) -> str | None:
        return self._row_types.get(_label(cell))

    def question(
        self, question: str, role: str, columns: Sequence[Column], *, or_none: bool = False
    ) -> UnreadableError:
        """`or_none` adds the answer that no column has the role."""
        names = [*(column.name for column in columns), *[""] * or_none]
        return ambiguous(question, "columns", [f"{self._ledger.file}.{role}={name}" for name in names])


def _label(cell: Cell) -> str:
    return fold(text_of(clean(cell)))
