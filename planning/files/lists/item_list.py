"""A list whose rows are about items: the item list, the stock or the open orders."""

from collections.abc import Sequence
from typing import NamedTuple

from planning.files.cells.numbers import Mark
from planning.files.columns import roles
from planning.files.columns.fields import heading_meaning
from planning.files.columns.header import Kind
from planning.files.columns.keys import KeyColumns
from planning.files.columns.loose import add_loose_units
from planning.files.columns.numbers import is_whole
from planning.files.faults import WrongTableError
from planning.files.hints import Hints
from planning.files.layouts.facts import group_columns
from planning.files.layouts.items import Item, code_texts, read_items
from planning.files.layouts.sections import account_for_sections, add_list_sections
from planning.files.ledger import Ledger
from planning.files.lists.balances import sum_behind
from planning.files.lists.counts import with_their_sum
from planning.files.lists.keys import OtherFiles, find_condition, find_list_key, skip_by_status
from planning.files.lists.latest import keep_latest_count
from planning.files.lists.lots import Entry, gather
from planning.files.lists.quantity import settle_quantity
from planning.files.lists.roles import Roles, find_roles, stock_role
from planning.files.lists.rows import skip_structure
from planning.files.lists.units import counts_packs, to_selling_units
from planning.files.lists.unused import warn_of_unused
from planning.files.lists.values import Defaults, Row, read_rows
from planning.files.lists.withheld import ask_about_withheld
from planning.files.table import Column
from planning.wording import listed
from schemas.fields import quoted
from schemas.plan.reading import ItemListReading
from solvers.errors import UnreadableError

_PLAIN_ROLES = {"purchase_unit_cost": "cost", "purchase_unit_price": "price"}


class ListedItem(NamedTuple):
    item: Item
    aliases: list[str]
    """Every code and name in its first row, the key's first."""
    row: int
    at: int
    """The index of that row in the table."""
    entry: Entry

    @property
    def location(self) -> tuple[str, ...]:
        return self.item.key[:-1]


class ItemList(NamedTuple):
    items: list[ListedItem]
    reading: ItemListReading
    ledger: Ledger
    is_in_units: bool | None
    """Whether the stock is counted in units and not in packs; None if the list has no stock."""
    is_key_stated: bool


def read_item_list(ledger: Ledger, hints: Hints, defaults: Defaults, others: OtherFiles) -> ItemList:
    table = ledger.table
    add_loose_units(ledger, hints)
    sections = add_list_sections(ledger)
    found = find_roles(ledger, hints)
    settle_quantity(found, ledger, hints, is_only_source="stock" not in others.kinds)
    if ledger.file != "items" and found.keys().isdisjoint({"quantity", "available"}):
        raise UnreadableError(
            "It needs a quantity. Name its column in columns, or leave the file out.", ("columns",)
        )
    groups = group_columns(table.columns, hints) if ledger.file == "items" else []
    if not (found or groups or hints.columns("on_hand") == []) and (
        table.header_row is None or table.source.sheet or len(table.columns) > 1
    ):
        raise _no_fields(ledger, hints)
    free = [column for column in table.columns if column not in found.values()]
    keys = find_list_key(free, ledger, hints, others)
    free = [column for column in free if column not in keys.key and column is not keys.name]
    account_for_sections(sections, keys.key, ledger)
    find_condition(found, free, ledger, hints)
    skip_structure(found, keys, ledger)
    skip_by_status(found, ledger, hints)
    if ledger.file != "open_orders" and ledger.live.any():
        keep_latest_count(found, keys, free, ledger, hints)
    ask_about_withheld(found, keys.key, ledger, hints)
    _drop_counted_elsewhere(found, ledger)
    _check_times(found, ledger)
    rows, mark = read_rows(found, ledger, defaults)
    groups = [column for column in groups if column in free]
    items = _items(to_selling_units(rows, found, ledger, hints), keys, free, groups, ledger)
    ledger.assign("group", groups)
    for role, column in found.items():
        ledger.assign(role, [column])
    ledger.assign_key(keys.key, keys.name)
    warn_of_unused(ledger)
    hints.warn_of_unused()
    stock = stock_role(ledger.file)
    has_stock = ledger.file != "open_orders" and (stock in found or "available" in found)
    is_in_units = "pack_size" in found or not counts_packs(found, stock)
    return ItemList(
        items,
        _reading(found, keys, mark, ledger),
        ledger,
        is_in_units if has_stock else None,
        bool(hints.columns("item")),
    )


