"""Reports that are more than one table: blocks under titles of their own, and dates that head groups of rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planning.files.cells.dates import NO_DAY, read_date
from planning.files.cells.text import Cell, text_of
from planning.files.columns import roles
from planning.files.columns.date_headings import date_in
from planning.files.columns.fields import heading_meaning
from planning.files.columns.header import Kind, kind_of
from planning.files.columns.names import meaning
from planning.files.faults import ambiguous, at_once
from planning.files.hints import Hints
from planning.files.layouts.pages import repeated_headers
from planning.files.layouts.structure import PAGE, is_total, lone_rows, where
from planning.files.ledger import Ledger
from planning.files.table import Column, Integers, Mask, Table, column_of, combined_codes, count_distinct
from planning.wording import listed
from schemas.fields import quoted
from schemas.plan import limits

_YEAR = re.compile(r"\b(?:19|20)\d\d\b")
_DOCUMENT = re.compile(r"(?P<type>\D+?) \S*\d\S* (?:от|від|vom|dated) (?P<date>\d\d\.\d\d\.\d{4})(?: [\d:]+)?")
"""How 1C writes a document: its type, its number and its date."""
_LAST_PAGE = re.compile(rf" {PAGE.pattern} ?\d+$", re.IGNORECASE)
_TITLE_CELLS = 2
_COLUMNS_SEARCHED = 30
_ROWS_ABOVE = 3
_MOST_BLOCKS = 2_000
_LONGEST_OUTLINE = 200_000


def split_at_new_dates(table: Table) -> list[Table]:
    """A table with a column per date may go on below under other dates, such as the next year's."""
    dated = [column for column in table.columns if kind_of(column.heading) is Kind.DATE][:3]
    rows = np.full(len(table), len(dated) > 1)
    for column in dated:
        rows = where(column, rows, lambda cell: kind_of(cell) is Kind.DATE)
    headers = np.flatnonzero(rows).tolist()
    if len(headers) > limits.SHEETS or all(text_of(dated[0].cell(row)) == dated[0].heading for row in headers):
        return [table]
    tables = []
    for header, end in zip([-1, *headers], [*headers, len(table)], strict=True):
        columns = [column.take(np.arange(header + 1, end)) for column in table.columns]
        for column, whole in zip(columns, table.columns, strict=True):
            if header >= 0:
                column.heading = text_of(whole.cell(header)) or (
                    "" if kind_of(whole.heading) is Kind.DATE else whole.heading
                )
                column.name = column.heading or column.name
        part = replace(
            table, columns=[column for column in columns if column.heading or column.variety], overlong=[]
        )
        if header >= 0:
            part = replace(
                part,
                header_row=table.first_row + header,
                first_row=table.first_row + header + 1,
                titles=[],
                title=[],
            )
        tables += [part] if end > header + 1 else []
    return tables


def block_titles(ledger: Ledger) -> Column | None:
    """Each row's title, where the header comes again under other titles. The titles' own rows are left out."""
    table = ledger.table
    headers = np.flatnonzero(repeated_headers(ledger)).tolist() if table.header_row else []
    if not 0 < len(headers) <= _MOST_BLOCKS:
        return None
    titles, rows = [_LAST_PAGE.sub("", table.title[-1]) if table.title else ""], np.zeros(len(table), bool)
    for header in headers:
        above = next(
            (row for row in range(header - 1, max(header - 1 - _ROWS_ABOVE, -1), -1) if ledger.live[row]), header
        )
        cells = [cell for column in table.columns[:_COLUMNS_SEARCHED] if (cell := column.cell(above)) != ""]
        cells = [cell for cell in cells if not PAGE.match(text_of(cell))] or cells
        title = " ".join(map(text_of, cells))
        rows[above] = above < header and _is_title(cells) and not PAGE.search(title)
        titles.append(title if rows[above] else titles[-1])
    if len(set(titles)) < 2:
        return None
    ledger.erase(rows, "a title")
    blocks = np.searchsorted(headers, np.arange(len(table)), "right")
    dates, years = [date_in(title) or "" for title in titles], ["".join(_YEAR.findall(title)) for title in titles]
    if all(dates) and len(set(dates)) == len(set(titles)):
        column = column_of("the titles", dates, blocks)
    elif all(len(year) == 4 for year in years) and len(set(years)) == len(set(titles)):
        column = replace(column_of("the titles", years, blocks), heading="year")
    else:
        column = column_of("the titles", [title or "no title" for title in titles], blocks)
    table.columns.append(column)
    return column


