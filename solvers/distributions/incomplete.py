"""The incomplete gamma and beta functions, kept accurate where demand is huge.

Beyond 4.5 standard deviations `scipy.special.gammainc` sums a series that it cuts off after 2,000 terms: too
few from a shape of about a million. There Temme's uniform expansion (NIST DLMF 8.12) is exact to rounding.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from solvers.arrays import Floats, anywhere, clip, maximum, minimum, where

_LARGE_SHAPE = 1e5
_ATANH_SERIES = [1 / odd for odd in range(3, 21, 2)]
_TEMME_FIRST = [-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600]
_TEMME_SECOND = [-1 / 540, -1 / 288, 1 / 378]
_INVERSE_CORRECTION = [-1 / 3, 1 / 36, 1 / 1620, -7 / 6480]
_EXCESS_SERIES = [0, 1, 1 / 3, 1 / 36, -1 / 270, 1 / 4320, 1 / 17010]
_NEAR_ONE = 1e-3
_STEEP = 1e-8
"""Closer to 1, or with a shape above the inverse of this, a beta's density changes within one rounding error."""


def gamma_share(shape: Floats, point: Floats, *, above: bool) -> Floats:
    """The mass of a unit-scale gamma distribution below a point, or above it."""
    direct = special.gammaincc if above else special.gammainc
    large = shape > _LARGE_SHAPE
    if not anywhere(large):
        return direct(shape, point)
    expanded = _temme(maximum(shape, _LARGE_SHAPE), point, -1.0 if above else 1.0)
    return where(large, expanded, direct(minimum(shape, _LARGE_SHAPE), point))


def _temme(shape: Floats, point: Floats, side: float) -> Floats:
    excess = clip((point - shape) / shape, -0.2, 0.2)
    # excess − log1p(excess), as a series in which nothing cancels.
    ratio = excess / (2 + excess)
    deviance = excess * ratio - 2 * ratio**3 * polyval(ratio**2, _ATANH_SERIES)
    eta = np.sign(excess) * np.sqrt(2 * deviance)
    series = polyval(eta, _TEMME_FIRST) + polyval(eta, _TEMME_SECOND) / shape
    correction = np.exp(-shape * deviance) / np.sqrt(2 * np.pi * shape) * series
    return maximum(special.ndtr(side * eta * np.sqrt(shape)) - side * correction, 0.0)


def gamma_point(shape: Floats, share: Floats, *, above: bool) -> Floats:
    """The inverse of `gamma_share`."""
    direct = (special.gammainccinv if above else special.gammaincinv)(minimum(shape, _LARGE_SHAPE), share)
    large = (shape > _LARGE_SHAPE) & (share > 0) & (share < 1)
    if not anywhere(large):
        return direct
    start = clip((-1 if above else 1) * special.ndtri(share) / np.sqrt(shape), -1.0, 1.0)
    eta = start + (polyval(start, _INVERSE_CORRECTION) - 7 / 405 / shape) / shape
    return where(large, shape + shape * polyval(eta, _EXCESS_SERIES), direct)


def beta_share(alpha: Floats, beta: Floats, point: Floats, rest: Floats) -> Floats:
    """The mass of a beta distribution below a point; `rest` is 1 − point, with the digits that would lose."""
    share = special.betainc(alpha, beta, point)
    near_one = (rest < _NEAR_ONE) & (rest > 0)
    if not anywhere(near_one):
        return share
    # `betaincc` is exact here, but ten times slower than adding the mass between the point and its true place.
    rest = where(near_one, rest, _NEAR_ONE)
    log_density = special.xlog1py(alpha - 1, -rest) + special.xlogy(beta - 1, rest) - special.betaln(alpha, beta)
    share = share + where(near_one, ((1 - point) - rest) * np.exp(log_density), 0.0)
    steep = near_one & ((rest < _STEEP) | (alpha > 1 / _STEEP))
    if not anywhere(steep):
        return share
    return where(steep, special.betaincc(beta, alpha, where(steep, rest, 0.0)), share)
