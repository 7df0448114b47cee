"""Pairing the items of the sales with their entries in the item list, the stock and the open orders."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from planning.files.faults import ambiguous, in_file
from planning.files.layouts.items import Item, code_texts, comparable, spelt_out
from planning.files.layouts.periods import Series
from planning.files.lists.item_list import ItemList, ListedItem
from planning.files.lists.units import fault_of_units
from planning.files.lists.values import UNKNOWN_STOCK
from planning.wording import counted, listed
from solvers.errors import Caution

_ANY_LOCATION = ("", "any location")
_QUANTITIES = frozenset({"stock", "open_orders", "committed"})
"""What adds up over the rows of one kind of file. A later kind outranks an earlier."""


@dataclass
class Pair:
    """All that the files say of one item."""

    item: Item
    series: Series | None = None
    aliases: list[str] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    """For the stock and the open orders, the kind of file that gave them."""
    notes: list[Caution] = field(default_factory=list)
    fault: str | None = None


def match(series: Sequence[Series] | None, lists: Sequence[ItemList]) -> tuple[list[Pair], list[Caution]]:
    """The pairs, sorted by id. None stands for sales that were not sent."""
    pairs, cautions = [Pair(one.item, one) for one in series or ()], []
    for item_list in lists:
        rows, file = item_list.items, item_list.ledger.file
        found = _find(pairs, rows)
        uses = Counter(id(row) for matches in found.values() for row in matches)
        cautions += _about_matches(pairs, found, [row for row in rows if id(row) not in uses], item_list)
        _ask_about_one_stock(pairs, found, uses, item_list)
        for at, matches in found.items():
            _add(pairs[at], matches, item_list, max(uses[id(row)] for row in matches))
        for row in (row for row in rows if id(row) not in uses and file == "items"):
            pairs.append(Pair(row.item))
            _add(pairs[-1], [row], item_list, 1)
    if any(item_list.ledger.file == "stock" for item_list in lists):
        cautions += _without_stock(pairs)
    _find_successors(pairs)
    for pair in pairs:
        pair.fault = pair.fault or fault_of_units(pair.values, pair.sources)
    return sorted(pairs, key=lambda pair: pair.item.id), cautions


def _find(pairs: Sequence[Pair], rows: Sequence[ListedItem]) -> dict[int, list[ListedItem]]:
    found: dict[int, list[ListedItem]] = {}
    locations = [
        {tuple(map(comparable, key[:-1])) for key in keys}
        for keys in ((pair.item.key for pair in pairs), (row.item.key for row in rows))
    ]
    # One site's sales may meet a list whose locations are its bins.
    is_one_site = len(locations[0]) == 1 and locations[0].isdisjoint(locations[1])
    for form in (str.casefold, comparable):
        taken = {id(row) for matches in found.values() for row in matches}
        index = _index([row for row in rows if id(row) not in taken], form)
        for at, pair in enumerate(pairs):
            if at not in found and (
                matches := next(filter(None, map(index.get, _names(pair, form, is_one_site))), None)
            ):
                found[at] = matches
        found = _without_borrowed(found, pairs)
    if not found and len(pairs) == len(rows) == 1 and pairs[0].item.is_unnamed:
        pairs[0].item, found = rows[0].item, {0: [rows[0]]}
    return found


def _without_borrowed(found: dict[int, list[ListedItem]], pairs: Sequence[Pair]) -> dict[int, list[ListedItem]]:
    """A row that has one item's code is not also that of another item with the same name."""

    def is_own(at: int, row: ListedItem) -> bool:
        return comparable(pairs[at].item.key[-1]) in map(comparable, row.aliases)

    owned = {id(row) for at, rows in found.items() for row in rows if is_own(at, row)}
    kept = {at: [row for row in rows if id(row) not in owned or is_own(at, row)] for at, rows in found.items()}
    return {at: rows for at, rows in kept.items() if rows}


