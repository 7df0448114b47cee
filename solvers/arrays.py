"""One body of code serves one item or a million: every number in a solver may be an array.

Items lie along the trailing axes. A search adds its own axes in front, so that they broadcast.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import is_dataclass, replace
from operator import attrgetter
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from solvers.tolerances import LARGEST_ROUNDING, ROUNDING

# NumPy's stubs cannot say "a float for floats, an array for arrays"; the `Any` stands for the scalar case.
Floats: TypeAlias = NDArray[np.float64] | Any
Flags: TypeAlias = NDArray[np.bool_] | Any
Indexes: TypeAlias = NDArray[np.intp] | Any

Record = TypeVar("Record")

quiet = np.errstate(all="ignore")
"""Decorates a function in which infinities are meant, or arise in a branch that `where` drops."""


# NumPy's own `where`, `maximum` and `any` take microseconds on scalars, most of a single request's time.
def where(condition: Flags, if_true: Floats, if_false: Floats) -> Floats:
    if isinstance(condition, np.ndarray):
        return np.where(condition, if_true, if_false)
    return if_true if condition else if_false


def maximum(first: Floats, second: Floats) -> Floats:
    if isinstance(first, float) and isinstance(second, float):
        return second if second > first else first
    return np.maximum(first, second)


def minimum(first: Floats, second: Floats) -> Floats:
    if isinstance(first, float) and isinstance(second, float):
        return second if second < first else first
    return np.minimum(first, second)


def clip(value: Floats, low: Floats, high: Floats) -> Floats:
    return minimum(maximum(value, low), high)


def anywhere(values: Flags) -> bool:
    return bool(values.any() if isinstance(values, np.ndarray) else values)


def tolerance(size: Floats) -> Floats:
    """How far rounding may have moved a quantity of this size. Never a noticeable part of a unit."""
    return minimum(ROUNDING * abs(size), LARGEST_ROUNDING)


@quiet
def tidy(value: Floats, within: Floats) -> Floats:
    """Turn 49.99999999999999 into 50: the nearest number of six decimals, if it is `within` reach."""
    rounded = np.rint(value * 1e6) / 1e6
    return where(abs(rounded - value) <= within, rounded + 0.0, value)


def _parts(record: Any) -> Sequence[Any]:
    if isinstance(record, tuple):
        return record
    return [getattr(record, name) for name in getattr(record, "__dataclass_fields__", ())]


def _rebuilt(record: Any, parts: Iterator[Any]) -> Any:
    if isinstance(record, tuple):
        return tuple(parts)
    return replace(record, **dict(zip(record.__dataclass_fields__, parts, strict=True)))


def shape_of(record: object) -> tuple[int, ...]:
    """The shape of the items that a dataclass, however nested, describes; `()` for a single one."""
    if isinstance(record, np.ndarray):
        return tuple(record.shape)
    shapes = {shape_of(part) for part in _parts(record) if not isinstance(part, float)}
    return np.broadcast_shapes(*shapes) if any(shapes) else ()


def take(record: Record, index: Any, shape: tuple[int, ...]) -> Record:
    """The items at `index` of a dataclass whose arrays broadcast to `shape`."""
    taken: Any = record
    if isinstance(record, np.ndarray) and record.ndim:
        taken = (record if record.shape == shape else np.broadcast_to(record, shape))[index]
    elif isinstance(record, tuple) or is_dataclass(record):
        taken = _rebuilt(record, (take(part, index, shape) for part in _parts(record)))
    result: Record = taken
    return result


def _columns(records: Sequence[Any]) -> Iterator[Sequence[Any]]:
    """The parts of records of one kind, field by field."""
    if isinstance(records[0], tuple):
        return zip(*records, strict=True)
    return (list(map(attrgetter(name), records)) for name in getattr(records[0], "__dataclass_fields__", ()))


def stack(records: Sequence[Record]) -> Record:
    """Join single items, which differ only in their numbers, into a record of arrays."""
    first: Any = records[0]
    stacked = first
    if isinstance(first, float | int):
        stacked = np.array(records, dtype=float)
    elif hasattr(first, "stack"):
        stacked = first.stack(records)
    elif isinstance(first, tuple) or is_dataclass(first):
        stacked = _rebuilt(first, map(stack, _columns(records)))
    result: Record = stacked
    return result


def _alike(records: Sequence[Any]) -> list[Indexes]:
    """The positions of records that differ only in their numbers. Column by column, to stay out of Python loops."""
    kinds: list[Hashable] = list(map(len if isinstance(records[0], tuple) else type, records))
    if kinds.count(kinds[0]) < len(kinds):
        by_kind: dict[Hashable, list[int]] = {}
        for position, kind in enumerate(kinds):
            by_kind.setdefault(float if kind in (int, np.float64) else kind, []).append(position)
        if len(by_kind) > 1:
            return [
                np.array(at)[group] for at in by_kind.values() for group in _alike([records[one] for one in at])
            ]

    labels = np.zeros(len(records), dtype=np.intp)
    for column in _columns(records):
        taken = labels.max() + 1
        for number, group in enumerate(_alike(column)[1:], 1):
            labels[group] += number * taken
    if not labels.any():
        return [np.arange(len(records))]
    order = labels.argsort(kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def stack_alike(records: Sequence[Record]) -> list[tuple[Indexes, Record]]:
    """Group records that differ only in their numbers. Each group comes stacked, with its members' positions."""
    groups = _alike(records) if records else []
    return [(group, stack([records[at] for at in group.tolist()])) for group in groups]
