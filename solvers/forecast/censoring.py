"""Sold-out periods, which say only that demand was at least the sale."""

import numpy as np
from scipy import special

from solvers.arrays import Flags, Floats

_TAIL_EDGES = np.linspace(0, 1, 13) ** 2
_TAIL_SHARES, _TAIL_CHANCES = (_TAIL_EDGES[1:] + _TAIL_EDGES[:-1]) / 2, np.diff(_TAIL_EDGES)
_CONVERGED = 1e-3
"""Newton's method stops at a step of this many standard deviations."""


def kaplan_meier(values: Floats, censored: Flags, weights: Floats) -> tuple[Floats, Floats, float]:
    """The exact values in rising order, their probabilities, and the probability left beyond them all.

    A censored value leaves the risk set before exact ones of the same size.
    """
    order = np.lexsort((~censored, values))
    values, exact, weights = values[order], ~censored[order], weights[order]
    at_risk = weights[::-1].cumsum()[::-1]
    surviving = np.append(1.0, np.cumprod(1 - exact * weights / at_risk))
    return values[exact], -np.diff(surviving)[exact], float(surviving[-1])


def normal_mean_above(bound: Floats) -> Floats:
    """E(Z | Z ≥ bound) for a standard normal Z."""
    return np.sqrt(2 / np.pi) / special.erfcx(bound / np.sqrt(2))


def censored_normal(values: Floats, censored: Flags, weights: Floats, usual_sd: float) -> tuple[float, float]:
    """The mean and sd of most likelihood, with two imagined values `usual_sd` off so that they always exist.

    Newton's method on mean/sd and 1/sd, in which the log-likelihood is concave.
    """
    centre = weights @ values / weights.sum()
    unit = np.sqrt(weights @ (values - centre) ** 2 / weights.sum() + usual_sd**2)
    points = np.append(values - centre, [-usual_sd, usual_sd]) / unit
    censored, weights = np.append(censored, [False, False]), np.append(weights, [0.5, 0.5])
    exact, shift, precision = weights @ ~censored, 0.0, 1.0
    for _ in range(20):
        scores = precision * points - shift
        hazard = normal_mean_above(scores)
        slope = weights * np.where(censored, hazard, scores)
        bend = weights * np.where(censored, hazard * (hazard - scores), 1.0)
        by_shift, by_precision = slope.sum(), exact / precision - slope @ points
        first, mixed, second = bend.sum(), bend @ points, bend @ points**2 + exact / precision**2
        determinant = first * second - mixed**2
        step = (second * by_shift + mixed * by_precision) / determinant
        shift += step
        precision = max(precision + (mixed * by_shift + first * by_precision) / determinant, precision / 2)
        if abs(step) < _CONVERGED:
            break
    return float(centre + unit * shift / precision), float(unit / precision)


def uncensored(values: Floats, censored: Flags, weights: Floats, mean: float, sd: float) -> tuple[Floats, Floats]:
    """A weighted sample in which each censored value is spread over the part of a normal that lies above it."""
    beyond = special.log_ndtr((mean - values[censored]) / sd)[:, None]
    spread = mean - sd * special.ndtri_exp(beyond + np.log(_TAIL_SHARES))
    return np.append(values[~censored], spread), np.append(
        weights[~censored], weights[censored, None] * _TAIL_CHANCES
    )
