"""Many single problems at the speed of arrays, with the answers that each would get alone."""

from collections.abc import Iterator, Sequence
from itertools import compress, repeat
from math import isnan
from typing import Any

import numpy as np

from solvers.arrays import Floats, quiet, shape_of, stack_alike, take
from solvers.core.best_order import OrderSearch
from solvers.core.decision import NEGATIVE_DEMAND_SHARE, Decision, decide, method_name, standing_cautions
from solvers.core.explain import breaches
from solvers.core.outcome import Figures, Outcome
from solvers.core.problem import Problem
from solvers.errors import NewsvendorError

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
        decisions += _decide_block(
            items, block.stop - block.start, None if quantities is None else quantities[block]
        )
    return decisions


def _decide_block(problem: Problem, count: int, given: Floats | None) -> Iterator[Decision | None]:
    def column(values: Floats) -> list[Any]:
        listed: list[Any] = np.broadcast_to(values, count).tolist()
        return listed

    search = OrderSearch(problem)
    quantity, moved = search.best_and_binding() if given is None else (given, {})
    outcome = Outcome(problem, np.nan_to_num(quantity))
    if given is None:
        methods = map(method_name, column(problem.is_restricted), column(problem.cvar_weight))
    else:
        methods = map(str, repeat("given_quantity", count))
        quantity = np.where(np.any(np.broadcast_arrays(*breaches(outcome).values()), axis=0), np.nan, given)

    economics, negative_share = problem.economics, problem.demand.negative_share
    figures = outcome.figures()
    finite = np.isfinite(sum((figure for figure in figures if figure is not None), outcome.expected_profit))
    columns = (repeat(None) if figure is None else column(figure) for figure in figures)
    rows = zip(
        column(np.where(finite, quantity, np.nan)),
        column(economics.price),
        column(outcome.expected_profit),
        map(Figures._make, zip(*columns, strict=False)),
        methods,
        zip(*map(column, moved.values()), strict=True) if moved else repeat((), count),
        search.admissible_of_each() if problem.constraints is not None else repeat(None, count),
        column((economics.price <= economics.cost) | (negative_share > NEGATIVE_DEMAND_SHARE)),
        column(economics.cost),
        column(negative_share),
        strict=True,
    )
    for order, price, profit, figure, method, flags, admissible, warns, cost, share in rows:
        cautions = standing_cautions(price, cost, share) if warns else []
        binding = list(compress(moved, flags)) if flags else []
        yield (
            None if isnan(order) else Decision(order, price, profit, figure, method, binding, admissible, cautions)
        )
