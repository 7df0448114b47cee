"""A stock report that states each item's stock on many dates."""

from collections.abc import Sequence

import numpy as np

from planning.files.cells.dates import read_date
from planning.files.columns import roles
from planning.files.columns.date_columns import find_dates
from planning.files.columns.dates import days_of_rows
from planning.files.columns.fields import fields_named, heading_meaning
from planning.files.columns.keys import KeyColumns
from planning.files.faults import WrongTableError
from planning.files.hints import Hints
from planning.files.ledger import Ledger
from planning.files.lists.roles import Roles, stock_role
from planning.files.sheets import SHEET_NAMES
from planning.files.table import Column, Integers, Mask, combined_codes, count_distinct
from schemas.fields import quoted
from solvers.errors import UnreadableError

_MOST_DATES = 0.7
_NOT_WHEN_COUNTED = (
    "received",
    "inward",
    "delivery",
    "due",
    "purchase",
    "order",
    "unrelated_date",
    "secondary_date",
)


def keep_latest_count(found: Roles, keys: KeyColumns, free: Sequence[Column], ledger: Ledger, hints: Hints) -> None:
    """The dates are not lots: only the last one counts."""
    sheets = ledger.table.find(SHEET_NAMES)
    dates = hints.columns("date")
    dates = ([sheets] if sheets else _dates_of_counts(free)) if dates is None else dates
    details = [found[role] for role in ("lot", "bin", "expiry_date") if role in found]
    parts = [*keys.key, *(column for column in details if 2 * column.blank[ledger.live].sum() < ledger.live.sum())]
    lots = combined_codes(parts)[ledger.live]
    if not dates or dates[-1].variety < 2 or count_distinct(lots) > len(lots) * (0.8 if sheets else 0.5):
        return
    stock = found.get(stock_role(ledger.file)) or found.get("available")
    is_stock = stock is not None and not fields_named(stock.heading).keys().isdisjoint({"on_hand", "available"})
    is_shared = 2 * count_distinct(combined_codes([*keys.key, *dates])) > keys.key[-1].variety * dates[-1].variety
    is_plain = is_stock and (dates[-1].meaning.is_whole or is_shared)
    if not (is_plain or sheets) and hints.columns("date") is None:
        if len({read_date(cell) for cell in dates[-1].sample}) == 1 < dates[-1].variety and len(dates) == 1:
            return  # One day's stocktake, with the time at which each shelf was counted.
        if ledger.file == "items" and not (details or is_stock):
            raise WrongTableError("It has many dated rows for each item, like a sales file. Send it as sales.")
        question = (
            f"Column {quoted(dates[-1].name)} may date each count of the stock, of which the last holds, or each "
            "lot."
        )
        raise hints.question(question, "date", dates[-1:], or_none=True)
    rows = np.flatnonzero(ledger.live)
    days = days_of_rows(dates, ledger.live, hints.form.date_order).days[rows]
    earlier = np.zeros(len(ledger.live), bool)
    earlier[rows] = _are_earlier(combined_codes(keys.key)[rows], lots, days, is_by_sheet=sheets is not None)
    ledger.skip(earlier, "an earlier count")
    if found.get("status") in free and any(column.meaning.has("inward") for column in free):
        del found["status"]  # On a stock card, "Expired" is a movement, and the balance beside it is what is left.
    ledger.assign("date", dates)
    message = f"The {ledger.title} gives the stock on several dates, and each item's last was used."
    ledger.warn("latest_stock", f"{message} If the rows are lots to be added, send columns as {ledger.file}.date=.")


def _are_earlier(items: Integers, lots: Integers, days: Integers, *, is_by_sheet: bool) -> Mask:
    """The rows before their lot's last. Where each date lists all lots, one that the last lacks is used up too."""
    places = np.arange(len(days))
    order = np.lexsort((places if days[0] <= days[-1] else -places, days, lots))
    earlier = np.zeros(len(days), bool)
    earlier[order[:-1][np.diff(lots[order]) == 0]] = True
    listed = count_distinct(lots * 2**21 + days) / (count_distinct(lots) * count_distinct(days))
    if is_by_sheet or listed > _MOST_DATES:
        last = np.full(items.max() + 1, days.min())
        np.maximum.at(last, items, days)
        earlier |= days < last[items]
    return earlier


def _dates_of_counts(free: Sequence[Column]) -> list[Column]:
    plain = [column for column in free if not heading_meaning(column.heading).has(*_NOT_WHEN_COUNTED)]
    try:
        return find_dates([column for column in plain if column.meaning.has(*roles.WHEN)])
    except UnreadableError:
        return []
