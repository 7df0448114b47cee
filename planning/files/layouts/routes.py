"""A ledger that gives each movement a source and a destination in place of a type, as Odoo's does."""

import numpy as np

from planning.files.cells.text import Cell, text_of
from planning.files.columns.header import Kind
from planning.files.columns.names import VOCABULARY, squeezed, tokens, words
from planning.files.hints import Hints
from planning.files.ledger import Ledger
from planning.files.table import Column, column_of, combined_codes
from schemas.fields import quoted

_SOURCES, _DESTINATIONS, _CUSTOMERS = (
    words(VOCABULARY["columns"][name]) for name in ("sources", "destinations", "customers")
)


def add_route_types(ledger: Ledger, hints: Hints) -> list[Column]:
    """Adds a column of types, and returns the two that it was made from."""
    source, destination = (_named(ledger, names) for names in (_SOURCES, _DESTINATIONS))
    if not source or not destination or hints.columns("row_type") is not None:
        return []
    sold, returned = destination.each(_is_customer), source.each(_is_customer)
    if sold.any():
        types = column_of(
            "the route", ["Transfer", "Sale", "Return"], np.where(sold == returned, 0, np.where(sold, 1, 2))
        )
    elif set(source.cells).intersection(destination.cells) - {""}:
        _, firsts, codes = np.unique(combined_codes([source, destination]), return_index=True, return_inverse=True)
        routes = [f"{text_of(source.cell(row))} → {text_of(destination.cell(row))}" for row in firsts]
        types = column_of("the route", routes, codes)
    else:
        return []
    types.heading = "movement"
    ledger.table.columns.append(types)
    for column in (source, destination):
        ledger.set_aside(column, f"It is a part of {quoted(types.name)}, which tells sales from other rows.")
    sites = {text_of(cell).partition("/")[0] for cell in source.take(np.flatnonzero(sold)).cells}
    if len(sites) > 1 and hints.columns("location") is None:
        message = f"The sales from all places in column {quoted(source.name)} were planned together."
        ledger.warn("locations_merged", f"{message} To part them, send columns as sales.location={source.name}.")
    return [source, destination]


def _named(ledger: Ledger, names: frozenset[str]) -> Column | None:
    columns = ledger.table.columns
    return next(
        (column for column in columns if squeezed(column.heading) in names and column.kind is Kind.TEXT), None
    )


def _is_customer(cell: Cell) -> bool:
    """Of "Partners/Customers", but not of "Customer service desk"."""
    return not _CUSTOMERS.isdisjoint(tokens(text_of(cell))[-1:])
