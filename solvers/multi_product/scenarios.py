"""Joint demands as equally likely scenarios, and the lower tail of the total profit over them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from solvers.arrays import Floats
from solvers.core.outcome import Outcome
from solvers.core.problem import Problem
from solvers.distributions import Certain, Distribution
from solvers.errors import InvalidProblemError, plain
from solvers.tolerances import ROUNDING

_CELLS_AT_A_TIME = 200_000
_ASYMMETRY = 1e-6


@dataclass(frozen=True)
class Copula:
    """A Gaussian copula. With no correlation matrix, the demands are independent."""

    correlation: Floats | None = None
    samples: int = 1000
    seed: int = 0

    def draw(self, demand: Distribution, products: int, *, again: bool = False) -> Floats:
        """Demands on the axes (scenario, product). `again` gives a second, independent draw.

        Only the ranks are random: each product gets evenly spaced quantiles of its own demand, so that
        sampling error enters through the dependence alone.
        """
        scores = np.random.default_rng([self.seed, int(again)]).standard_normal((self.samples, products))
        if self.correlation is not None:
            scores = scores @ _square_root(self.correlation)
        levels = (np.arange(self.samples)[:, None] + 0.5) / self.samples
        quantiles = np.vstack([demand.quantile(part) for part in _in_parts(levels, products)])
        np.put_along_axis(scores, scores.argsort(axis=0, kind="stable"), quantiles, axis=0)
        return scores


def _in_parts(rows: Floats, products: int) -> list[Floats]:
    return np.array_split(rows, min(ceil(len(rows) * products / _CELLS_AT_A_TIME), len(rows)))


def _square_root(correlation: Floats) -> Floats:
    """The symmetric root, which unlike Cholesky's exists for demands that move exactly together."""
    for faulty, message in (
        (np.diag(abs(correlation.diagonal() - 1) > _ASYMMETRY), "is on the diagonal, which must hold 1"),
        (abs(correlation) > 1 + _ASYMMETRY, "is not between -1 and 1"),
        (
            np.tril(abs(correlation - correlation.T) > _ASYMMETRY),
            "differs from its mirror image across the diagonal",
        ),
    ):
        if faulty.any():
            row, column = np.argwhere(faulty)[0].tolist()
            raise InvalidProblemError(
                f"The entry {plain(correlation[row, column])} in row {row}, column {column} (counting from 0) "
                f"{message}. Send a symmetric matrix of correlations, not covariances or percentages.",
                ("correlation", row, column),
            )
    values, vectors = np.linalg.eigh((correlation + correlation.T) / 2)
    if values[0] < -_ASYMMETRY * len(values) ** 0.5:
        weights = abs(vectors[:, 0])
        culprits = np.sort(np.argsort(-weights, kind="stable")[:5])
        listed = ", ".join(str(product) for product in culprits if weights[product] > weights.max() / 10)
        raise InvalidProblemError(
            "No demands can have all these correlations at once: the matrix is not positive semidefinite (its "
            f"smallest eigenvalue is {values[0]:.3g}). The clash is mainly among products {listed} (counting from "
            f"0). Correct those, or multiply every entry off the diagonal by {int(1e3 / (1 - values[0])) / 1e3}.",
            ("correlation",),
        )
    return (vectors * np.sqrt(np.where(values > ROUNDING, values, 0.0))) @ vectors.T


@dataclass(frozen=True)
class Scenarios:
    problem: Problem
    demands: Floats
    """On the axes (scenario, product)."""
    tail: float
    supplier_costs: Callable[[Floats], float] = lambda _: 0.0
    """The fixed costs that suppliers charge for the orders."""

    @property
    def tail_count(self) -> float:
        """How many scenarios CVaR averages. Less than one is the same as one."""
        return max(self.tail * len(self.demands), 1.0)

    def profits(self, orders: Floats) -> Floats:
        """The total in each scenario."""
        outcomes = (
            Outcome(replace(self.problem, demand=Certain(part)), orders)
            for part in _in_parts(self.demands, len(orders))
        )
        totals = np.concatenate([outcome.expected_profit.sum(axis=1) for outcome in outcomes])
        return totals - self.supplier_costs(orders)

    def lower_tail(self, orders: Floats) -> tuple[float, float]:
        """The value at risk and the CVaR."""
        profits = np.sort(self.profits(orders))
        at_risk = profits[ceil(self.tail_count * (1 - ROUNDING)) - 1]
        return float(at_risk), float(at_risk - np.maximum(at_risk - profits, 0.0).sum() / self.tail_count)

    def cvar(self, orders: Floats) -> float:
        return self.lower_tail(orders)[1]
