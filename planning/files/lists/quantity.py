"""Which column of a list is the stock or the open quantity, where no heading plainly says so."""

from collections.abc import Sequence

import numpy as np

from planning.files.columns import evidence, roles
from planning.files.columns.balances import find_sums
from planning.files.columns.fields import BY_GUESS, BY_PHRASE, fields_named, heading_meaning
from planning.files.columns.header import Kind
from planning.files.columns.names import Meaning
from planning.files.columns.numbers import is_whole, sample_values
from planning.files.hints import Hints
from planning.files.ledger import Ledger
from planning.files.lists.balances import proven_among, stock_balance
from planning.files.lists.roles import Roles, stock_role, warn_of_guess
from planning.files.table import Column
from schemas.fields import quoted

_OF_A_STOCK = frozenset({"quantity", "stock", "usable", "available", "closing", "remaining"})
_BESIDE_A_STOCK = _OF_A_STOCK | {"unit", "base", "total", "item", "location", "storage", "category"}
_FEWEST_VALUES = 5


def settle_quantity(found: Roles, ledger: Ledger, hints: Hints, *, is_only_source: bool) -> None:
    """`is_only_source` is whether no other file could give the stock."""
    role = stock_role(ledger.file)
    if hints.columns(role) is not None:
        return
    if role in found and ledger.file != "open_orders":
        _check_stock(found, ledger, hints)
    if role not in found and "available" not in found:
        _find_quantity(found, ledger, hints)
    if ledger.file == "stock":
        _refuse_empty_stock(found, ledger, hints)
    elif ledger.file == "items" and is_only_source and found and found.keys().isdisjoint({role, "available"}):
        _ask_about_missing_stock(found, ledger, hints)


def _unclaimed(found: Roles, ledger: Ledger, hints: Hints) -> list[Column]:
    taken = hints.taken().union(found.values())
    return [column for column in ledger.table.columns if column.kind is Kind.NUMBER and column not in taken]


def _check_stock(found: Roles, ledger: Ledger, hints: Hints) -> None:
    """A heading that is known only in part, such as "Stock age", gives way to what the rest of the file shows."""
    role, figures = stock_role(ledger.file), _unclaimed(found, ledger, hints)
    stock = found[role]
    is_guess = min(fields_named(stock.heading).values()) >= BY_GUESS
    if better := _total_of_sites([stock, *figures], ledger, part=stock) or _net_of_orders(found, figures, ledger):
        found[role] = better
    elif is_guess and "available" in found:
        ledger.set_aside(found.pop(role), f"{quoted(found['available'].name)} gives the stock more plainly.")
    elif is_guess:
        _weigh_guess(found, figures, ledger, hints)


