"""Totals, told by arithmetic: in every period they equal the sum of the rows just above them, or just below."""

import numpy as np

from planning.files.table import Integers, Mask, Reals

_FEWEST_FIGURES = 3
_FEWEST_UNITS = 20
_COVERED = 0.5
"""The share of all rows that totals must sum up before any is believed."""
_THOUSANDTHS = 1_000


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
