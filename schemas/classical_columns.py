"""A batch's ordinary classical requests, read column by column instead of one model at a time.

This refuses nothing. It takes only requests that are plainly valid and whose demand plainly has a spread. It leaves
every other to `ClassicalRequest`, which alone decides what is wrong and says so.
"""

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from itertools import compress
from math import inf
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from schemas.fields import read_number
from schemas.limits import LARGEST_NUMBER, TEXT_LENGTH
from solvers import distributions
from solvers.arrays import take
from solvers.core.problem import Constraints, Economics, OrderRules, Problem

_FEWEST_ROWS = 16
_AMOUNT, _POSITIVE, _SHARE = (0.0, LARGEST_NUMBER), (1e-6, LARGEST_NUMBER), (0.0, 1.0)
_ECONOMICS = {
    "price": _AMOUNT,
    "cost": _AMOUNT,
    "shortage_penalty": _AMOUNT,
    "salvage": (-LARGEST_NUMBER, LARGEST_NUMBER),
}
_RULES = dict.fromkeys(("on_hand", "on_order", "min_order", "max_order", "fixed_cost"), _AMOUNT)
_BLOCKS = {
    "demand": {"mean": _POSITIVE, "sd": _POSITIVE},
    "order_rules": _RULES | {"pack_size": _POSITIVE},
    "constraints": {"min_cycle_service_level": _SHARE, "min_fill_rate": _SHARE},
}
_IF_BLANK = dict.fromkeys(("salvage", "shortage_penalty", *_BLOCKS["order_rules"]), 0.0) | {"max_order": inf}
_LONGEST_NUMBER = 40
_DIGITS = re.compile(r"[0-9 .eE+-]*")
"""Of text in these characters, `float` reads just what a request's number fields do."""
_FAMILIES: dict[str, tuple[set[str], Callable[..., distributions.Distribution]]] = {
    "normal": ({"mean", "sd"}, lambda mean, sd: distributions.Floored(distributions.Normal(mean, sd))),
    "gamma": ({"mean", "sd"}, distributions.Gamma),
    "lognormal": ({"mean", "sd"}, distributions.Lognormal),
    "poisson": ({"mean"}, distributions.Poisson),
}


class Columns(NamedTuple):
    positions: list[int]
    ids: list[str | None]
    problem: Problem
    """Of arrays, with an item for each position."""


def read_columns(items: Sequence[Any]) -> Iterator[Columns]:
    """The ordinary classical requests among a batch's items, in groups that have the same fields."""
    if len(items) < _FEWEST_ROWS:
        return
    if whole := _read_group(items, range(len(items))):
        yield whole
        return
    groups: dict[Hashable, list[int]] = {}
    for position, item in enumerate(items):
        try:
            demand, rules, constraints = item["demand"], item.get("order_rules", ()), item.get("constraints", ())
            fields = (item["model"], demand["distribution"], *item, 0, *demand, 0, *rules, 0, *constraints)
            groups.setdefault(fields, []).append(position)
        except (KeyError, TypeError):
            continue
    for positions in groups.values():
        if len(positions) >= _FEWEST_ROWS and (columns := _read_group([items[at] for at in positions], positions)):
            yield columns


class _IrregularError(Exception):
    """The rows differ in their fields, or have one that is not read here."""


def _read_group(rows: Sequence[Any], positions: Sequence[int]) -> Columns | None:
    try:
        table = _table(rows)
        tables = {name: _table(table.pop(name)) for name in _BLOCKS if name in table}
        model, kind = _same_choice(table.pop("model")), _same_choice(tables["demand"].pop("distribution"))
        needed, family = _FAMILIES[kind]
        ids = table.pop("id", [None] * len(rows))
        if model != "classical" or tables["demand"].keys() != needed or not {"price", "cost"} <= table.keys():
            return None
        economics = _numbers(table, _ECONOMICS)
        blocks = {name: _numbers(block, _BLOCKS[name]) for name, block in tables.items()}
    except (_IrregularError, KeyError):
        return None

    demand, rules = blocks["demand"], blocks.get("order_rules", {})
    ids = [str(reference) if type(reference) is int else reference for reference in ids]
    ordinary = (
        np.array([name is None or (type(name) is str and 0 < len(name) <= TEXT_LENGTH) for name in ids])
        & ~np.isnan(sum(column for numbers in (economics, *blocks.values()) for column in numbers.values()))
        & (economics.get("salvage", 0.0) < economics["cost"])
        & (rules.get("min_order", 0.0) <= rules.get("max_order", inf))
        & (demand.get("sd", inf) > 1e-6 * demand["mean"])
    )
    on_hand = rules.pop("on_hand", 0.0) + rules.pop("on_order", 0.0)
    constraints = Constraints(**blocks["constraints"]) if "constraints" in blocks else None
    problem = Problem(Economics(**economics), family(**demand), OrderRules(on_hand, **rules), None, constraints)
    if not any(kept := ordinary.tolist()):
        return None
    return Columns(
        list(compress(positions, kept)), list(compress(ids, kept)), take(problem, ordinary, (len(rows),))
    )


def _table(rows: Sequence[Any]) -> dict[str, list[Any]]:
    """The cells of objects by field. A `KeyError` if they have as many fields, but other ones."""
    if set(map(type, rows)) != {dict} or len(set(map(len, rows))) > 1:
        raise _IrregularError
    return {name: list(map(itemgetter(name), rows)) for name in rows[0]}


def _same_choice(cells: list[Any]) -> str:
    if type(first := cells[0]) is not str or cells.count(first) < len(cells):
        raise _IrregularError
    return first.strip().lower()


def _numbers(table: dict[str, list[Any]], bounds: dict[str, tuple[float, float]]) -> dict[str, Any]:
    """Each column, with NaN where a cell is not a number within bounds. A `KeyError` if a name is unknown."""
    columns = {}
    for name, cells in table.items():
        low, high = bounds[name]
        column = _as_floats(cells)
        column[(column < low) | (column > high)] = np.nan
        if name in _IF_BLANK and np.isnan(column).any():
            column[[cell is None or cell == "" for cell in cells]] = _IF_BLANK[name]
        columns[name] = column
    return columns


def _as_floats(cells: list[Any]) -> NDArray[np.float64]:
    kinds = set(map(type, cells))
    with suppress(ValueError, OverflowError):
        if kinds <= {int, float}:
            return np.array(cells, float)
        if kinds == {str} and max(map(len, cells)) <= _LONGEST_NUMBER and _DIGITS.fullmatch("".join(cells)):
            return np.fromiter(map(float, cells), float, len(cells))
    return np.fromiter(map(_as_float, cells), float, len(cells))


def _as_float(cell: Any) -> float:
    with suppress(ValueError, TypeError, OverflowError):
        return float(read_number(cell))
    return np.nan
