"""A least-squares line, and the tests of its residuals."""

from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy import special

from solvers.arrays import Floats
from solvers.tolerances import NEGLIGIBLE, ROUNDING

_SHAPIRO_SIZE = 5_000
"""The p-value of Shapiro and Wilk's test is known up to this many values."""
_MOST_LAGS = 10
_PERIODS_PER_LAG = 5
"""With fewer, Ljung and Box's statistic is too far from its chi-squared distribution."""


class ResidualTests(NamedTuple):
    """All are None when the curve passes through every point."""

    shapiro_p_value: float | None = None
    breusch_pagan_p_value: float | None = None
    durbin_watson: float | None = None
    plain_breusch_pagan_p_value: float | None = None
    autocorrelations: list[float] | None = None
    """From lag 1."""
    ljung_box_p_value: float | None = None


def slope_of(response: Floats, cause: Floats) -> float:
    centred = cause - cause.mean()
    return float(centred @ (response - response.mean()) / (centred @ centred))


def residual_tests(residuals: Floats, cause: Floats, size: float) -> ResidualTests:
    """For normality, an even spread along `cause`, and independence. `size` is that of the values fitted."""
    # Loading scipy.stats takes time and memory that a process without this route need not spend.
    from scipy.stats import shapiro

    if (spread := residuals.std()) <= ROUNDING * size:
        return ResidualTests()
    scores = (residuals - residuals.mean()) / spread
    squares = scores**2
    # Koenker's studentized form: the periods times the R² of the squares on the cause.
    explained = np.corrcoef(squares, cause)[0, 1] ** 2 if squares.std() > NEGLIGIBLE else 0.0
    kept = np.linspace(0, len(scores) - 1, min(len(scores), _SHAPIRO_SIZE)).round().astype(int)
    return ResidualTests(
        float(shapiro(scores[kept]).pvalue) if np.ptp(scores[kept]) > 0 else None,
        float(special.chdtrc(1, len(scores) * explained)),
        float((np.diff(scores) ** 2).sum() / squares.sum()),
        # The original form: half of the explained sum of squares.
        float(special.chdtrc(1, len(scores) * explained * squares.var() / 2)),
        *_autocorrelation(scores),
    )


def _autocorrelation(scores: Floats) -> tuple[list[float], float]:
    """At each lag, and Ljung and Box's test of all of them together."""
    periods = len(scores)
    lags = np.arange(1, min(max(periods // _PERIODS_PER_LAG, 1), _MOST_LAGS) + 1)
    correlations = np.array([scores[lag:] @ scores[:-lag] for lag in lags]) / (scores @ scores)
    statistic = periods * (periods + 2) * (correlations**2 / (periods - lags)).sum()
    return correlations.tolist(), float(special.chdtrc(len(lags), statistic))


def slope_p_value(slope: float, residuals: Floats, cause: Floats) -> float:
    """The two-sided t-test that the slope is zero."""
    freedom = len(cause) - 2
    error = residuals.std() / cause.std() / sqrt(freedom)
    return float(2 * special.stdtr(freedom, -abs(slope) / error)) if error > 0 else 0.0