def _weigh_guess(found: Roles, figures: Sequence[Column], ledger: Ledger, hints: Hints) -> None:
    role = stock_role(ledger.file)
    stock, balance = found[role], stock_balance(ledger)
    if balance and balance.result in (stock, *figures):
        found[role] = balance.result
        ledger.explain(balance.result, balance.reason, [stock], anew=True)
        return
    is_idle = stock.kind is Kind.NUMBER and (not any(sample_values(stock)) or _never_varies(stock))
    rivals = [
        column
        for column in figures
        if "quantity" in fields_named(column.heading)
        or (_may_be_a_quantity(column) and (_mostly_agree(stock, column) or (is_idle and column.variety > 1)))
        if not _is_bought(column) and not roles.are_equal(stock, column)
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


def _total_of_sites(figures: Sequence[Column], ledger: Ledger, part: Column | None = None) -> Column | None:
    """A column called a total, which adds up columns that may each be one site's stock."""
    counts = [column for column in ledger.table.columns if column in figures and is_whole(column)]
    for one in find_sums(evidence.all_figures(counts, np.flatnonzero(ledger.live))):
        others = [column for column in one.added if column is not part]
        if (
            heading_meaning(one.result.heading).has("total")
            and not heading_meaning(one.result.heading).has("value", "money", "price", "cost")
            and not one.subtracted
            and (part is None or part in one.added)
            and len(others) > 1
            and all(
                not heading_meaning(column.heading).is_whole and _may_be_a_quantity(column) for column in others
            )
        ):
            ledger.explain(one.result, one.reason, one.added)
            return one.result
    return None


def _find_quantity(found: Roles, ledger: Ledger, hints: Hints) -> None:
    role, figures = stock_role(ledger.file), _unclaimed(found, ledger, hints)
    named = roles.best(figures, lambda column: fields_named(column.heading).get("quantity"))
    named = [column for column in named if ledger.file == "open_orders" or not _is_bought(column)]
    unknown = [column for column in figures if _may_be_a_quantity(column)]
    if proven := _proven(named, unknown, figures, found, ledger):
        found[role] = proven
        return
    has_lots = not found.keys().isdisjoint({"lot", "bin", "expiry_date", "committed", "blocked"})
    texts = [*ledger.table.title, *(column.heading for column in unknown)]
    is_about_stock = has_lots or any(heading_meaning(text).has("stock", "storage") for text in texts)
    if ledger.file == "items" and not (named or (unknown and is_about_stock) or any(map(_mentions_stock, figures))):
        return
    candidates = _not_derived(named or unknown, figures, ledger)
    candidates = [
        column for at, column in enumerate(candidates) if not (at and roles.are_equal(candidates[0], column))
    ]
    if not named and ledger.file != "open_orders":
        candidates = list(dict.fromkeys([*filter(_mentions_stock, figures), *candidates]))
        candidates += _back_room(found, candidates)
    if len(candidates) != 1 or (not named and _never_varies(candidates[0])):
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
    return _total_of_sites(figures, ledger) or _valued(unknown, figures, found, ledger)


def _valued(unknown: Sequence[Column], figures: Sequence[Column], found: Roles, ledger: Ledger) -> Column | None:
    """The count that the cost or the price turns into a stock's value. A pack's size would give a pack's price."""
    values = [column for column in figures if heading_meaning(column.heading).has("value", "total")]
    values = [column for column in values if not heading_meaning(column.heading).has("sales", "outward", "pack")]
    for money in (found[role] for role in ("cost", "price") if role in found):
        for column in filter(is_whole, unknown):
            sample = evidence.sample_figures([column, money, *values], np.flatnonzero(ledger.live))
            product = evidence.find_product(sample)
            if product and {product.quantity, product.price} == {column, money}:
                ledger.explain(column, product.reason)
                return column
    return None


def with_their_sum(columns: Sequence[Column]) -> list[Column]:
    """As answers to a question. Several counts under unknown headings may each be one site's."""
    sites = [column for column in columns if is_whole(column) and _may_be_a_site(column)]
    together = Column(" + ".join(column.name for column in sites), [], columns[0].codes)
    return [*columns, *[together] * (len(sites) > 1)]


def _may_be_a_site(column: Column) -> bool:
    name = heading_meaning(column.heading)
    is_a_name = not name.is_whole and name.concepts <= _by_chance(name) and any(map(str.isalpha, column.heading))
    return is_a_name or column.meaning.has("stock")


def _never_varies(column: Column) -> bool:
    return column.variety == 1 and len(column.sample) > _FEWEST_VALUES


def _refuse_empty_stock(found: Roles, ledger: Ledger, hints: Hints) -> None:
    stocks = [found[role] for role in ("quantity", "available") if role in found]
    if stocks and all(column.kind is Kind.BLANK for column in stocks):
        figures = [column for column in ledger.table.columns if column.kind is Kind.NUMBER]
        question = f"Column {quoted(stocks[0].name)} is empty, so all items would count as out of stock."
        raise hints.question(question, "quantity", [*filter(_may_be_a_quantity, figures), stocks[0]])


def _ask_about_missing_stock(found: Roles, ledger: Ledger, hints: Hints) -> None:
    """Stock that is overlooked is ordered again. Goods that keep have some, so any unexplained count may be it."""
    figures = [column for column in _unclaimed(found, ledger, hints) if column not in ledger.aside]
    suspects = [
        column
        for column in figures
        if _mentions_stock(column)
        or _counts_movements(column)
        or (hints.form.leftovers == "keep" and _looks_like_stock(column))
    ]
    if suspects:
        question = "No column is plainly the stock. With none, all items count as out of stock."
        raise hints.question(question, "on_hand", with_their_sum(suspects), or_none=True)


def _back_room(found: Roles, stocks: Sequence[Column]) -> list[Column]:
    """A "reserve stock" that often exceeds the other is more likely to be kept in reserve than to be promised."""
    reserve = found.get("committed")
    if not (stocks and reserve and reserve.kind is Kind.NUMBER and reserve.meaning.has("stock")):
        return []
    own, other = evidence.all_figures([reserve, stocks[0]], np.flatnonzero(~reserve.blank)).values()
    return [reserve] if 4 * (own > other).sum() > len(own) else []


def _mentions_stock(column: Column) -> bool:
    return column.meaning.has("stock") and heading_meaning(column.heading).concepts <= _BESIDE_A_STOCK


def _counts_movements(column: Column) -> bool:
    """Such as "Stock in", which shows that the list is about stock."""
    return column.meaning.has("stock") and heading_meaning(column.heading).has("received", "outward", "opening")


def _looks_like_stock(column: Column) -> bool:
    """Whole numbers of differing lengths, unlike codes."""
    lengths = {len(f"{value:.0f}") for value in sample_values(column)}
    return _may_be_a_quantity(column) and is_whole(column) and column.variety >= _FEWEST_VALUES and len(lengths) > 1


def _is_bought(column: Column) -> bool:
    return heading_meaning(column.heading).has("purchase")


def _may_be_a_quantity(column: Column) -> bool:
    name = heading_meaning(column.heading)
    is_named = any(rank <= BY_PHRASE for rank in fields_named(column.heading).values())
    is_other = is_named or (name.concepts - _OF_A_STOCK - _by_chance(name)) or roles.item_rank(column) is not None
    return (not is_other or roles.counts_items(column)) and not roles.is_line_number(column)


def _by_chance(name: Meaning) -> set[str]:
    """A column may be named for its shop, as "Harbour Store" or "Norvale Online" is."""
    return set() if name.is_whole else {"location", "storage"}


def _not_derived(candidates: Sequence[Column], figures: Sequence[Column], ledger: Ledger) -> list[Column]:
    if len(candidates) < 2:
        return list(candidates)
    product = evidence.find_product(evidence.sample_figures(figures, np.flatnonzero(ledger.live)))
    if product and product.is_plain:
        ledger.explain(product.quantity, product.reason, candidates)
        return [column for column in candidates if column not in (product.price, product.amount)]
    return list(candidates)
