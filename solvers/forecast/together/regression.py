"""Generalised linear models with a normal prior on each coefficient, fitted by Newton's method."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from solvers.arrays import Floats
from solvers.forecast.together.tuning import Priors

Inputs: TypeAlias = Mapping[str, list[Floats]]
"""By the name of their prior, the arrays that each get a coefficient."""
Coefficients: TypeAlias = Mapping[str, Floats]
Score: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]
"""From each row's linear predictor to the slope of its log-likelihood and the Fisher information."""

_JITTER = 1e-5
"""Covers the rounding of a normal matrix that was summed in single precision."""
_LONGEST_STEP = 1.5
"""Of the linear predictor's root mean square. A longer step of Newton's method may overshoot."""


def fit(inputs: Inputs, priors: Priors, score: Score, steps: int) -> Coefficients:
    """The coefficients of greatest posterior density."""
    columns = np.array(np.broadcast_arrays(*(each for group in inputs.values() for each in group)), np.float32)
    sizes = [len(group) for group in inputs.values()]
    means, sds = np.repeat([priors[name] for name in inputs], sizes, axis=0).T
    coefficients, penalties = means, 1 / sds**2
    for _ in range(steps if columns.shape[1] else 0):
        slopes, information = score(coefficients.astype(np.float32) @ columns)
        scaled = columns * np.sqrt(information, dtype=np.float32)
        normal = (scaled @ scaled.T).astype(float)
        gradient = columns @ slopes.astype(np.float32) - penalties * (coefficients - means)
        if not np.isfinite(normal.sum() + gradient.sum()):
            raise FloatingPointError
        step = np.linalg.solve(normal + np.diag(penalties + _JITTER * normal.diagonal()), gradient)
        length = np.sqrt(max(step @ normal @ step, 0) / (information.sum() + _JITTER))
        coefficients = coefficients + step * _LONGEST_STEP / max(length, _LONGEST_STEP)
    return dict(zip(inputs, np.split(coefficients.astype(np.float32), np.cumsum(sizes)[:-1]), strict=True))


def predict(inputs: Inputs, coefficients: Coefficients) -> Floats:
    """The linear predictor. The arrays need only broadcast."""
    terms = (
        weight * each for name in inputs for weight, each in zip(coefficients[name], inputs[name], strict=True)
    )
    return sum(sorted(terms, key=np.size))