def _index(rows: Sequence[ListedItem], form: Callable[[str], str]) -> dict[tuple[str, ...], list[ListedItem]]:
    """The rows by their location and each of their codes and names. A row's own key outranks another's alias."""
    own: dict[tuple[str, ...], list[ListedItem]] = {}
    others: dict[tuple[str, ...], list[ListedItem]] = {}
    for row in rows:
        locations = [tuple(map(form, row.location)), *[_ANY_LOCATION] * bool(row.location)]
        for at, alias in enumerate(dict.fromkeys(map(form, spelt_out(row.aliases)))):
            for location in locations:
                (others if at else own).setdefault((*location, alias), []).append(row)
    return others | own


def _names(pair: Pair, form: Callable[[str], str], is_one_site: bool) -> Iterator[tuple[str, ...]]:
    """What the item may be listed as, from the most exact."""
    item = pair.item
    location = tuple(map(form, item.key[:-1]))
    labels = [form(label) for label in spelt_out([item.key[-1], *pair.aliases[:1], item.name, *pair.aliases[1:]])]
    yield from ((*location, label) for label in labels)
    if location:
        yield (form(item.id),)
        yield from ((*[""] * len(location), label) for label in labels)
        yield from ((label,) for label in labels)
    if is_one_site or not location:
        yield from ((*_ANY_LOCATION, label) for label in labels)


def _add(pair: Pair, matches: Sequence[ListedItem], item_list: ItemList, uses: int) -> None:
    """Rows for one item at several locations are added up, if the sales have none."""
    file, title, first = item_list.ledger.file, item_list.ledger.title, matches[0]
    faults = [pair.fault, *(row.entry.fault for row in matches)]
    terms = [
        {name: value for name, value in row.entry.values.items() if name not in _QUANTITIES} for row in matches
    ]
    # The sales of one name are those of all its codes, and so is the stock. Other terms must agree, but among lots.
    are_parts = any(lot.keys() - {"quantity"} for lot in first.entry.values.get("stock", ())) or (
        "stock" in first.entry.values and len({row.aliases[0].casefold() for row in matches}) == 1
    )
    others = [row for row, own in zip(matches, terms, strict=True) if own != terms[0] and not are_parts]
    if others:
        faults.append(f"Rows {first.row} and {others[0].row} of the {title} both fit this item. Keep one.")
    elif uses > 1 and any(
        part["quantity"] for name in ("stock", "open_orders") for part in first.entry.values.get(name, ())
    ):
        faults.append(
            f"Row {first.row} of the {title} has one stock for {uses} items of the sales file. List the "
            "stock by location, or send columns as sales.location= to plan the locations together."
        )
    pair.fault = next(filter(None, faults), None)
    if file == "stock" and "stock" not in first.entry.values:
        _add_quantity(pair, "stock", [], file)
    for row in matches:
        pair.notes += [note for note in row.entry.notes if note not in pair.notes]
        for name, value in row.entry.values.items():
            if name in _QUANTITIES:
                _add_quantity(pair, name, value, file)
            elif file == "items" or name == UNKNOWN_STOCK:
                pair.values.setdefault(name, value)
    shown = pair.item.name or first.item.name
    pair.item = pair.item._replace(
        name=None if shown == pair.item.key[-1] else shown, groups=pair.item.groups + first.item.groups
    )
    pair.aliases += first.aliases


def _add_quantity(pair: Pair, name: str, value: Any, file: str) -> None:
    source = pair.sources.get(name)
    if source == file:
        pair.values[name] = pair.values[name] + value
        return
    if source and name != "committed" and _total(pair.values[name]) != _total(value):
        message = (
            f"The {source} file gives {_total(pair.values[name]):g} as its {name}, and the {file} file "
            f"{_total(value):g}, which was used."
        )
        pair.notes.append(Caution("files_disagree", message))
    pair.values[name], pair.sources[name] = value, file


