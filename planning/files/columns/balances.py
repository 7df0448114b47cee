"""Columns that are sums and differences of those to their left, with any number of terms."""

from typing import NamedTuple

import numpy as np

from planning.files.columns.evidence import Figures
from planning.files.table import Column
from schemas.fields import quoted

_SPARE_ROWS = 3
"""With no more rows than terms, any column is a combination of the others."""
_MOSTLY = 0.9


class Sum(NamedTuple):
    result: Column
    added: list[Column]
    subtracted: list[Column]

    @property
    def reason(self) -> str:
        added = " + ".join(quoted(column.name) for column in self.added)
        subtracted = "".join(f" − {quoted(column.name)}" for column in self.subtracted)
        return f"{added}{subtracted} = {quoted(self.result.name)}."


def find_sums(figures: Figures) -> list[Sum]:
    """Each in terms of columns that are no sums themselves, so a balance names the parts of a subtotal."""
    sums: list[Sum] = []
    terms: list[Column] = []
    for column, values in figures.items():
        if not values.any():
            continue
        if terms and len(values) >= len(terms) + _SPARE_ROWS:
            matrix = np.column_stack([figures[term] for term in terms])
            signs = np.clip(np.round(np.linalg.lstsq(matrix, values, rcond=None)[0]), -1, 1)
            if (np.abs(matrix @ signs - values) < 0.011)[values != 0].mean() >= _MOSTLY:
                added, subtracted = ([terms[at] for at in np.flatnonzero(signs == sign)] for sign in (1, -1))
                sums += [Sum(column, added, subtracted)] * (len(added) + len(subtracted) > 1)
                continue
        terms.append(column)
    return sums
