"""Many single problems as one problem of arrays, whatever their families and however many price breaks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from operator import attrgetter
from typing import Any

import numpy as np

from solvers.arrays import Floats, Indexes, stack_alike, take
from solvers.core.problem import Constraints, Economics, OrderRules, PriceBreak, Problem
from solvers.distributions import Distribution

SERVICE_FLOORS = ("min_cycle_service_level", "min_fill_rate")


class _Families:
    """Demands stacked family by family, and where each item's is."""

    def __init__(self, groups: list[tuple[Indexes, Distribution]]) -> None:
        self.groups = groups
        self.family, self.member = np.empty((2, sum(len(items) for items, _ in groups)), dtype=np.intp)
        for number, (items, _) in enumerate(groups):
            self.family[items], self.member[items] = number, np.arange(len(items))


@dataclass(frozen=True)
class Assorted(Distribution):
    """A row of items whose demands are of different families."""

    families: _Families
    items: Indexes

    @cached_property
    def _parts(self) -> list[tuple[Indexes, Distribution]]:
        family, member = self.families.family[self.items], self.families.member[self.items]
        return [
            (columns, take(demand, member[columns], items.shape))
            for number, (items, demand) in enumerate(self.families.groups)
            if (columns := np.flatnonzero(family == number)).size
        ]

    def _attribute(self, name: str) -> Floats:
        joined = np.empty(self.items.shape)
        for columns, demand in self._parts:
            joined[columns] = getattr(demand, name)
        return joined

    def _call(self, name: str, argument: Floats, results: tuple[int, ...] = ()) -> Floats:
        argument = argument + np.zeros(self.items.shape)
        joined = np.empty(results + argument.shape)
        for columns, demand in self._parts:
            joined[..., columns] = getattr(demand, name)(argument[..., columns])
        return joined

    @cached_property
    def mean(self) -> Floats:
        return self._attribute("mean")

    @property
    def variance(self) -> Floats:
        return self._attribute("variance")

    @property
    def negative_share(self) -> Floats:
        return self._attribute("negative_share")

    @property
    def stepped(self) -> bool:
        return any(demand.stepped for _, demand in self._parts)

    def cdf(self, stock: Floats) -> Floats:
        return self._call("cdf", stock)

    def survival(self, stock: Floats) -> Floats:
        return self._call("survival", stock)

    def quantile(self, level: Floats) -> Floats:
        return self._call("quantile", level)

    def inverse_survival(self, tail: Floats) -> Floats:
        return self._call("inverse_survival", tail)

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        leftover, shortage = self._call("loss_functions", stock, (2,))
        return leftover, shortage


def _columns(records: Sequence[Any], *names: str) -> list[Floats]:
    return [np.fromiter(map(attrgetter(name), records), float, len(records)) for name in names]


def joined(problems: Sequence[Problem]) -> Problem:
    """Of the constraints, the service floors carry over. One that an item lacks is 0, which any order meets."""
    economics = Economics(*_columns([problem.economics for problem in problems], *Economics.__dataclass_fields__))
    groups = stack_alike([problem.demand for problem in problems])
    demand = Assorted(_Families(groups), np.arange(len(problems))) if len(groups) > 1 else groups[0][1]

    floors: dict[str, Floats] = {}
    for name in SERVICE_FLOORS:
        levels = np.array([getattr(problem.constraints, name, None) or 0.0 for problem in problems])
        floors[name] = levels if levels.any() else None
    rules = _joined_rules([problem.rules for problem in problems], economics.cost)
    return Problem(economics, demand, rules, constraints=Constraints(**floors))


def _joined_rules(rules: Sequence[OrderRules], list_cost: Floats) -> OrderRules:
    """Shorter lists of price breaks are filled up with breaks that no order reaches."""
    shape = (max(len(own.price_breaks) for own in rules), len(rules))
    starts, costs = np.full(shape, inf), np.zeros(shape) + list_cost
    for item, own in enumerate(rules):
        for number, step in enumerate(own.price_breaks):
            starts[number, item], costs[number, item] = step.min_quantity, step.cost
    on_hand, pack_size, least, most, fixed_cost, incremental = _columns(
        rules, "on_hand", "pack_size", "min_order", "max_order", "fixed_cost", "incremental"
    )
    return OrderRules(
        on_hand, pack_size, least, most, fixed_cost, tuple(map(PriceBreak, starts, costs)), incremental > 0
    )
