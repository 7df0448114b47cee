"""Many single problems at the speed of arrays, with the answers that each would get alone."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, repeat
from typing import Any

import numpy as np

from solvers.arrays import Floats, quiet, shape_of, stack_alike, take
from solvers.core.best_order import OrderSearch
from solvers.core.decision import NEGATIVE_DEMAND_SHARE, Decision, decide, method_name, standing_cautions
from solvers.core.explain import breaches
from solvers.core.outcome import Figures, Outcome
from solvers.core.problem import Problem
from solvers.errors import Caution, NewsvendorError

_BLOCK = 16_384
"""Items at a time: few enough for the processor's cache, and for a search's arrays to stay small."""


def _blocks(problem: Problem, count: int) -> Iterator[tuple[slice, Problem]]:
    for start in range(0, count, _BLOCK):
        block = slice(start, min(start + _BLOCK, count))
        yield block, take(problem, block, (count,))


def decide_many(
    problems: Sequence[Problem], quantities: Sequence[float] | None = None
) -> list[Decision | NewsvendorError]:
    """What `decide` returns or raises for each problem, in order."""
    answers: list[Decision | NewsvendorError] = []
    for position, decision in enumerate(decide_together(problems, quantities)):
        try:
            quantity = None if quantities is None else float(quantities[position])
            answers.append(decision or decide(problems[position], quantity))
        except NewsvendorError as error:
            answers.append(error.with_traceback(None))
    return answers


def decide_together(
    problems: Sequence[Problem], quantities: Sequence[float] | None = None
) -> list[Decision | None]:
    """The decisions that arrays can give. None for a problem unlike any other, or with a fault to put in words."""
    given = None if quantities is None else np.asarray(quantities, dtype=float)
    answers: list[Decision | None] = [None] * len(problems)
    for positions, stacked in stack_alike(problems):
        if len(positions) > 1:
            decisions = decide_stacked(stacked, None if given is None else given[positions])
            for position, decision in zip(positions.tolist(), decisions, strict=True):
                answers[position] = decision
    return answers


@quiet
def decide_stacked(problem: Problem, quantities: Floats | None = None) -> list[Decision | None]:
    """The same for a problem whose numbers are arrays already."""
    (count,) = shape_of(problem)
    decisions: list[Decision | None] = []
    for block, items in _blocks(problem, count):
        given = None if quantities is None else quantities[block]
        decisions += DecisionColumns(items, block.stop - block.start, given).rows()
    return decisions


class DecisionColumns:
    """The decisions for a problem of arrays, field by field. What is not an array is listed only when asked for."""

    def __init__(self, problem: Problem, count: int, given: Floats | None = None) -> None:
        self.problem, self.count, self._is_given = problem, count, given is not None
        self._search = OrderSearch(problem)
        quantity, self._moved = self._search.best_and_binding() if given is None else (given, {})
        outcome = Outcome(problem, np.nan_to_num(quantity))
        if given is not None:
            quantity = np.where(np.any(np.broadcast_arrays(*breaches(outcome).values()), axis=0), np.nan, given)
        self.order_quantity, self.expected_profit = quantity, outcome.expected_profit
        self.figures = outcome.figures()
        finite = np.isfinite(sum((figure for figure in self.figures if figure is not None), self.expected_profit))
        self.is_answered = np.broadcast_to(finite & ~np.isnan(quantity), count)
        """False where `decide` has a fault or a breach to put in words."""

    def _listed(self, values: Floats) -> list[Any]:
        listed: list[Any] = np.broadcast_to(values, self.count).tolist()
        return listed

    def methods(self) -> Iterable[str]:
        if self._is_given:
            return repeat("given_quantity", self.count)
        return map(method_name, self._listed(self.problem.is_restricted), self._listed(self.problem.cvar_weight))

    def bindings(self) -> list[list[str]]:
        if not self._moved:
            return [[] for _ in range(self.count)]
        each = zip(*map(self._listed, self._moved.values()), strict=True)
        return [list(compress(self._moved, flags)) for flags in each]

    def admissible_orders(self) -> Iterable[list[tuple[float, float]] | None]:
        return repeat(None, self.count) if self.problem.constraints is None else self._search.admissible_of_each()

    def cautions(self) -> list[list[Caution]]:
        economics, share = self.problem.economics, self.problem.demand.negative_share
        warns = (economics.price <= economics.cost) | (share > NEGATIVE_DEMAND_SHARE)
        rows = zip(*map(self._listed, (warns, economics.price, economics.cost, share)), strict=True)
        return [standing_cautions(price, cost, share) if warned else [] for warned, price, cost, share in rows]

    def rows(self) -> Iterator[Decision | None]:
        figures = (repeat(None) if figure is None else self._listed(figure) for figure in self.figures)
        decisions = map(
            Decision,
            *map(self._listed, (self.order_quantity, self.problem.economics.price, self.expected_profit)),
            map(Figures._make, zip(*figures, strict=False)),
            self.methods(),
            self.bindings(),
            self.admissible_orders(),
            self.cautions(),
        )
        for decision, is_answered in zip(decisions, self.is_answered.tolist(), strict=True):
            yield decision if is_answered else None
