"""The results of a batch's ordinary classical requests, written as JSON a column at a time.

Building a dictionary or a model for each result would take several times as long as solving it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import compress
from typing import TypeAlias

import numpy as np
from pydantic_core import from_json, to_json

from schemas.classical_columns import Columns
from schemas.responses import range_rows, warning_rows
from schemas.selection import Selection, select
from solvers.arrays import Floats
from solvers.core.many import DecisionColumns

_Layout: TypeAlias = Mapping[str, "Callable[[], Iterable[bytes]] | _Layout"]
"""An object's fields. A column of JSON values is worked out only if it is selected."""


def write_results(group: Columns, selection: Selection | None) -> Iterator[tuple[int, bytes]]:
    """Each position with its result. One that is left out has a fault, which its own route must put in words."""
    decisions = DecisionColumns(group.problem, len(group.positions))
    members, columns = _template(_layout(decisions), selection)
    ids = [b"" if reference is None else b'"id":%b,' % to_json(reference) for reference in group.ids]
    template = b'{%%b"status":200,"result":{%%b%b}}' % members
    rows = zip(group.positions, map(template.__mod__, zip(ids, ids, *columns, strict=True)), strict=True)
    return compress(rows, decisions.is_answered.tolist())


def _layout(decisions: DecisionColumns) -> _Layout:
    def numbers(values: Floats) -> list[bytes]:
        return to_json(np.broadcast_to(values, decisions.count).tolist())[1:-1].split(b",")

    figures = decisions.figures._asdict()
    diagnostics: dict[str, Callable[[], Iterable[bytes]]] = {
        **{name: partial(numbers, values) for name, values in figures.items() if values is not None},
        "method": lambda: map(to_json, decisions.methods()),
        "binding": lambda: map(to_json, decisions.bindings()),
    }
    if decisions.problem.constraints is not None:
        diagnostics["admissible_orders"] = lambda: map(to_json, map(range_rows, decisions.admissible_orders()))
    return {
        "warnings": lambda: [to_json(warning_rows(found)) if found else b"[]" for found in decisions.cautions()],
        "order_quantity": partial(numbers, decisions.order_quantity),
        "price": partial(numbers, decisions.problem.economics.price),
        "expected_profit": partial(numbers, decisions.expected_profit),
        "diagnostics": diagnostics,
    }


def _template(layout: _Layout, selection: Selection | None) -> tuple[bytes, list[Iterable[bytes]]]:
    """The members of an object with `%b` for each value, and the columns that fill them."""
    members, columns = [], list[Iterable[bytes]]()
    for name, field in layout.items():
        if selection is not None and name not in selection:
            continue
        part = selection[name] if selection else None
        if callable(field):
            members.append(b'"%b":%%b' % name.encode())
            columns.append(
                field() if part is None else [to_json(select(from_json(cell), part)) for cell in field()]
            )
        else:
            inner, inner_columns = _template(field, part)
            members.append(b'"%b":{%b}' % (name.encode(), inner))
            columns += inner_columns
    return b",".join(members), columns
