"""What the numbers say of their columns, whatever the headings: which is a product, a balance or an average.

Each test is made on a sample of rows, and must hold in most of those that could have refuted it.
"""

from collections.abc import Sequence
from itertools import combinations, permutations
from typing import NamedTuple, TypeAlias

import numpy as np

from planning.files.cells.numbers import read_number
from planning.files.table import Column, Integers, Mask, Reals
from schemas.fields import quoted

Figures: TypeAlias = dict[Column, Reals]

SAMPLE_ROWS = 1_000
_MOST_COLUMNS = 14
_MOST_TERMS = 40
_FEWEST_ROWS = 4
_MOSTLY = 0.75
_BALANCED = 0.6
"""Losses and corrections break a stock balance in some rows."""
_WINDOWS = (2, 3, 4, 6, 7, 12)
_FEWEST_RUNNING = 10


class Product(NamedTuple):
    quantity: Column
    price: Column
    amount: Column
    is_plain: bool
    """Whether the cells tell the quantity from the price."""

    @property
    def reason(self) -> str:
        return f"{quoted(self.quantity.name)} × {quoted(self.price.name)} = {quoted(self.amount.name)}."


class Balance(NamedTuple):
    closing: Column
    issued: Column
    received: Column | None
    opening: Column | None

    @property
    def reason(self) -> str:
        start = quoted(self.opening.name) if self.opening else "The stock before"
        received = f" + {quoted(self.received.name)}" if self.received else ""
        return f"{start}{received} − {quoted(self.issued.name)} = {quoted(self.closing.name)}."


def sample_figures(columns: Sequence[Column], rows: Integers) -> Figures:
    """The columns' values in the first of these rows. A blank is 0. Of too many, those that never vary go first."""
    if len(columns) > _MOST_COLUMNS:
        columns = [column for column in columns if len(column.cells) > 1]
    return all_figures(columns[:_MOST_COLUMNS], rows)


def all_figures(columns: Sequence[Column], rows: Integers) -> Figures:
    """For a test whose cost does not grow with the cube of their number."""
    return {column: _values(column, rows[:SAMPLE_ROWS]) for column in columns[:_MOST_TERMS]}


def _values(column: Column, rows: Integers) -> Reals:
    codes, places = np.unique(column.codes[rows], return_inverse=True)
    readings = np.array([read_number(column.cells[code]) for code in codes.tolist()], float).reshape(-1, 2)
    has_commas = np.isnan(readings[:, 0]).sum() > np.isnan(readings[:, 1]).sum()
    values = np.nan_to_num(readings[:, int(has_commas)], posinf=0.0, neginf=0.0)
    return np.asarray(np.clip(values, -1e15, 1e15)[places])


def _holds(fits: Mask, among: Mask, share: float = _MOSTLY) -> bool:
    return bool(among.sum() >= _FEWEST_ROWS and fits[among].mean() >= share)


def is_whole(values: Reals) -> bool:
    return bool(np.mean(values == np.round(values)) > 0.95)


def sum_among(columns: Sequence[Column]) -> Column | None:
    """The column that is the total of all the others."""
    figures = sample_figures(columns, np.arange(len(columns[0].codes)))
    whole = sum(figures.values())
    totals = (column for column, own in figures.items() if own.any() and np.allclose(2 * own, whole, rtol=1e-3))
    return next(totals, None) if 2 < len(columns) <= _MOST_COLUMNS else None


def find_product(figures: Figures, items: Integers | None = None) -> Product | None:
    """Quantity × price = amount. The price is the factor that has decimals, or that stays the same for an item."""
    for first, second in combinations(figures, 2):
        for amount in figures:
            if amount not in (first, second) and _fit(figures, first, second, amount) >= _MOSTLY:
                factors = _best_factors(figures, first, second, amount)
                signs = [_signs_of_a_price(figures[factor], items) for factor in factors]
                quantity, price = factors if signs[0] <= signs[1] else factors[::-1]
                return Product(quantity, price, amount, signs[0] != signs[1])
    return None


def _best_factors(figures: Figures, first: Column, second: Column, amount: Column) -> tuple[Column, Column]:
    """What was ordered mostly equals what was delivered, and only one of them is always billed."""
    others = [column for column in figures if column not in (first, second, amount)]
    pairs = [(first, second)]
    pairs += [(first, one) for one in others if _agree(figures[one], figures[second])]
    pairs += [(one, second) for one in others if _agree(figures[one], figures[first])]
    return max(pairs, key=lambda pair: _fit(figures, pair[0], pair[1], amount))


def _agree(first: Reals, second: Reals) -> bool:
    return bool(np.mean(first == second) > 0.5)


