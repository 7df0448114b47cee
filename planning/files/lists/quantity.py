"""Which column of a list is the stock or the open quantity, where no heading plainly says so."""

from collections.abc import Sequence

import numpy as np

from planning.files.columns import evidence, roles
from planning.files.columns.fields import fields_named
from planning.files.columns.header import Kind
from planning.files.columns.numbers import sample_values
from planning.files.faults import WrongTableError
from planning.files.hints import Hints
from planning.files.ledger import Ledger
from planning.files.lists.balances import proven_among, stock_balance
from planning.files.lists.counts import (
    counts_movements,
    is_bought,
    looks_like_stock,
    may_be_a_quantity,
    mentions_stock,
    never_varies,
    total_of_sites,
    unclaimed,
    valued,
    with_their_sum,
)
from planning.files.lists.named_stock import check_stock
from planning.files.lists.roles import Roles, stock_role, warn_of_guess
from planning.files.table import Column
from schemas.fields import quoted


def settle_quantity(found: Roles, ledger: Ledger, hints: Hints, *, is_only_source: bool) -> None:
    """`is_only_source` is whether no other file could give the stock."""
    role = stock_role(ledger.file)
    if hints.columns(role) is not None:
        return
    if role in found and ledger.file != "open_orders":
        check_stock(found, ledger, hints)
    if role not in found and "available" not in found:
        _find_quantity(found, ledger, hints)
    if ledger.file == "stock":
        _refuse_empty_stock(found, ledger, hints)
    elif ledger.file == "items" and is_only_source and found and found.keys().isdisjoint({role, "available"}):
        _ask_about_missing_stock(found, ledger, hints)


def _find_quantity(found: Roles, ledger: Ledger, hints: Hints) -> None:
    role, figures = stock_role(ledger.file), unclaimed(found, ledger, hints)
    named = roles.best(figures, lambda column: fields_named(column.heading).get("quantity"))
    named = [column for column in named if ledger.file == "open_orders" or not is_bought(column)]
    unknown = [column for column in figures if may_be_a_quantity(column)]
    if proven := _proven(named, unknown, figures, found, ledger):
        found[role] = proven
        return
    has_lots = not found.keys().isdisjoint({"lot", "bin", "expiry_date", "committed", "blocked"})
    is_about_stock = has_lots or (not found and any(column.meaning.has("storage") for column in unknown))
    if ledger.file == "items" and not (named or (unknown and is_about_stock)):
        return
    candidates = _not_derived(named or unknown, figures, ledger)
    candidates = [
        column for at, column in enumerate(candidates) if not (at and roles.are_equal(candidates[0], column))
    ]
    if ledger.file != "open_orders":
        candidates = list(dict.fromkeys([*filter(mentions_stock, figures), *candidates]))
    if not figures and ledger.table.source.sheet and len(ledger.table.columns) == 1:
        raise WrongTableError("It has no figures. Send a list with a quantity for each item.")
    if len(candidates) != 1 or (not named and never_varies(candidates[0])):
        shown = with_their_sum(candidates) if len(candidates) > 1 else [*candidates, *figures]
        question = f"No column is plainly the {role}."
        shown = list(dict.fromkeys(shown)) or ledger.table.columns
        raise hints.question(question, role, shown, or_none=ledger.file == "items")
    found[role] = candidates[0]
    ledger.explain(candidates[0], "It is the only quantity in the file.")
    if not named or (ledger.file == "items" and not has_lots):
        warn_of_guess(role, candidates[0], ledger)


def _proven(
    named: Sequence[Column], unknown: Sequence[Column], figures: Sequence[Column], found: Roles, ledger: Ledger
) -> Column | None:
    if ledger.file != "open_orders" and (balance := stock_balance(ledger)) and balance.result in figures:
        ledger.explain(balance.result, balance.reason)
        return balance.result
    if len(unknown) > 1 and (proven := proven_among([*named, *unknown], ledger, is_stock=True)):
        return proven
    if named or ledger.file == "open_orders":
        return None
    return total_of_sites(figures, ledger) or valued(unknown, figures, found, ledger)


def _refuse_empty_stock(found: Roles, ledger: Ledger, hints: Hints) -> None:
    stocks = [found[role] for role in ("quantity", "available") if role in found]
    if stocks and all(column.kind is Kind.BLANK for column in stocks):
        figures = [column for column in ledger.table.columns if column.kind is Kind.NUMBER]
        question = f"Column {quoted(stocks[0].name)} is empty, so all items would count as out of stock."
        raise hints.question(question, "quantity", [*filter(may_be_a_quantity, figures), stocks[0]])


def _ask_about_missing_stock(found: Roles, ledger: Ledger, hints: Hints) -> None:
    """Stock that is overlooked is ordered again.

    Any unexplained count may be it if the list has stock levels or few known headings, and one that reaches 0 if
    the goods keep.
    """
    figures = [column for column in unclaimed(found, ledger, hints) if column not in ledger.aside]
    counts = list(filter(looks_like_stock, figures))
    is_foreign = sum(map(may_be_a_quantity, figures)) > max(2, len(found))
    if not is_foreign and found.keys().isdisjoint({"min_stock", "max_stock"}):
        counts = [column for column in counts if hints.form.leftovers == "keep" and min(sample_values(column)) <= 0]
    suspects = [
        column for column in figures if column in counts or mentions_stock(column) or counts_movements(column)
    ]
    if suspects:
        question = "No column is plainly the stock. With none, all items count as out of stock."
        raise hints.question(question, "on_hand", with_their_sum(suspects), or_none=True)


def _not_derived(candidates: Sequence[Column], figures: Sequence[Column], ledger: Ledger) -> list[Column]:
    if len(candidates) < 2:
        return list(candidates)
    product = evidence.find_product(evidence.sample_figures(figures, np.flatnonzero(ledger.live)))
    if product and product.is_plain:
        ledger.explain(product.quantity, product.reason, candidates)
        return [column for column in candidates if column not in (product.price, product.amount)]
    return list(candidates)
