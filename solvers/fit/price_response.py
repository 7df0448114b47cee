"""How sales respond to price, in the two forms that pricing takes.

    linear      sales = intercept − slope × price + noise      least squares of sales on price
    isoelastic  sales = scale × price^(−elasticity) × noise    least squares of log sales on log price

The noise is what each period leaves unexplained. Both forms are ranked by R² on the sales themselves.
"""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from solvers.arrays import Floats, quiet
from solvers.curves import IsoelasticCurve, LinearCurve
from solvers.errors import Caution, InvalidProblemError, plain
from solvers.fit.cautions import SIGNIFICANCE, sales_cautions
from solvers.fit.residuals import ResidualTests, residual_tests, slope_of, slope_p_value
from solvers.search import bracket_root
from solvers.tolerances import NEGLIGIBLE, ROUNDING

_STEEPEST = 500.0
"""The largest logarithm of a scale, or of a price's power, that leaves floats room to compute with."""

_LARGEST_NOISE = 1e12
_NOTABLE_CORRELATION = 0.1


class CurveFit(NamedTuple):
    curve: LinearCurve | IsoelasticCurve
    noise: Floats
    r_squared: float
    slope_p_value: float
    tests: ResidualTests


class PriceFit(NamedTuple):
    candidates: list[CurveFit]
    average_price: float
    cautions: list[Caution]


@quiet
def fit_price_response(prices: ArrayLike, sales: ArrayLike) -> PriceFit:
    """The forms in which sales fall with price, best first. Takes three periods or more, oldest first."""
    price, stated = np.asarray(prices, dtype=float), np.asarray(sales, dtype=float)
    sold = np.maximum(stated, 0.0)
    if np.ptp(price) <= NEGLIGIBLE * price.max():
        raise InvalidProblemError(
            f"Every period has the one price {plain(price[0])}, so the sales cannot show a response to price. "
            "Send periods with other prices, or use /v1/fit/demand for demand at this price.",
            ("prices",),
        )
    forms = {"linear": _linear(price, sold), "isoelastic": _isoelastic(price, sold)}
    # With two prices the forms tie, and rounding must not choose between them.
    fits = sorted(filter(None, forms.values()), key=lambda fit: -round(fit.r_squared, 9))
    if not fits:
        trend = "rise with" if _relative_slope(price, sold) > ROUNDING else "do not fall with"
        raise InvalidProblemError(
            f"Sales {trend} the price in this history, so it gives no curve to set a price by. Prices raised in "
            "busy seasons, or cut when sales were slow, have this effect. Send periods that differ only in price.",
            ("sales",),
        )
    cautions = sales_cautions(stated, len(sold)) + _history_cautions(price, sold, forms) + _curve_cautions(fits[0])
    return PriceFit(fits, float(price @ sold / sold.sum()), cautions)


def _relative_slope(price: Floats, sales: Floats) -> float:
    return float(slope_of(sales, price) * np.ptp(price) / sales.max())


def _linear(price: Floats, sales: Floats) -> CurveFit | None:
    if not _relative_slope(price, sales) < -ROUNDING:
        return None
    slope = -slope_of(sales, price)
    noise = sales - sales.mean() + slope * (price - price.mean())
    if abs(noise).max() > _LARGEST_NOISE:
        return None
    return CurveFit(
        LinearCurve(float(sales.mean() + slope * price.mean()), slope),
        noise,
        _r_squared(sales, sales - noise),
        slope_p_value(slope, noise, price),
        residual_tests(noise, price, sales.max()),
    )


def _isoelastic(price: Floats, sales: Floats) -> CurveFit | None:
    log_price, has_zeros = np.log(price), not sales.all()
    elasticity, log_scale = (_through_means if has_zeros else _through_logarithms)(log_price, sales)
    curve = np.exp(log_scale - elasticity * log_price)
    noise = sales / curve
    falls = elasticity * np.ptp(log_price) > NEGLIGIBLE
    if not (falls and abs(log_scale) < _STEEPEST and noise.max() <= _LARGEST_NOISE):
        return None
    residuals = noise - 1 if has_zeros else np.log(noise)
    return CurveFit(
        IsoelasticCurve(exp(log_scale), elasticity),
        noise,
        _r_squared(sales, curve * noise.mean()),
        slope_p_value(elasticity, residuals, log_price),
        residual_tests(residuals, log_price, 1 + abs(log_scale)),
    )