def _fit(figures: Figures, first: Column, second: Column, amount: Column) -> float:
    """The share of telling rows in which the amount is the product."""
    product = np.abs(figures[first] * figures[second])
    telling = (product != 0) & (np.abs(figures[first]) != 1) & (np.abs(figures[second]) != 1)
    fits = np.isclose(np.abs(figures[amount]), product, 0.005, 0.011)
    return float(fits[telling].mean()) if telling.sum() >= _FEWEST_ROWS else 0.0


def _signs_of_a_price(values: Reals, items: Integers | None) -> int:
    return int(not is_whole(values)) + 2 * (items is not None and is_steady(values, items))


def is_steady(values: Reals, items: Integers) -> bool:
    """Whether an item's rows, which stand together, mostly have one value other than 1."""
    same_item = np.diff(items) == 0
    return _holds(np.diff(values) == 0, same_item, 0.85) and bool(np.mean(np.isin(values, (0, 1))) < 0.5)


def find_balance(figures: Figures, items: Integers) -> Balance | None:
    """The stock before + received − issued = closing stock. The rows are in order of item and then of time."""
    follows = np.diff(items) == 0
    later = {column: values[1:] for column, values in figures.items()}
    best, most = None, 0
    for closing, issued in permutations(figures, 2):
        sold = np.abs(later[issued])
        rest, telling = np.diff(figures[closing]) + sold, follows & (sold != 0)
        if len(set(sold[telling][:50].tolist())) < 2 or not _holds(rest != sold, telling, _BALANCED):
            continue
        for received in (None, *(column for column in figures if column not in (closing, issued))):
            fits = np.abs(rest - (0 if received is None else later[received])) < 0.011
            if (
                _holds(fits, telling, _BALANCED)
                and (count := int((fits & follows).sum()) + int(fits[telling].sum())) > most
            ):
                best, most = Balance(closing, issued, received, None), count
    if best is None:
        return None
    before = figures[best.closing][:-1]
    openings = (column for column in figures if column not in best and _holds(later[column] == before, follows))
    return best._replace(opening=next(openings, None))


def find_remainder(figures: Figures) -> Balance | None:
    """In a row of its own: opening + received − issued = closing, or opening − issued = closing.

    Such a sum reads both ways, so the columns must stand in this order. With its few terms it can be tried in
    full, and so needs fewer rows than the least squares of `find_sums`.
    """
    for size in (4, 3):
        for opening, *received, issued, closing in combinations(figures, size):
            left = figures[opening] + sum(figures[column] for column in received) - np.abs(figures[issued])
            fits = np.isclose(left, figures[closing])
            # Four equal columns, such as a budget's quarters, would fit too, as would a total and zeros.
            is_telling = (figures[closing] != figures[opening])[fits].any() and figures[closing].any()
            if is_telling and _holds(fits, figures[issued] != 0):
                return Balance(closing, issued, next(iter(received), None), opening)
    return None


def find_averages(figures: Figures, items: Integers) -> dict[Column, Column]:
    """For each column that is a moving average or a running total of another, that other."""
    found, places = {}, np.arange(len(items))
    for source, values in figures.items():
        sums = np.concatenate([[0.0], np.cumsum(values)])
        for window, lag in ((window, lag) for window in _WINDOWS for lag in (0, 1) if window + lag < len(items)):
            ends = places[window + lag - 1 :]
            means = (sums[ends + 1 - lag] - sums[ends + 1 - lag - window]) / window
            telling = (items[ends] == items[ends + 1 - lag - window]) & (np.abs(means - values[ends]) > 1)
            for column, own in figures.items():
                if (
                    column is not source
                    and _holds(np.abs(own[ends] - means) <= 1, telling)
                    and np.ptp(means[telling]) > 4
                ):
                    found[column] = source
        telling = (np.diff(items) == 0) & (values[1:] > 0)
        for column, own in figures.items():
            if (
                column is not source
                and np.ptp(values)
                and _holds(np.isclose(np.diff(own), values[1:]), telling, 0.9)
            ):
                found[column] = source
    return found


def is_running_number(column: Column, rows: Integers) -> bool:
    """A receipt's or a line's number: whole, and rising or falling down the file but where it begins again."""
    values = _values(column, rows[:SAMPLE_ROWS])
    steps = np.diff(values)
    steps = steps[steps != 0]
    if len(steps) < _FEWEST_RUNNING or not is_whole(values):
        return False
    one_way = max(np.mean(steps > 0), np.mean(steps < 0))
    return bool(one_way == 1 or (one_way > 0.9 and np.mean(np.abs(steps) == 1) > 0.8))
