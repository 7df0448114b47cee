"""The column that a heading calls the stock, checked against the rest of the list."""

from collections.abc import Sequence

import numpy as np

from planning.files.columns import evidence, roles
from planning.files.columns.balances import find_sums
from planning.files.columns.fields import BY_GUESS, fields_named
from planning.files.columns.header import Kind
from planning.files.columns.names import tokens
from planning.files.columns.numbers import sample_values
from planning.files.hints import Hints
from planning.files.ledger import Ledger
from planning.files.lists.balances import stock_balance
from planning.files.lists.counts import (
    is_bought,
    may_be_a_quantity,
    mentions_stock,
    never_varies,
    total_of_sites,
    unclaimed,
    valued,
    with_their_sum,
)
from planning.files.lists.roles import Roles, stock_role, warn_of_guess
from planning.files.table import Column
from schemas.fields import quoted


def check_stock(found: Roles, ledger: Ledger, hints: Hints) -> None:
    """A heading that is known only in part, such as "Stock age", gives way to what the rest of the file shows."""
    role, figures = stock_role(ledger.file), unclaimed(found, ledger, hints)
    stock = found[role]
    is_guess = min(fields_named(stock.heading).values()) >= BY_GUESS
    _ask_about_back_room(stock, found.get("committed"), role, hints)
    if better := total_of_sites([stock, *figures], ledger, part=stock) or _net_of_orders(found, figures, ledger):
        found[role] = better
    elif is_guess and "available" in found:
        ledger.set_aside(found.pop(role), f"{quoted(found['available'].name)} gives the stock more plainly.")
    elif is_guess:
        _weigh_guess(found, figures, ledger, hints)


def _ask_about_back_room(stock: Column, reserve: Column | None, role: str, hints: Hints) -> None:
    """A "reserve stock" that often exceeds the other is more likely to be kept in reserve than to be promised."""
    if reserve and reserve.kind is stock.kind is Kind.NUMBER and "reserve" in tokens(reserve.heading):
        own, other = evidence.all_figures([reserve, stock], np.flatnonzero(~reserve.blank)).values()
        if reserve.meaning.has("stock") and 4 * (own > other).sum() > len(own) and not hints.columns("committed"):
            question = (
                f"Column {quoted(reserve.name)} may be promised to customers, or be more stock in a back room."
            )
            raise hints.question(question, role, with_their_sum([stock, reserve])[::2])


def _weigh_guess(found: Roles, figures: Sequence[Column], ledger: Ledger, hints: Hints) -> None:
    role = stock_role(ledger.file)
    stock, balance = found[role], stock_balance(ledger)
    if balance and balance.result in (stock, *figures):
        found[role] = balance.result
        ledger.explain(balance.result, balance.reason, [stock], anew=True)
        return
    others = list(filter(mentions_stock, figures))
    if others and (proven := valued([stock, *others], figures, found, ledger)):
        found[role] = proven
        return
    is_idle = stock.kind is Kind.NUMBER and (not any(sample_values(stock)) or never_varies(stock))
    rivals = [
        column
        for column in figures
        if "quantity" in fields_named(column.heading)
        or column in others
        or (may_be_a_quantity(column) and (_mostly_agree(stock, column) or (is_idle and column.variety > 1)))
        if not is_bought(column) and not roles.are_equal(stock, column)
    ]
    if rivals:
        raise hints.question(f"No column is plainly the {role}.", role, [*rivals, stock])
    warn_of_guess(role, stock, ledger)


def _mostly_agree(first: Column, second: Column) -> bool:
    """As a count does with the books."""
    own, other = evidence.all_figures([first, second], np.flatnonzero(~first.blank)).values()
    return 3 * int((own == other)[own != 0].sum()) > int(np.count_nonzero(own))


def _net_of_orders(found: Roles, figures: Sequence[Column], ledger: Ledger) -> Column | None:
    """A stock that has what is on order in it would count that twice."""
    stock, orders = found[stock_role(ledger.file)], found.get("on_order")
    for column in figures if orders and orders.kind is stock.kind is Kind.NUMBER else ():
        terms = evidence.all_figures([column, found["on_order"], stock], np.flatnonzero(ledger.live))
        if total := next((one for one in find_sums(terms) if one.result is stock and not one.subtracted), None):
            ledger.explain(column, total.reason, [stock])
            ledger.set_aside(stock, total.reason)
            return column
    return None
