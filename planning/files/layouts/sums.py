"""Totals, told by arithmetic: in every period they equal the sum of the rows just above them, or just below."""

from collections.abc import Iterator, Sequence

import numpy as np

from planning.files.table import Column, Integers, Mask, Reals, count_distinct

_FEWEST_FIGURES = 3
_FEWEST_UNITS = 20
_COVERED = 0.5
"""The share of all rows that totals must sum up before any is believed."""
_THOUSANDTHS = 1_000
_FEWEST_TERMS = 4
_FEWEST_TERMS_OF_ONE = 10
"""Of a single total. A few round numbers may add up to another by chance."""
_OF_A_LINE = ("price", "cost", "document")
_MOSTLY = 0.8
_MOST_COLUMNS = 60


def find_totals(places: Integers, periods: Integers, quantities: Reals, count: int) -> Mask:
    """Which of `count` rows are totals. Each quantity has its row's place, and its period.

    A row is reduced to a random linear combination of its quantities, so that sums are compared as integers.
    """
    totals = np.zeros(count, bool)
    if count < 3 or not len(periods):
        return totals
    values = np.nan_to_num(quantities)
    weights = np.random.default_rng(0).integers(1, 2**63, int(np.ptp(periods)) + 1, np.uint64)
    digests = np.zeros(count, np.uint64)
    np.add.at(
        digests,
        places,
        np.rint(values * _THOUSANDTHS).astype(np.int64).view(np.uint64) * weights[periods - periods.min()],
    )
    figures, units, squares = (np.bincount(places, terms, count) for terms in (values != 0, values, values**2))
    is_telling = (
        (figures >= _FEWEST_FIGURES) & (units >= _FEWEST_UNITS) & (squares * figures > units**2 * (1 + 1e-9))
    )
    filled = np.flatnonzero(digests)
    for rows in (filled, filled[::-1]):
        _, covered = _after_their_rows(digests[rows].tolist(), is_telling[rows].tolist(), sure=False)
        if covered and covered >= _COVERED * len(rows):
            totals[rows[_after_their_rows(digests[rows].tolist(), is_telling[rows].tolist(), sure=True)[0]]] = True
            break
    return totals


def _after_their_rows(digests: list[int], is_telling: list[bool], *, sure: bool) -> tuple[list[int], int]:
    """The totals that follow their rows, and how many rows lie in groups. A total then stands for its group.

    Once it is `sure` that there are totals, small ones count too, and so do those of a single row.
    """
    sums, firsts, depths = [0], [0], {0: 0}
    totals, grouped = [], np.zeros(len(digests), bool)
    for row, digest in enumerate(digests):
        before = (sums[-1] - digest) % 2**64
        depth = depths.get(before, len(sums))
        members = len(sums) - 1 - depth if depth < len(sums) and sums[depth] == before else 0
        if (members > 1 and (sure or is_telling[row])) or (members == 1 and sure and is_telling[row]):
            totals.append(row)
            grouped[firsts[depth + 1] : row + 1] = True
            sums[depth + 1 :], firsts[depth + 2 :] = [sums[-1]], []
        else:
            sums.append((sums[-1] + digest) % 2**64)
            firsts.append(row)
        depths[sums[-1]] = len(sums) - 1
    return totals, int(grouped.sum())


def find_sum_rows(amounts: Reals, live: Mask, columns: Sequence[Column], labels: Sequence[Column] = ()) -> Mask:
    """Totals of a single column, in any language: rows that stand out, and each sum the rows above or below.

    They stand out by a blank in one of `columns`, or by one cell of `labels` beside no price or document.
    """
    rows = np.flatnonzero(live & (np.nan_to_num(amounts) != 0))
    of_a_line = [column for column in columns if column.meaning.is_whole and column.meaning.has(*_OF_A_LINE)]
    totals, values = np.zeros(len(live), bool), amounts[rows]
    for marked, is_sparse in _standing_out(rows, values, columns, labels) if len(rows) > _FEWEST_TERMS else ():
        left = ~totals[rows]
        own, others = marked & left, ~marked & left
        if not is_sparse and any(not column.blank[rows[own]].any() for column in of_a_line):
            continue
        if own.sum() <= others.sum() and abs(values[own].sum()) > 0.95 * abs(values[others].sum()):
            for order in (slice(None), slice(None, None, -1)):
                if (fits := _sums_of_those_before(values[left][order], marked[left][order], is_sparse)).any():
                    totals[rows[left][order][fits]] = True
                    break
    return totals


def _standing_out(
    rows: Integers, values: Reals, columns: Sequence[Column], labels: Sequence[Column]
) -> Iterator[tuple[Mask, bool]]:
    """Sets of rows, and whether it is by a blank."""
    yield from ((column.blank[rows], True) for column in columns[:_MOST_COLUMNS] if "" in column.cells)
    for column in labels:
        codes = column.codes[rows]
        yield codes == np.argmax(np.abs(np.bincount(codes, values))), False


def _sums_of_those_before(values: Reals, marked: Mask, is_sparse: bool) -> Mask:
    """The marked rows that sum the others back to an earlier marked row, if nearly all do and chance could not.

    Groups of a single row prove little: two items may be sold together, and many lines are for one unit.
    """
    thousandths = np.rint(values * _THOUSANDTHS).astype(np.int64)
    running, own = np.cumsum(thousandths * ~marked)[marked], thousandths[marked]
    sizes = np.diff(np.cumsum(~marked)[marked], prepend=0)
    is_plain = (own == np.diff(running, prepend=0)) | (own == running)
    is_sum = is_plain | np.isin(running - own, running)  # A group of groups.
    telling = is_plain & ((sizes > 1) | (is_sparse and count_distinct(own[is_plain]) > _FEWEST_TERMS))
    is_proven = (
        sizes[telling].sum() >= (_FEWEST_TERMS if telling.sum() > 1 else _FEWEST_TERMS_OF_ONE)
        and count_distinct(thousandths[~marked]) > 1
        and np.abs(values[marked][telling]).sum() >= _FEWEST_UNITS
        and 2 * is_plain.sum() > len(own)
        and is_sum.mean() >= _MOSTLY
    )
    fits = np.zeros(len(values), bool)
    fits[marked] = is_sum & is_proven
    return fits
