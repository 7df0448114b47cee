"""Which items may behave alike, and how far an estimate of one group should be drawn toward the others'."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse, special

from solvers.arrays import Floats, Indexes
from solvers.forecast.together.tuning import BORROWING, PANELS
from solvers.tolerances import TINY


@dataclass(frozen=True)
class Grouping:
    """A partition of the items, such as by shop."""

    labels: Indexes
    """Each item's group."""
    weights: Floats
    """Of each item within its group."""

    @cached_property
    def count(self) -> int:
        return int(self.labels.max()) + 1

    @cached_property
    def _matrix(self) -> Any:
        items = np.arange(len(self.labels))
        return sparse.csr_array((self.weights.astype(np.float32), (self.labels, items)))

    def sums(self, values: Floats) -> Floats:
        """From a column for each item to a column for each group."""
        if self.count == len(self.labels):
            return values * self.weights
        if self.count == 1:
            return values @ self.weights[:, None]
        return np.ascontiguousarray((self._matrix @ values.T).T)

    def spread(self, values: Floats) -> Floats:
        """From a column for each group to columns that broadcast to the items."""
        return values if self.count in (1, len(self.labels)) else values.take(self.labels, axis=-1)

    def of_items(self, items: Indexes) -> Self:
        return type(self)(_numbered(self.labels[items].tolist()), self.weights[items])


def find_groupings(attributes: Sequence[Mapping[str, str]], weights: Floats) -> list[Grouping]:
    """All items as one group, the attributes from coarse to fine, and last each item alone."""
    count = len(attributes)
    partitions = {
        tuple(_numbered([item.get(name) for item in attributes]).tolist()) for name in set().union(*attributes)
    }
    useful = sorted((max(labels), labels) for labels in partitions if 0 < max(labels) < count - 1)
    kept = np.unique(np.linspace(0, len(useful) - 1, min(len(useful), PANELS.most_attributes)).round())
    labels = [np.zeros(count, int), *(np.array(useful[int(at)][1]) for at in kept), np.arange(count)]
    return [Grouping(each, weights) for each in labels[: None if count > 1 else 1]]


def _numbered(values: Sequence[object]) -> Indexes:
    """In the order of first appearance, so that items alone in their groups are numbered like the items."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values])


def shrunk(estimates: Floats, precisions: Floats, centre: Floats, prior_sd: float) -> Floats:
    """Empirical Bayes: estimates drawn toward `centre` as far as noise explains their distance from it.

    The true values' variance is found by the method of moments, starting from `prior_sd`. A few may be outsiders,
    such as the one seasonal item among steady ones, and those keep their own estimates.
    """
    variance = prior_sd**2
    for _ in range(3):
        trust = variance * precisions / (variance * precisions + 1)
        excess = trust**2 * ((estimates - centre) ** 2 - 1 / (precisions + TINY))
        guess = BORROWING.prior_groups
        variance = max((excess.sum() + guess * prior_sd**2) / (trust @ trust + guess), (prior_sd / 10) ** 2)
    spreads = 1 + np.array([[variance], [variance + (BORROWING.outsider_sds * prior_sd) ** 2]]) * precisions
    usual, outsider = -((estimates - centre) ** 2 * precisions / spreads + np.log(spreads)) / 2
    chance = special.expit(outsider - usual + np.log(BORROWING.outsider_odds))
    return estimates - (estimates - centre) * ((1 - chance) / spreads[0] + chance / spreads[1])
