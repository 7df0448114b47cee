"""A sparse linear or mixed-integer programme, put together block by block and solved by HiGHS."""

import warnings
from math import inf
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import optimize, sparse

from solvers.arrays import Flags, Floats, Indexes

Term: TypeAlias = tuple[Indexes, Indexes, Floats]
"""Rows within a block, variables and coefficients, which broadcast together."""

_INFEASIBLE = "The problem is infeasible"
"""How SciPy's message begins. Its status 2 is no proof: it also stands for a model that HiGHS refuses."""
_NO_INNER_SEARCHES = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}
"""These heuristics solve programmes of their own, which the node limit does not count. They double the time."""


class Solution(NamedTuple):
    values: Floats | None
    """None if no solution was found."""
    bound: float
    """No solution is better: minus infinity if there is none at all, infinity if nothing is known."""
    duals: Floats = None
    """Of a linear programme: what one more unit on each row's right side would add."""
    work: int = 0
    """Of a linear programme: its iterations times its size."""


def _bound_without_solution(result: Any) -> float:
    return -inf if result.message.startswith(_INFEASIBLE) else inf


class Model:
    def __init__(self) -> None:
        self.low, self.high, self.whole = np.empty(0), np.empty(0), np.empty(0, dtype=bool)
        self._sides, self._equal = np.empty(0), np.empty(0, dtype=bool)
        self._terms: list[list[Floats]] = []

    def variables(self, count: int, low: Floats = -inf, high: Floats = inf, whole: Flags = False) -> Indexes:
        self.low = np.append(self.low, np.broadcast_to(low, count))
        self.high = np.append(self.high, np.broadcast_to(high, count))
        self.whole = np.append(self.whole, np.broadcast_to(whole, count))
        return np.arange(len(self.low) - count, len(self.low))

    def rows(self, sides: Floats, *terms: Term, equal: bool = False) -> Indexes:
        """Add rows whose terms sum to at most their sides, or to exactly those."""
        start = len(self._sides)
        self._sides = np.append(self._sides, sides)
        self._equal = np.append(self._equal, np.full(np.size(sides), equal))
        for rows, variables, coefficients in terms:
            parts = np.broadcast_arrays(start + rows, variables, coefficients)
            self._terms.append([part[parts[2] != 0] for part in parts])
        return np.arange(start, len(self._sides))

    def total(self, *terms: tuple[Indexes, Floats]) -> int:
        """A new variable that equals a sum of others times their coefficients."""
        (variable,) = self.variables(1)
        self.rows(0.0, (0, variable, -1.0), *((0, *term) for term in terms), equal=True)
        return int(variable)

    @property
    def size(self) -> int:
        """The number of coefficients that are not zero."""
        return sum(len(rows) for rows, _, _ in self._terms)

    def maximise(self, variables: Indexes, gains: Floats, nodes: int = 0) -> Solution:
        """Search at most `nodes` branches for whole values; with none, allow fractions.

        No limit is set by the clock, so a programme always gets the same answer.
        """
        rows, columns, coefficients = map(np.concatenate, zip(*self._terms, strict=True))
        if not (np.isfinite(coefficients).all() and np.isfinite(self._sides).all() and np.isfinite(gains).all()):
            raise FloatingPointError
        matrix = sparse.csr_array((coefficients, (rows, columns)), shape=(len(self._sides), len(self.low)))
        costs = np.zeros(len(self.low))
        costs[variables] = np.negative(gains)
        return self._branch(costs, matrix, nodes) if nodes and self.whole.any() else self._relax(costs, matrix)

    def _relax(self, costs: Floats, matrix: Any) -> Solution:
        equal, sides = self._equal, self._sides
        bounds: Any = np.column_stack([self.low, self.high])
        result = optimize.linprog(costs, matrix[~equal], sides[~equal], matrix[equal], sides[equal], bounds)
        if result.fun is None or not result.success:
            return Solution(None, _bound_without_solution(result))
        duals = np.zeros(len(sides))
        duals[~equal] = np.maximum(-result["ineqlin"].marginals, 0.0)
        return Solution(result.x, -result.fun, duals, result.nit * matrix.nnz)

    def _branch(self, costs: Floats, matrix: Any, nodes: int) -> Solution:
        rows = optimize.LinearConstraint(matrix, np.where(self._equal, self._sides, -inf), self._sides)
        bounds = optimize.Bounds(self.low, self.high)
        options: Any = {"node_limit": nodes, "mip_rel_gap": 0.0, **_NO_INNER_SEARCHES}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unrecognized options.*passed to HiGHS verbatim")
            result = optimize.milp(costs, integrality=self.whole, bounds=bounds, constraints=rows, options=options)
        if result.x is None or result.mip_dual_bound is None:
            return Solution(None, _bound_without_solution(result))
        return Solution(result.x, -result.mip_dual_bound)