def _through_logarithms(log_price: Floats, sales: Floats) -> tuple[float, float]:
    log_sales = np.log(sales)
    elasticity = -slope_of(log_sales, log_price)
    return elasticity, float(log_sales.mean() + elasticity * log_price.mean())


def _through_means(log_price: Floats, sales: Floats) -> tuple[float, float]:
    """Poisson pseudo-likelihood, which takes zeros: the curve matches total sales and their mean log price."""
    if not sales[log_price > log_price.min()].any():
        return np.nan, np.nan  # With sales at the lowest price alone, a steeper curve is always better.
    levels, periods = np.unique(log_price, return_counts=True)
    target = log_price @ sales / sales.sum()

    def excess(elasticity: Floats) -> Floats:
        return target - special.softmax(np.log(periods) - elasticity[..., None] * levels, axis=-1) @ levels

    elasticity = float(bracket_root(excess, 0.0, _STEEPEST / np.ptp(levels), ROUNDING)[1])
    return elasticity, float(np.log(sales.sum()) - special.logsumexp(-elasticity * log_price))


def _r_squared(sales: Floats, expected: Floats) -> float:
    return float(1 - np.mean(((sales - expected) / sales.max()) ** 2) / np.var(sales / sales.max()))


def _history_cautions(price: Floats, sales: Floats, forms: dict[str, CurveFit | None]) -> list[Caution]:
    cautions = []
    if zeros := int((sales == 0).sum()):
        message = (
            f"Nothing was sold in {zeros:,} of the periods. Zero has no logarithm, so the isoelastic curve is "
            "fitted to the sales themselves. Leave out periods that were closed or out of stock."
        )
        cautions.append(Caution("zero_sales", message))
    if len(np.unique(price)) == 2:
        message = "With only two prices, the curve's shape between them is a guess. Try a third price."
        cautions.append(Caution("two_prices", message))
    for name in (name for name, fit in forms.items() if fit is None):
        message = f"No usable {name} curve falls through these sales, so that form is left out."
        cautions.append(Caution("form_left_out", message))
    return cautions


def _curve_cautions(best: CurveFit) -> list[Caution]:
    cautions, tests = [], best.tests
    if best.slope_p_value > SIGNIFICANCE:
        message = (
            f"The fall of sales with price could be chance (p = {best.slope_p_value:.2f}). Collect more periods, "
            "or prices further apart, before setting a price by this curve."
        )
        cautions.append(Caution("weak_price_effect", message))
    if isinstance(best.curve, IsoelasticCurve) and best.curve.elasticity <= 1:
        message = (
            f"At an elasticity of {plain(best.curve.elasticity)}, revenue does not fall as the price rises, so "
            "pricing will tend to price_max. The history says nothing of higher prices."
        )
        cautions.append(Caution("inelastic_demand", message))
    if tests.breusch_pagan_p_value is not None and tests.breusch_pagan_p_value <= SIGNIFICANCE:
        message = (
            "The noise is wider at some prices than at others, while pricing takes it as the same at all. Expect "
            "too much safety stock at one end of the price range and too little at the other."
        )
        cautions.append(Caution("uneven_noise", message))
    # Under independence the statistic is near 2, with a standard deviation of 2/√periods.
    if tests.durbin_watson is not None and 2 - tests.durbin_watson > max(4 / sqrt(len(best.noise)), 0.2):
        message = (
            f"Neighbouring periods miss the curve in the same direction (Durbin-Watson {tests.durbin_watson:.2f}). "
            "A trend or a season may be passing for an effect of price."
        )
        cautions.append(Caution("correlated_noise", message))
    elif tests.autocorrelations and tests.ljung_box_p_value is not None and tests.ljung_box_p_value <= SIGNIFICANCE:
        lag, correlation = max(enumerate(tests.autocorrelations, 1), key=lambda pair: pair[1])
        message = (
            f"Periods that lie {lag} apart miss the curve alike (correlation {correlation:.2f}). A weekly or "
            "seasonal pattern may be passing for an effect of price."
        )
        cautions += [Caution("correlated_noise", message)] if correlation > _NOTABLE_CORRELATION else []
    return cautions
