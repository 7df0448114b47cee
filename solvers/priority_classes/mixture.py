"""Where Pⱼ never rises, the classes are one product at price P₁ whose demand is a mixture of the Yⱼ."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Floats
from solvers.tolerances import ROUNDING


class MixtureMoments(NamedTuple):
    weights: list[float]
    mean: float
    sd: float


def value_drops(unit_values: ArrayLike, salvage: float) -> Floats:
    """Pⱼ − Pⱼ₊₁ for each class. `unit_values` are the Pⱼ; those that differ only by rounding are equal."""
    values = np.append(unit_values, salvage)
    drops = values[:-1] - values[1:]
    return np.where(abs(drops) > ROUNDING * abs(values[:-1]), drops, 0.0)


def mixture_moments(
    unit_values: ArrayLike, salvage: float, means: ArrayLike, variances: ArrayLike
) -> MixtureMoments | None:
    """From each class's own Pⱼ, mean and variance.

    None where there is no mixture: a Pⱼ rises, the last is below the salvage value, or all are equal to it.
    """
    drops = value_drops(unit_values, salvage)
    if drops.min() < 0 or drops.max() == 0:
        return None
    weights, sum_means = drops / drops.sum(), np.cumsum(np.asarray(means, dtype=float))
    mean = weights @ sum_means
    variance = weights @ (np.cumsum(np.asarray(variances, dtype=float)) + (sum_means - mean) ** 2)
    return MixtureMoments(weights.tolist(), float(mean), float(np.sqrt(variance)))
