"""Which way the goods of each type of row went, where the types' names are not understood."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planning.files.columns import evidence, roles
from planning.files.columns.header import Kind
from planning.files.table import Column, Integers, Mask, Reals, combined_codes

MOST_DIRECTED_TYPES = 12
_ROWS_SEARCHED = 20_000
_FEWEST_ROWS = 10
_MOSTLY = 0.8
_MOST_RETURNS = 0.35
"""Of the units that go out. What comes in beyond this is delivered, not returned."""
_DELIVERY_SIZE = 5
"""How many times larger than an issue a delivery usually is."""


class Directions(NamedTuple):
    """Types by their codes."""

    issues: list[int]
    receipts: list[int]


class Movements:
    """A sample of a ledger's rows, with each item's together."""

    def __init__(self, columns: Sequence[Column], key: Sequence[Column], amounts: Reals, live: Mask) -> None:
        rows = np.flatnonzero(live & (amounts != 0))[:_ROWS_SEARCHED]
        items = combined_codes([part.take(rows) for part in key]) if key and len(rows) else np.zeros_like(rows)
        order = np.argsort(items, kind="stable")[: evidence.SAMPLE_ROWS]
        self._rows, self._items = rows[order], items[order]
        self._sizes = np.abs(amounts[self._rows])
        self._is_unsigned = bool(20 * (amounts[rows] < 0).sum() < len(rows))
        figures = [one for one in columns if one.kind is Kind.NUMBER and not one.meaning.has(*roles.MONEY, "code")]
        self._signs = _signs(evidence.sample_figures(figures, self._rows), self._sizes, self._items)

    def directions(self, types: Column) -> Directions | None:
        """By a running balance: the type of nearly all that goes out, and those of too much to be returns."""
        codes = types.codes[self._rows]
        went, came = (np.bincount(codes, self._sizes * (self._signs == sign), len(types.cells)) for sign in (-1, 1))
        if not went.any() or not came.any() or np.minimum(went, came).sum() > 0.05 * min(went.sum(), came.sum()):
            return None
        issues, receipts = went > _MOSTLY * went.sum(), came > _MOST_RETURNS * went.sum()
        return Directions(np.flatnonzero(issues).tolist(), np.flatnonzero(receipts).tolist())

    def may_have_receipts(self, types: Column) -> bool:
        """Whether one type has few, large rows for most items, which bring about as much as the others take."""
        codes, items = types.codes[self._rows], self._items
        for rows in (codes == code for code in np.unique(codes)) if self._is_unsigned else ():
            own, others = self._sizes[rows], self._sizes[~rows]
            if (
                min(len(own), len(others)) >= _FEWEST_ROWS
                and np.median(own) >= _DELIVERY_SIZE * np.median(others)
                and own.sum() > others.sum() / 2
                and 2 * len(np.intersect1d(items[rows], items[~rows])) > len(np.unique(items))
            ):
                return True
        return False


def _signs(figures: evidence.Figures, sizes: Reals, items: Integers) -> Reals:
    """For each row, 1 if a balance rose by its quantity and -1 if it fell. The newest row may come first."""
    follows = np.diff(items) == 0
    for values in figures.values() if follows.sum() >= _FEWEST_ROWS else ():
        steps = np.diff(values) * follows
        for changes in (np.append(0, steps), np.append(steps, 0)):
            signs: Reals = np.sign(changes) * np.isclose(np.abs(changes), sizes)
            # A file read backwards has every sign turned, so the far commoner one is taken for the way out.
            if np.abs(signs).sum() >= _MOSTLY * follows.sum() and 3 * abs(signs.sum()) > np.abs(signs).sum():
                return signs if signs.sum() < 0 else -signs
    return np.zeros(len(sizes))
