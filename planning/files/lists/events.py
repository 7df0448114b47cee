"""Promotions and closures: a row for each, or for each of its items."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.header import Kind
from planning.files.faults import OverLimitError
from planning.files.hints import Hints
from planning.files.layouts import structure
from planning.files.layouts.items import Item
from planning.files.ledger import Ledger
from planning.files.lists.roles import Roles, find_roles
from planning.files.lists.unused import warn_of_unused
from planning.files.lists.values import Defaults, read_rows
from planning.wording import listed
from schemas.plan import limits
from solvers.errors import Caution, UnreadableError


class ListedEvent(NamedTuple):
    name: str
    first_date: date
    last_date: date | None
    items: str
    """Empty for all."""


class EventList(NamedTuple):
    events: list[ListedEvent]
    ledger: Ledger


def read_events(ledger: Ledger, hints: Hints, defaults: Defaults) -> EventList:
    found = _find_roles(ledger, hints)
    for role, column in found.items():
        ledger.assign(role, [column])
    items = found.pop("item", None)
    structure.skip_furniture(ledger, [found["first_date"]])
    ledger.lose(found["first_date"].blank, "no date")
    events = []
    for at, values, fault in read_rows(found, ledger, defaults)[0]:
        first, last = values.get("first_date"), values.get("last_date")
        if fault or first is None or (last and last < first):
            cause = fault or f"The dates in {ledger.table.row_name(at)} are missing or in the wrong order."
            raise UnreadableError(f"{cause} Give the event's first and last day.")
        events.append(
            ListedEvent(values.get("name", "event"), first, last, text_of(items.cell(at)) if items else "")
        )
    warn_of_unused(ledger)
    return EventList(events, ledger)


def _find_roles(ledger: Ledger, hints: Hints) -> Roles:
    found = find_roles(ledger, hints)
    free = [column for column in ledger.table.columns if column not in found.values()]
    items = [
        column for column in roles.best(free, roles.item_rank) if column.meaning.has("item", "item_code", "barcode")
    ]
    if items and hints.columns("item") is None:
        found.setdefault("item", items[0])
    dates = [column for column in free if column.kind is Kind.DATE]
    if "first_date" not in found:
        if len(dates) not in (1, 2):
            raise hints.question("No column is plainly the first day.", "first_date", dates or free)
        found["first_date"] = dates.pop(0)
    if "last_date" not in found and len(dates) == 1 and hints.columns("last_date") is None:
        found["last_date"] = dates[0]
    if "name" not in found and (
        texts := [column for column in free if column.kind is Kind.TEXT and column not in found.values()]
    ):
        found["name"] = texts[0]
    return found


def match_events(
    events: Sequence[ListedEvent], items: Sequence[Item]
) -> tuple[list[dict[str, Any]], list[Caution]]:
    """The request's `events`. A product's code or name stands for it at every location."""
    ids: dict[str, list[str]] = {}
    for item in items:
        for label in {text.casefold() for text in (item.id, item.key[-1], item.name) if text}:
            ids.setdefault(label, []).append(item.id)
    merged: dict[tuple[Any, ...], dict[str, None]] = {}
    unknown: dict[str, None] = {}
    for event in events:
        labels = (
            [event.items]
            if event.items.casefold() in ids
            else [text.strip() for text in re.split("[,;|]", event.items)]
        )
        unknown |= dict.fromkeys(label for label in labels if label and label.casefold() not in ids)
        own = [item for label in labels for item in ids.get(label.casefold(), ())]
        if own or not event.items:
            merged.setdefault((*event[:3], bool(own)), {}).update(dict.fromkeys(own))
    if len(merged) > limits.EVENTS:
        raise OverLimitError(limits.EVENTS, "events")
    message = f"The events file names items that the plan does not have: {listed(unknown)}."
    return [
        {"name": name, "first_date": str(first), "last_date": last and str(last), "items": list(own) or None}
        for (name, first, last, _), own in merged.items()
    ], [Caution("event_items_unknown", message)] if unknown else []
