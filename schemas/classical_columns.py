"""A batch's ordinary classical requests, read column by column instead of one model at a time.

This refuses nothing. It takes only requests that are plainly valid and whose demand plainly has a spread. It leaves
every other to `ClassicalRequest`, which alone decides what is wrong and says so.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from math import inf
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from schemas.limits import LARGEST_NUMBER, TEXT_LENGTH
from solvers import distributions
from solvers.arrays import Floats, take
from solvers.core.problem import Constraints, Economics, OrderRules, Problem

_FEWEST_ROWS = 16
_AMOUNT, _POSITIVE, _SHARE = (0.0, LARGEST_NUMBER), (1e-6, LARGEST_NUMBER), (0.0, 1.0)
_ECONOMICS = {"price": _AMOUNT, "cost": _AMOUNT, "shortage_penalty": _AMOUNT, "salvage": (-LARGEST_NUMBER, inf)}
_RULES = dict.fromkeys(("on_hand", "on_order", "min_order", "max_order", "fixed_cost"), _AMOUNT)
_BLOCKS = {
    "demand": {"mean": _POSITIVE, "sd": _POSITIVE},
    "order_rules": _RULES | {"pack_size": _POSITIVE},
    "constraints": {"min_cycle_service_level": _SHARE, "min_fill_rate": _SHARE},
}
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


def _read_group(rows: list[dict[str, Any]], positions: list[int]) -> Columns | None:
    first = rows[0]
    if first["model"] != "classical" or first["demand"]["distribution"] not in _FAMILIES:
        return None
    needed, family = _FAMILIES[first["demand"]["distribution"]]
    if first["demand"].keys() - {"distribution"} != needed:
        return None
    economics = _numbers(rows, first.keys() - {"model", "id", *_BLOCKS}, _ECONOMICS)
    if economics is None or not {"price", "cost"} <= economics.keys():
        return None
    blocks: dict[str, dict[str, Any]] = {}
    for name in first.keys() & _BLOCKS.keys():
        parts = list(map(itemgetter(name), rows))
        if set(map(type, parts)) != {dict}:
            return None
        numbers = _numbers(parts, needed if name == "demand" else set(parts[0]), _BLOCKS[name])
        if numbers is None:
            return None
        blocks[name] = numbers

    demand, rules = blocks["demand"], blocks.get("order_rules", {})
    ids = [row.get("id") for row in rows]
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
    kept = np.flatnonzero(ordinary).tolist()
    return Columns([positions[at] for at in kept], [ids[at] for at in kept], take(problem, ordinary, (len(rows),)))


def _numbers(
    rows: list[dict[str, Any]], names: set[str], bounds: dict[str, tuple[float, float]]
) -> dict[str, Floats] | None:
    """A column for each name, NaN where a cell is not a JSON number within bounds. None if a name is unknown."""
    if not names <= bounds.keys():
        return None
    columns = {}
    for name in names:
        low, high = bounds[name]
        cells = map(itemgetter(name), rows)
        column = np.array(
            [cell if type(cell) in (float, int) and abs(cell) < 1e15 else np.nan for cell in cells], float
        )
        columns[name] = np.where((low <= column) & (column <= high), column, np.nan)
    return columns
