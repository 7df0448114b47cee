"""Who is on each side of a table's rows: whether the business bought or sold, and whose its places are."""

from collections.abc import Sequence

import numpy as np

from planning.files.columns import roles
from planning.files.columns.fields import heading_meaning
from planning.files.columns.keys import KeyColumns
from planning.files.columns.names import VOCABULARY, meaning, mentions, squeezed, tokens, words
from planning.files.faults import ambiguous
from planning.files.hints import Hints
from planning.files.table import Column, Table
from schemas.fields import quoted

_BOUGHT = words(VOCABULARY["columns"]["bought"])
_INVOICES = words(VOCABULARY["columns"]["invoices"])
_PURCHASE_NUMBERS = ("purchaseorder", "purchasenumber", "purchaseno", "purchaseid")
_DOMINANT = 0.7
_BOUGHT_UNSPACED = VOCABULARY["columns"]["bought_unspaced"].split()
_CUSTOMERS, _TRADES, _WHOLESALE = (
    words(VOCABULARY["columns"][name]) for name in ("customers", "trades", "wholesale")
)


def ask_about_customers(keys: KeyColumns, columns: Sequence[Column], hints: Hints) -> None:
    """Beside salesmen or trade prices, and no customer, a "Pharmacy" may be a customer and not a branch."""
    sites = keys.key[:-1] if keys.has_item else keys.key
    if len(sites) != 1 or hints.columns("location") is not None or hints.is_by_own_field("item"):
        return
    said = {word for column in columns for word in (*tokens(column.heading), squeezed(column.heading))}
    is_a_trade = sites[0].variety > 1 and not _TRADES.isdisjoint(tokens(sites[0].heading))
    if is_a_trade and said & _WHOLESALE and not said & _CUSTOMERS and len(hints.names("item") or ()) < 2:
        question = (
            f"Column {quoted(sites[0].name)} may name your own sites, to be planned apart, or your customers. "
            "With none, they are added up."
        )
        raise hints.question(question, "location", sites, or_none=True)


def refuse_receipts(quantities: Sequence[Column], dates: Sequence[Column], table: Table) -> None:
    """A list of goods received has a date, an item and a quantity too."""
    texts = [*table.title, *(column.heading for column in table.columns)]
    signs = [
        column.heading
        for column in dates
        if column.meaning.has("inward") and "receipt" not in tokens(column.heading)
    ]
    signs += [text for text in texts if mentions(text, _BOUGHT)]
    signs += [text for text in table.title if any(word in text for word in _BOUGHT_UNSPACED)]
    parties = [heading_meaning(column.heading) for column in table.columns]
    if any(name.has("supplier") for name in parties) and not any(name.has("party") for name in parties):
        signs += [text for text in texts if "po" in tokens(text) or squeezed(text).startswith(_PURCHASE_NUMBERS)]
        signs += _suppliers_of_invoices(table)
    says_sold = any(map(roles.is_sold, quantities)) or any(
        meaning(text).has("kind", "movement", "sales") and not meaning(text).has("price") for text in texts
    )
    if signs and len(quantities) == 1 and not says_sold:
        question = f"{quoted(signs[0])} suggests goods received, not sales. Export the sales, or confirm these."
        raise ambiguous(question, "quantity_column", [quantities[0].name])


def _suppliers_of_invoices(table: Table) -> list[str]:
    """A customer's invoice mixes the goods of several suppliers, and a supplier's does not."""
    invoices = [column for column in table.columns if not _INVOICES.isdisjoint(tokens(column.heading))]
    return [
        column.heading
        for column in table.columns
        if heading_meaning(column.heading).has("supplier")
        and np.bincount(column.codes).max() < _DOMINANT * len(table)
        and any(roles.repeats([invoice]) and roles.determines(invoice, column) for invoice in invoices)
    ]