def _is_title(cells: Sequence[Cell]) -> bool:
    is_year = len(cells) == 1 and _YEAR.fullmatch(text_of(cells[0]))
    return bool(is_year) or (
        len(cells) <= _TITLE_CELLS
        and Kind.NUMBER not in map(kind_of, cells)
        and bool(text_of(cells[0]).strip("-=_ "))
    )


def choose_blocks(titles: Column, labels: Sequence[Column], ledger: Ledger, hints: Hints) -> None:
    """Blocks that have the same items and dates are other tables, such as money below units, and are not added."""
    stated = {cell: hints.row_type(cell) for cell in titles.cells if cell != ""}
    slots = combined_codes(labels)[ledger.live] if labels else np.zeros(int(ledger.live.sum()), np.int64)
    do_overlap = count_distinct(slots * len(titles.cells) + titles.codes[ledger.live]) > 1.3 * count_distinct(slots)
    names = [cell for cell, kind in stated.items() if not kind and do_overlap]
    others = list(filter(_names_another_measure, names))
    open_titles = [cell for cell in names if cell not in others]
    if len(others) == len(stated):
        others, open_titles = [], others
    if len(open_titles) > 1 or (open_titles and "sale" in stated.values()):
        question = f"The blocks {listed(map(text_of, stated))} have the same items and dates."
        raise at_once(
            ambiguous(
                f"{question} If they are locations, send columns as sales.location=the titles. Else, is "
                f"{quoted(text_of(cell))} units sold?",
                "row_types",
                [f"{text_of(cell)}={kind}" for kind in ("sale", "ignore")],
            )
            for cell in open_titles[:12]
        )
    ledger.assign("row_type", [titles] if do_overlap else [])
    ledger.lose(titles.each(lambda cell: cell in others or stated.get(cell) == "ignore"), "another table", titles)


def skip_other_measures(ledger: Ledger, labels: Sequence[Column]) -> None:
    """Below a line such as "Value in $", the same items and dates come again, and are not units sold."""
    lone = lone_rows(ledger)
    if not 0 < lone.sum() <= _MOST_BLOCKS:
        return
    is_other = np.zeros(len(lone), bool)
    for column in ledger.table.columns[:_COLUMNS_SEARCHED]:
        is_other |= where(column, lone, _names_another_measure)
    below = is_other[_last(lone)] & (_last(lone) >= 0) & ledger.live
    if (rows := below & ~lone).any():
        slots = combined_codes(labels)
        ledger.lose(below & (np.isin(slots[rows], slots[ledger.live & ~below]).mean() > 0.5), "another table")


def _names_another_measure(title: Cell) -> bool:
    name = heading_meaning(text_of(title))
    return name.has(*roles.MONEY, "value", "stock", "received", "inward", "forecast", "returned") and not name.has(
        "quantity", "outward"
    )


def skip_other_tables(ledger: Ledger, dates: Column, quantity: Column, own_headers: Mask) -> None:
    """Below a gap, a row with other words in place of the date and the quantity is another table's header."""
    is_after_gap = (
        np.append(False, ~ledger.live[:-1]) | np.append([False, False], ~ledger.live[:-2])[: len(ledger.live)]
    )
    headers = where(
        quantity,
        ledger.live & is_after_gap,
        lambda cell: kind_of(cell) is Kind.TEXT and not _names_units(cell, quantity) and not is_total(cell),
    )
    headers = where(dates, headers, lambda cell: kind_of(cell) is Kind.TEXT and not is_total(cell))
    headers &= np.cumsum(ledger.live) > 3  # Not a row of units.
    if headers.any():
        own = own_headers | where(quantity, np.ones(len(headers), bool), lambda cell: _names_units(cell, quantity))
        ledger.lose(_last(headers) > _last(own), "another table")


