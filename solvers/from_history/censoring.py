"""Sold-out periods, which say only that demand was at least the sale."""

import numpy as np
from scipy import special

from solvers.arrays import Flags, Floats
from solvers.from_history.tables import CHANCES, LEVELS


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


def censored_normal(values: Floats, censored: Flags, weights: Floats) -> tuple[float, float]:
    """The mean and sd of most likelihood, with one imagined exact value so that they always exist.

    Newton's method on mean/sd and 1/sd, in which the log-likelihood is concave.
    """
    centre = weights @ values / weights.sum()
    unit = np.sqrt(weights @ (values - centre) ** 2 / weights.sum()) + 1e-9
    points = np.append((values - centre) / unit, [-1.0, 1.0])
    censored, weights = np.append(censored, [False, False]), np.append(weights, [0.25, 0.25])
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
        if abs(step) < 1e-3:
            break
    return float(centre + unit * shift / precision), float(unit / precision)


def with_normal_tail(values: Floats, censored: Flags, weights: Floats) -> tuple[Floats, Floats]:
    """Kaplan-Meier, with the probability beyond the largest value spread as a fitted normal's is."""
    exact, chances, rest = kaplan_meier(values, censored, weights)
    mean, sd = censored_normal(values, censored, weights)
    beyond = special.log_ndtr((mean - values.max()) / sd)
    tail = mean - sd * special.ndtri_exp(beyond + np.log1p(-LEVELS))
    return np.append(exact, tail), np.append(chances, rest * CHANCES)
