"""Printed reports: their pages, and totals that no known word calls so."""

from collections import Counter
from itertools import groupby

import numpy as np
import pytest

from tests.support.uploads import DAYS, held, read, sold, text

HEADER = ["Date", "Invoice", "SKU", "Item", "Qty"]
NAMES = ["Jam", "Tea", "Rice", "Salt", "Oats", "Figs"]
GENERATOR = np.random.default_rng(3)
LINES = [
    [day, f"B{100 + at}", f"A{item}", NAMES[item], int(GENERATOR.integers(1, 15))]
    for at, day in enumerate(DAYS)
    for item in GENERATOR.choice(len(NAMES), 4, replace=False).tolist()
]
LOTS = [[name, f"L{at}{lot}", 7 + 11 * at + 3 * lot] for at, name in enumerate(NAMES) for lot in range(2)]


def total(rows):
    return sum(row[-1] for row in rows)


def summed(rows, key):
    sums = Counter()
    for row in rows:
        sums[row[key]] += row[-1]
    return sums


def groups(rows, key):
    return [
        (label, list(group))
        for label, group in groupby(sorted(rows, key=lambda row: row[key]), lambda row: row[key])
    ]


def pages(rows, size):
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def printed(header, rows, size):
    return text(
        line
        for number, page in enumerate(pages(rows, size), 1)
        for line in (["Harbour Supplies", "", f"Page {number}"], header, *page, [])
    )


def test_a_header_after_a_gap_is_no_other_table_where_free_goods_are_added():
    rows = [[*line, 2 * (line[-1] > 10)] for line in LINES]
    assert sold(read(printed([*HEADER, "Free"], rows, 9))) == summed(LINES, 2) + summed(rows, 2)


def test_the_title_of_a_page_is_no_lot():
    assert held(read(items=printed(["Item", "Lot", "Stock"], LOTS, 5))) == summed(LOTS, 0)


def test_the_row_that_numbers_the_columns_is_no_item():
    rows = [[*lot, 2.5] for lot in LOTS]
    assert held(read(items=text([["Item", "Lot", "Stock", "Cost"], [1, 2, 3, 4], *rows]))) == summed(LOTS, 0)


def test_an_undated_total_that_repeats_its_item_is_no_further_line_of_an_invoice():
    rows = [row for code, lines in groups(LINES, 2) for row in (*lines, ["", "", code, lines[0][3], total(lines)])]
    assert sold(read(text([HEADER, *rows]))) == summed(LINES, 2)


@pytest.mark.parametrize("header", [HEADER, ["Date", "Invoice", "SKU", "Item", "Idadi"]])
def test_a_total_for_each_day_is_told_in_any_language(header):
    rows = [row for day, lines in groups(LINES, 0) for row in (*lines, [day, "", "J", "Jumla", total(lines)])]
    assert sold(read(text([header, *rows]))) == summed(LINES, 2)


def test_a_total_that_lacks_no_cell_is_told_by_its_label_and_named():
    rows = [row for day, lines in groups(LINES, 0) for row in (*lines, [day, "Jumla", total(lines)])]
    answer = read(text([["Date", "Item", "Qty"], *([row[0], *row[-2:]] for row in rows)]))
    assert sold(answer) == summed(LINES, 3)
    assert '"Jumla"' in next(warning.message for warning in answer.warnings if warning.code == "totals_skipped")


def test_sums_that_are_carried_from_page_to_page_are_left_out():
    rows = []
    for number, page in enumerate(pages(LINES, 8), 1):
        carried = total(LINES[: 8 * number])
        rows += [*page, ["", "", "C/F", "", carried], ["", "", "B/F", "", carried]]
    assert sold(read(text([HEADER, *rows[:-1]]))) == summed(LINES, 2)


def test_a_last_row_with_the_sum_of_the_stock_is_no_lot_of_the_last_item():
    rows = [[lot, name, stock] for name, lot, stock in LOTS]
    file = text([["Lot", "Item", "Stock"], *rows, ["Jumla", "", total(LOTS)]])
    assert held(read(items=file)) == summed(LOTS, 0)


def test_groups_of_a_stock_list_that_sum_their_items_are_no_items():
    items = [[name, "pcs", stock] for name, stock in summed(LOTS, 0).items()]
    rows = [row for at, page in enumerate(pages(items, 3)) for row in ([f"Aisle {at}", "", total(page)], *page)]
    assert held(read(items=text([["Item", "Unit", "Stock"], *rows]))) == summed(LOTS, 0)


@pytest.mark.parametrize("seed", range(40))
def test_small_sales_with_blank_notes_are_never_taken_for_sums(seed):
    generator = np.random.default_rng(seed)
    rows = [
        [*line[:4], generator.choice(["", "urgent"]), int(generator.choice([1, 1, 2, 3, 10]))]
        for line in LINES[: generator.integers(8, len(LINES))]
    ]
    assert sold(read(text([[*HEADER[:4], "Note", "Qty"], *rows]))) == summed(rows, 2)