def _names_units(cell: Cell, quantity: Column) -> bool:
    return (
        isinstance(cell, str)
        and cell != ""
        and (cell.casefold() == quantity.heading.casefold() or meaning(cell).is_only("quantity"))
    )


def _last(rows: Mask) -> Integers:
    """For each row, the latest of these at or above it; -1 if there is none."""
    return np.maximum.accumulate(np.where(rows, np.arange(len(rows)), -1))


def unfold_groups(ledger: Ledger) -> None:
    """Where one column has dates that head groups of items, or items that head groups of dates, makes two of it."""
    table = ledger.table
    for at, column in enumerate(table.columns[:3] if len(table) <= _LONGEST_OUTLINE else ()):
        if len(column.cells) > limits.ITEMS or (column.kind is Kind.NUMBER and roles.item_rank(column) is None):
            continue
        dated = where(column, ledger.live, lambda cell: bool(_heading_date(cell)))
        named = where(column, ledger.live & ~dated, lambda cell: cell != "" and not is_total(cell))
        if min(dated.sum(), named.sum()) < 2:
            continue
        dates_lead = np.argmax(dated) < np.argmax(named)
        heads, members = (dated, named) if dates_lead else (named, dated)
        if not _head_groups(heads, members, column, ledger, dates_lead):
            continue
        above = _last(heads)
        cells: list[Cell] = [_heading_date(cell) or "" for cell in column.cells] if dates_lead else column.cells
        groups = column_of(
            "the headings", [*cells, ""], np.where(members & (above >= 0), column.codes[above], len(cells))
        )
        own = column.cells if dates_lead else [_heading_date(cell) or "" for cell in column.cells]
        rest = Column(
            column.name,
            [*own, ""],
            np.where(members, column.codes, len(cells)).astype(np.int32),
            column.heading,
        )
        if rest.meaning.has(*roles.WHEN) == bool(dates_lead):
            rest = replace(rest, heading="")
        ledger.skip(where(column, ledger.live, is_total), "a total")
        ledger.skip(heads, "the heading of a group")
        everything = np.arange(len(table))
        table.columns[at] = rest.take(everything)
        table.columns += [] if dates_lead else _types_of_documents(column)
        table.columns.append(groups.take(everything))
        ledger.explain(table.columns[-1], f"These head groups of rows in column {quoted(column.name)}.")
        return


def _types_of_documents(column: Column) -> list[Column]:
    types = [match["type"] if (match := _DOCUMENT.fullmatch(text_of(cell))) else "" for cell in column.cells]
    return [replace(column_of("the documents", types, column.codes), heading="type")] if any(types) else []


def _heading_date(cell: Cell) -> str | None:
    text = text_of(cell).rpartition(": ")[2]
    text = document["date"] if (document := _DOCUMENT.fullmatch(text)) else text
    spelling = read_date(text) if kind_of(text) is Kind.DATE else None
    return text if spelling and max(spelling[:3]) != NO_DAY else None


def _head_groups(heads: Mask, members: Mask, column: Column, ledger: Ledger, dates_lead: np.bool_) -> bool:
    """Each heading has rows below it. A few notes among dates, or dates among names, are no outline."""
    in_turn = heads[heads | members]
    if np.mean(~in_turn[1:][in_turn[:-1]]) < 0.7 or members.sum() < heads.sum():
        return False
    others = [other for other in ledger.table.columns if other is not column]
    if dates_lead:
        has_dates = any(
            other.kind is Kind.DATE and roles.date_rank(other) is not None and not other.blank[members].any()
            for other in others
        )
        figured = np.any(
            [~other.blank for other in others if other.kind is Kind.NUMBER] or [np.zeros_like(members)], axis=0
        )
        return not has_dates and figured[members].mean() > 0.7
    has_items = any(roles.item_rank(other) is not None and not other.blank[members].any() for other in others)
    has_figures = any(other.kind is Kind.NUMBER and not other.blank[heads].any() for other in others)
    return (
        has_figures
        and not has_items
        and not all(meaning(text_of(column.cell(row))).has("total") for row in np.flatnonzero(heads)[:5])
    )