def _total(parts: Sequence[dict[str, Any]]) -> float:
    return float(sum(part["quantity"] for part in parts))


def _without_stock(pairs: Sequence[Pair]) -> list[Caution]:
    """An item that has no row in the stock file has no stock, unless the item list gives it some."""
    missing = [pair for pair in pairs if "stock" not in pair.sources]
    for pair in missing:
        pair.values["stock"], pair.sources["stock"] = [], "stock"
    return _about(
        [pair.item.id for pair in missing], "not_in_stock", "without a row in the stock file, and so without stock"
    )


def _ask_about_one_stock(
    pairs: Sequence[Pair], found: dict[int, list[ListedItem]], uses: Counter[int], item_list: ItemList
) -> None:
    shared = [
        at
        for at, rows in found.items()
        if uses[id(rows[0])] > 1 and not rows[0].location and pairs[at].item.key[1:]
    ]
    if item_list.ledger.file != "items" and 2 * len(shared) > len(found):
        question = "It has no locations, and the sales have several. If they all draw on it, plan them together."
        sites = {comparable(pairs[at].item.key[0]) for at in shared}
        hints = [
            f"{item_list.ledger.file}.location={column.name}"
            for column in item_list.ledger.table.columns
            if column not in item_list.ledger.roles and sites <= set(map(comparable, code_texts(column.cells)))
        ]
        raise in_file(
            ambiguous(question, "columns", [*hints, "sales.location="]),
            item_list.ledger.file,
            item_list.ledger.table.source.filename,
        )


def _about_matches(
    pairs: Sequence[Pair], found: dict[int, list[ListedItem]], unmatched: Sequence[ListedItem], item_list: ItemList
) -> list[Caution]:
    ledger, strays = item_list.ledger, [row.item.id for row in unmatched]
    values = [row.entry.values for row in unmatched]
    is_stock = ledger.file == "stock" or (pairs and all("stock" in own and "mean" not in own for own in values))
    if is_stock and not found and not item_list.is_key_stated:
        question = (
            f"None of its items, such as {listed(strays[:2])}, is in the other files, so all would count as out "
            "of stock."
        )
        hints = [f"{ledger.file}.item={column.name}" for column in ledger.table.columns]
        hints += [f"{ledger.file}.location="] * bool(unmatched[0].location)
        raise in_file(ambiguous(question, "columns", hints), ledger.file, ledger.table.source.filename)
    if ledger.file != "items":
        return _about(strays, "not_in_plan", f"in the {ledger.title} but neither in the sales nor in the item list")
    if not any(pair.series for pair in pairs):
        return []
    unlisted = [pair.item.id for at, pair in enumerate(pairs) if at not in found and pair.series]
    cautions = _about(unlisted, "not_in_item_list", "in the sales file but not in the item list")
    successors = {row.entry.values.get("replaced_by", "").casefold() for row in item_list.items}
    strays = [row.item.id for row in unmatched if row.aliases[0].casefold() not in successors]
    return cautions + _about(strays, "not_in_sales", "in the item list but not in the sales file")


def _find_successors(pairs: Sequence[Pair]) -> None:
    """`replaced_by` gives a code or a name, and the request wants the id of that item at the same location."""
    replaced = [pair for pair in pairs if "replaced_by" in pair.values]
    ids = {
        (*pair.item.key[:-1], comparable(label)): pair.item.id
        for rank in (slice(1, None), slice(1))
        for pair in (pairs if replaced else ())
        for label in [pair.item.key[-1], *pair.aliases][rank]
    }
    for pair in replaced:
        label = comparable(pair.values["replaced_by"])
        pair.values["replaced_by"] = ids.get((*pair.item.key[:-1], label)) or ids.get(
            (label,), pair.values["replaced_by"]
        )


def _about(ids: Sequence[str], code: str, where: str) -> list[Caution]:
    return [Caution(code, f"{counted(len(ids), 'item')} {where}: {listed(sorted(ids))}.")] if ids else []
