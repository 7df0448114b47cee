"""Suppliers' terms, from a file of their own and from columns of the item list."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from planning.files.cells.text import fold, text_of
from planning.files.columns.fields import heading_meaning
from planning.files.columns.header import Kind
from planning.files.faults import OverLimitError
from planning.files.hints import Hints
from planning.files.layouts import structure
from planning.files.ledger import Ledger
from planning.files.lists.roles import find_roles
from planning.files.lists.unused import warn_of_unused
from planning.files.lists.values import Defaults, read_rows
from planning.wording import counted, listed
from schemas.fields import quoted
from schemas.plan import limits
from solvers.errors import Caution, UnreadableError

_IN_ITEM_LIST = {
    "min_order_value": "min_order_value",
    "supplier_fixed_cost": "fixed_cost",
    "free_from": "free_from",
}


class ListedSupplier(NamedTuple):
    names: list[str]
    """Its name first, then any code."""
    terms: dict[str, float]


class SupplierList(NamedTuple):
    suppliers: list[ListedSupplier]
    ledger: Ledger


def read_suppliers(ledger: Ledger, hints: Hints, defaults: Defaults) -> SupplierList:
    found, columns = find_roles(ledger, hints), ledger.table.columns
    labels = [
        column for column in columns if heading_meaning(column.heading).is_only("supplier", "name", "code", "party")
    ]
    labels.sort(key=lambda column: not column.meaning.has("name"))
    texts = [column for column in columns if column.kind is Kind.TEXT and column not in found.values()]
    if "supplier" not in found:
        if not labels and len(texts) != 1:
            raise hints.question("No column names the supplier.", "supplier", texts or columns)
        found["supplier"] = (labels or texts)[0]
    structure.skip_furniture(ledger, [found["supplier"]])
    ledger.lose(found["supplier"].blank, "no supplier")
    if ledger.live.sum() > limits.SUPPLIERS:
        raise OverLimitError(limits.SUPPLIERS, "suppliers")
    suppliers: dict[str, ListedSupplier] = {}
    for row in read_rows(found, ledger, defaults)[0]:
        where = ledger.table.row_name(row.at)
        if row.fault:
            raise UnreadableError(f"{row.fault} Correct it, or leave it blank.")
        if name := row.values.pop("supplier", None):
            supplier = ListedSupplier([name, *(text_of(column.cell(row.at)) for column in labels)], row.values)
            if suppliers.setdefault(fold(name), supplier).terms != supplier.terms:
                raise UnreadableError(f"{quoted(name)} comes again in {where}, with other terms. Keep one row.")
    for role, column in found.items():
        ledger.assign(role, [column])
    warn_of_unused(ledger)
    return SupplierList(list(suppliers.values()), ledger)


def match_suppliers(
    items: Sequence[dict[str, Any]], suppliers: Sequence[ListedSupplier]
) -> tuple[list[dict[str, Any]], list[Caution]]:
    """The request's `suppliers`. Each item's values lose the supplier's terms, and get its one spelling."""
    by_name = {fold(name): supplier for supplier in suppliers for name in supplier.names if name}
    ids: dict[str, str] = {}
    terms: dict[str, dict[str, float]] = {}
    differing, orphaned = set[str](), 0
    for values in items:
        own = {field: values.pop(role) for role, field in _IN_ITEM_LIST.items() if role in values}
        if not (name := values.get("supplier")):
            orphaned += any(own.values())
            continue
        known = by_name.get(fold(name))
        values["supplier"] = name = known.names[0] if known else ids.setdefault(fold(name), name)
        stated = terms.setdefault(name, dict(known.terms if known else {}))
        for field, value in own.items():
            if stated.setdefault(field, value) != value:
                differing.add(name)
                stated[field] = stated[field] if known and field in known.terms else max(stated[field], value)
    cautions = []
    if differing:
        message = (
            f"The terms of {listed(sorted(differing))} differ from row to row. Those of the suppliers file, or "
            "else the highest, were used."
        )
        cautions.append(Caution("supplier_terms_differ", message))
    if orphaned:
        message = (
            f"A minimum order value or freight was not used for {counted(orphaned, 'item')} without a supplier. "
            "Name the supplier."
        )
        cautions.append(Caution("supplier_missing", message))
    if suppliers and (unlisted := sorted(ids.values())):
        cautions.append(Caution("not_in_suppliers", f"The suppliers file has no row for {listed(unlisted)}."))
    if unused := [supplier.names[0] for supplier in suppliers if supplier.names[0] not in terms]:
        message = f"No item is bought from {listed(unused)}. Check the item list's supplier column."
        cautions.append(Caution("supplier_unused", message))
    return [{"id": name} | stated for name, stated in terms.items() if stated], cautions
