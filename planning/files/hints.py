"""What the form says about the columns and rows of one table."""

from collections.abc import Sequence

from planning.files.cells.text import Cell, clean, fold, text_of
from planning.files.columns.numbers import decimal_mark, summed
from planning.files.faults import ambiguous
from planning.files.ledger import Ledger
from planning.files.table import Column, Table
from planning.wording import listed
from schemas.fields import quoted
from schemas.plan.form import PlanForm
from schemas.plan.roles import column_hint, row_type_hint
from solvers.errors import Caution, InvalidProblemError, UnreadableError

MOST_TYPES = 200
OWN_FIELDS = {
    "date": "date_column",
    "item": "item_column",
    "quantity": "quantity_column",
    "item_quantity": "item_columns",
    "stocked_out": "stocked_out_column",
}
"""The roles in a sales file that also have a field of their own in the form. `columns` outranks it."""
_SUMMED = ("quantity", "on_hand", "on_order", "committed", "blocked")
_SEVERAL = ("item", "location", "date", "item_quantity", "row_type", "promotion", "holiday", "group")


class Hints:
    """`siblings` are the other tables of the same kind. A hint that names a column of theirs is not about this
    one."""

    def __init__(self, form: PlanForm, ledger: Ledger, siblings: Sequence[Table] = ()) -> None:
        self.form, self._ledger, self._siblings = form, ledger, siblings
        self._names: dict[str, list[str]] = {}
        self._found: dict[str, list[Column] | None] = {}
        self._parts: set[Column] = set()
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

    def spend(self, role: str) -> None:
        """The hint has named something other than a column, such as the measure in each date's heading."""
        self._names.pop(role, None)

    def names(self, role: str) -> list[str] | None:
        return self._names.get(role)

    def missing(self, name: str, field: str) -> UnreadableError:
        names = [column.name for column in self._ledger.table.columns]
        return ambiguous(f"There is no column {quoted(name)}.", field, names)

    def columns(self, role: str) -> list[Column] | None:
        """Those that the form gives the role; None if it does not say. Several quantities are one, their sum."""
        if role in self._names and role not in self._found:
            names = [part for name in self._names[role] for part in self._terms(role, name)]
            found = list(dict.fromkeys(filter(None, (self._column(role, name) for name in names))))
            if len(found) > 1 and role in _SUMMED:
                self._parts.update(found)
                found = [self.sum_of(found, "The form names its parts.")]
            elif len(found) > 1 and role not in _SEVERAL:
                raise InvalidProblemError.at(("columns",), f"One column is the {role}, not {len(found)}. Send one.")
            self._found[role] = found if found or not self._names[role] else None
        return self._found.get(role)

    def _terms(self, role: str, name: str) -> list[str]:
        """`Sold + Free` names two columns, unless one is called so."""
        parts, table = name.split(" + "), self._ledger.table
        return parts if role in _SUMMED and not table.find(name) and all(map(table.find, parts)) else [name]

    def _column(self, role: str, name: str) -> Column | None:
        if column := self._ledger.table.find(name):
            self._ledger.explain(column, "The form names it.")
        elif not any(table.find(name) for table in self._siblings):
            if role in self._fields:
                raise self.missing(name, self._fields[role])
            raise self.question(f"There is no column {quoted(name)}.", role, self._ledger.table.columns)
        return column

    def sum_of(self, parts: Sequence[Column], reason: str) -> Column:
        """A new column of the table, which takes the place of its parts."""
        ledger = self._ledger
        total = summed(parts, self.form.decimal or decimal_mark(ledger.table, parts, ledger.live))
        return ledger.derive(total, parts, reason)

    def warn_of_unused(self) -> None:
        if unused := sorted(
            column.name for column in self.taken() - self._ledger.aside - self._ledger.roles.keys()
        ):
            message = f"columns names {listed(unused)}, but a table of this layout has no use for that role."
            self._ledger.warn("hint_unused", message)

    def taken(self, *but: str) -> set[Column]:
        """The columns that the form gives any role but these."""
        named = {column for role in self._names if role not in but for column in self.columns(role) or ()}
        return named | self._parts

    def row_type(self, cell: Cell) -> str | None:
        return self._row_types.get(_label(cell))

    def question(
        self, question: str, role: str, columns: Sequence[Column], *, or_none: bool = False
    ) -> UnreadableError:
        """`or_none` adds the answer that no column has the role."""
        names = [*(column.name for column in columns), *[""] * or_none]
        return ambiguous(question, "columns", [f"{self._ledger.file}.{role}={name}" for name in names])


def sum_candidates(parts: Sequence[Column]) -> list[Column]:
    """The answer `Sold + Free` to a question, if there are several parts. It has only a name."""
    return [Column(" + ".join(part.name for part in parts), [], parts[0].codes)] if len(parts) > 1 else []


def about_row_types(form: PlanForm, tables: Sequence[Table]) -> list[Caution]:
    """A label that no file has may be misspelt."""
    labels = [row_type_hint(text)[0] for text in form.row_types or ()]
    columns = [column for table in tables if labels for column in table.columns if column.variety <= MOST_TYPES]
    known = {_label(cell) for column in columns for cell in column.cells}
    unknown = [label for label in labels if _label(label) not in known]
    return [Caution("hint_unused", f"No row has the type {listed(unknown)}. Check row_types.")] if unknown else []


def _label(cell: Cell) -> str:
    return fold(text_of(clean(cell)))
