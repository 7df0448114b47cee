"""The variance of the factor that coming periods share, from how far past totals erred beyond their parts."""

from typing import NamedTuple, Self

import numpy as np
from scipy import optimize

from solvers.arrays import Flags, Floats
from solvers.forecast.together.series import SMALL, totals_before
from solvers.forecast.together.states import States
from solvers.tuning import PERSISTENCE

_STEPS = 3


class Persistence(NamedTuple):
    """Running totals over the periods ahead of each past moment."""

    errors: Floats
    means: Floats
    variances: Floats
    weights: Floats
    traits: Floats
    usual: float
    """The mean of one period's squared error over its variance, once outliers are cut."""

    @classmethod
    def learn(
        cls, states: States, means: Floats, variances: Floats, actual: Floats, known: Flags, weights: Floats
    ) -> Self:
        """The arrays have a row for each period ahead."""
        squares = np.minimum((actual[0] - means[0]) ** 2 / variances[0], PERSISTENCE.outlier_square)
        usual = float((weights @ squares + 1) / (weights.sum() + 1))
        errors, means, variances = (totals_before(each * known) for each in (actual - means, means, variances))
        return cls(errors, means, variances, weights, _traits(states), usual)

    def variances_at(self, states: States, lead: int, width: int) -> Floats:
        """For the total of `width` periods that begin `lead` periods after each moment."""
        if not width or lead + width == 1:
            return np.zeros(len(states.level))
        # Windows longer than those that the history shows are scaled down, and their variance up as a drift's is.
        stretch = max((lead + width) / (len(self.means) - 1), 1)
        first = int(lead / stretch)
        found = self._coefficients(first, max(int((lead + width) / stretch), first + 1))
        return (found * np.array([stretch, stretch, stretch, 1, stretch]) @ _traits(states)).clip(0, 1)

    def _coefficients(self, first: int, last: int) -> Floats:
        """A gamma regression of squared errors, with no negative coefficient."""
        errors, means, alone = (
            totals[last] - totals[first] for totals in (self.errors, self.means, self.variances)
        )
        width = last - first
        # The prior is that of one item alone: a level that is roughly known, and drifts.
        unknown = (1 - 1 / width) / PERSISTENCE.level_memory + PERSISTENCE.drift * (first + (width - 1) / 3)
        prior = np.array([0, unknown, 0, 1 - 1 / width, 0])
        penalties = np.diag(1 / (np.array([1, 1, 1, 0, 1]) * 2 * unknown + prior / 2 + 0.01) ** 2)
        weights, coefficients = self.weights * (means > 0) / (PERSISTENCE.square_variance * last), prior
        for _ in range(_STEPS):
            total = alone + means**2 * (coefficients @ self.traits) + SMALL**2
            columns = self.traits * (means**2 / total)
            excess = np.minimum(errors**2 / total, PERSISTENCE.outlier_square) / self.usual - alone / total
            lower = np.linalg.cholesky((columns * weights) @ columns.T + penalties)
            target = np.linalg.solve(lower, (columns * weights) @ excess + penalties @ prior)
            coefficients = optimize.nnls(lower.T, target)[0]
        return coefficients


def _traits(states: States) -> Floats:
    """What a shared variance may grow with: nothing, noise, much noise, a short history and a restless level."""
    noise = 4 * states.noise**2 / (1 + 4 * states.noise**2)
    return np.array(
        [np.full_like(noise, 0.02), noise, noise**2, noise / (states.periods + 1), noise * states.agility.clip(0)]
    )