def _no_fields(ledger: Ledger, hints: Hints) -> WrongTableError:
    columns = ledger.table.columns
    cause = f"None of the columns {listed(column.name for column in columns)} is a field of an item."
    if figures := [column for column in columns if column.kind is Kind.NUMBER]:
        figures.sort(key=lambda column: (roles.item_rank(column) is not None, not is_whole(column)))
        question = hints.question(f"{cause} Which is the stock?", "on_hand", with_their_sum(figures), or_none=True)
        return WrongTableError.of(str(question), question.faults)
    return WrongTableError(f"{cause} Name them like price, cost, on_hand, pack_size, mean and sd.")


def _drop_counted_elsewhere(found: Roles, ledger: Ledger) -> None:
    """Unrestricted stock has no blocked stock in it, and an outstanding quantity nothing that was received."""
    if stock := found.get(stock_role(ledger.file)):
        name = heading_meaning(stock.heading)
        for role, is_apart in (
            (
                "blocked",
                name.has("usable")
                or ("blocked" in found and found["blocked"] in sum_behind(stock, ledger).subtracted),
            ),
            ("received", name.has("outstanding", "remaining", "stock")),
        ):
            if is_apart and role in found and found[role].kind is not Kind.TEXT:
                ledger.set_aside(found.pop(role), f"It is no part of {quoted(stock.name)}.")
    if (
        "blocked" in found
        and found["blocked"].kind is Kind.TEXT
        and found.keys().isdisjoint({"lot", "expiry_date", "bin"})
    ):
        del found["blocked"]  # A blocked item is not a blocked lot, and what is blocked about it is not known.


def _check_times(found: Roles, ledger: Ledger) -> None:
    """A time whose cells have units, as in "2 weeks", is not in periods. Nor is a shelf life, by custom."""
    for role in ("lead_time", "horizon", "shelf_life"):
        if role in found and f"{role}_days" not in found:
            column = found[role]
            is_customary = role == "shelf_life" and column.heading != role
            if column.kind is Kind.TEXT or is_customary:
                found[f"{role}_days"] = found.pop(role)
            if is_customary and column.kind is Kind.NUMBER:
                message = (
                    f"Column {quoted(column.name)} was taken to be in days. If it is not, put the unit in its "
                    "heading."
                )
                ledger.warn("column_guessed", message)


def _items(
    rows: Sequence[Row], keys: KeyColumns, others: Sequence[Column], groupings: Sequence[Column], ledger: Ledger
) -> list[ListedItem]:
    items, places = read_items(keys, ledger, groupings)
    labels = [
        column
        for column in others
        if roles.item_rank(column) in range(roles.ITEM_GROUP) or _is_unknown_text(column)
    ]
    aliases = [(code_texts(column.cells), column.codes) for column in labels if not roles.is_line_number(column)]
    groups: list[list[Row]] = [[] for _ in items]
    for row, place in zip(rows, places.tolist(), strict=True):
        if len(keys.key) > 1:
            row.values["location"] = items[place].key[0]
        groups[place].append(row)
    listed_items = []
    for item, group, entry in zip(items, groups, gather(groups, ledger), strict=True):
        names = [item.key[-1], item.name, *(texts[codes[group[0].at]] for texts, codes in aliases)]
        row_number = ledger.table.locate(group[0].at)[0]
        listed_items.append(ListedItem(item, list(filter(None, names)), row_number, group[0].at, entry))
    return sorted(listed_items, key=lambda listed_item: listed_item.row)


def _is_unknown_text(column: Column) -> bool:
    return column.kind is Kind.TEXT and not column.meaning.concepts and 2 * column.variety > len(column.codes)


def _reading(found: Roles, keys: KeyColumns, mark: Mark | None, ledger: Ledger) -> ItemListReading:
    return ItemListReading(
        **ledger.account(),
        decimal=mark,
        item_columns=[column.name for column in keys.key],
        columns={_PLAIN_ROLES.get(role, role): column.name for role, column in found.items()},
        ignored_columns=[column.name for column in ledger.table.columns if column not in ledger.roles],
    )
