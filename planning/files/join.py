"""Pairing the items of the sales file with the rows of the item list."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from planning.files.layouts.item_list import ListedItem
from planning.files.layouts.items import Item
from planning.files.layouts.periods import Series
from planning.wording import counted, listed
from solvers.errors import Caution


class Pair(NamedTuple):
    item: Item
    series: Series | None
    listed: ListedItem | None
    fault: str | None = None


def _without_zeros(text: str) -> str:
    """A spreadsheet may have made 123 of 00123 in one of the files."""
    return text.lstrip("0") if text.isdecimal() else text.casefold()


def match(series: Sequence[Series] | None, rows: Sequence[ListedItem] | None) -> tuple[list[Pair], list[Caution]]:
    """The pairs, sorted by id. None stands for a file that was not sent."""
    if series is None or rows is None:
        pairs = [Pair(one.item, one, None) for one in series or ()]
        pairs += [Pair(row.item, None, row, row.fault) for row in rows or ()]
        return sorted(pairs, key=lambda pair: pair.item.id), []
    found: dict[int, list[ListedItem]] = {}
    for form in (str.casefold, _without_zeros):
        taken = {row.row for matches in found.values() for row in matches}
        index = _index([row for row in rows if row.row not in taken], form)
        for at, one in enumerate(series):
            if at not in found and (matches := next(filter(None, map(index.get, _names(one.item, form))), None)):
                found[at] = matches
    if not found and len(series) == len(rows) == 1 and series[0].item.is_unnamed:
        series, found = [series[0]._replace(item=rows[0].item)], {0: [rows[0]]}

    uses = Counter(row.row for matches in found.values() for row in matches)
    pairs = [_pair(one, found.get(at, []), uses) for at, one in enumerate(series)]
    unsold = [Pair(row.item, None, row, row.fault) for row in rows if row.row not in uses]
    unlisted = [one.item.id for at, one in enumerate(series) if at not in found]
    cautions = _about(unlisted, "not_in_item_list", "in the sales file but not in the item list")
    cautions += _about(
        [pair.item.id for pair in unsold], "not_in_sales", "in the item list but not in the sales file"
    )
    return sorted(pairs + unsold, key=lambda pair: pair.item.id), cautions


def _index(rows: Sequence[ListedItem], form: Callable[[str], str]) -> dict[tuple[str, ...], list[ListedItem]]:
    """The rows by their location and each of their codes and names. A row's own key outranks another's alias."""
    own: dict[tuple[str, ...], list[ListedItem]] = {}
    others: dict[tuple[str, ...], list[ListedItem]] = {}
    for row in rows:
        location = tuple(map(form, row.location))
        own.setdefault((*location, form(row.aliases[0])), []).append(row)
        for alias in dict.fromkeys(map(form, row.aliases)):
            for key in {(*location, alias), ("", "any location", alias)} if location else {(alias,)}:
                others.setdefault(key, []).append(row)
    return others | own


def _names(item: Item, form: Callable[[str], str]) -> Iterator[tuple[str, ...]]:
    """What the item may be listed as, from the most exact."""
    location = tuple(map(form, item.key[:-1]))
    labels = [form(label) for label in (item.key[-1], item.name) if label]
    yield from ((*location, label) for label in labels)
    if location:
        yield (form(item.id),)
        yield from ((*[""] * len(location), label) for label in labels)
        yield from ((label,) for label in labels)
    else:
        yield from (("", "any location", label) for label in labels)


def _pair(series: Series, matches: Sequence[ListedItem], uses: Counter[int]) -> Pair:
    if not matches:
        return Pair(series.item, series, None)
    row, fault = matches[0], matches[0].fault
    if len(matches) > 1:
        fault = f"Rows {row.row} and {matches[1].row} of the item list both fit this item. Keep one."
    elif uses[row.row] > 1 and (row.values.get("on_hand") or row.values.get("on_order")):
        fault = (
            f"Row {row.row} of the item list has one stock for {uses[row.row]} items of the sales file. List the "
            "stock by location, or send item_column to plan the locations together."
        )
    name = series.item.name or row.item.name
    return Pair(series.item._replace(name=None if name == series.item.key[-1] else name), series, row, fault)


def _about(ids: Sequence[str], code: str, where: str) -> list[Caution]:
    return [Caution(code, f"{counted(len(ids), 'item')} {where}: {listed(sorted(ids))}.")] if ids else []
