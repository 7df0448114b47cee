"""A fitted price response goes to /v1/pricing unchanged, and gives the price that the history itself favours."""

import numpy as np
import pytest

FIELDS = "price_response", "noise", "noise_effect", "price_min", "price_max"
COST = 2.0
GENERATOR = np.random.default_rng(0)
PRICES = GENERATOR.uniform(2.5, 7, 120).round(2)
HISTORIES = {
    "linear": 500 - 60 * PRICES + GENERATOR.normal(0, 15, 120),
    "isoelastic": 4000 * PRICES**-2.5 * GENERATOR.lognormal(0, 0.2, 120),
    "zeros": GENERATOR.poisson(150 * PRICES**-2.5),
}


def replayed_profit(fit, price):
    """The best mean profit at this price over the history's own periods, trying each demand as the order."""
    curve, noise = fit["price_response"], np.array(fit["noise"]["observations"])
    if curve["form"] == "linear":
        demands = np.maximum(curve["intercept"] - curve["slope"] * price + noise, 0)
    else:
        demands = curve["scale"] * price ** -curve["elasticity"] * noise
    return (price * np.minimum.outer(demands, demands).mean(axis=1) - COST * demands).max()


@pytest.mark.parametrize("name", HISTORIES)
def test_a_fit_is_priced_unchanged(ask, name):
    fit = ask("/v1/fit/price-response", {"prices": PRICES.tolist(), "sales": HISTORIES[name].tolist()})
    assert fit["price_response"]["form"] == ("linear" if name == "linear" else "isoelastic")
    answer = ask("/v1/pricing", {"cost": COST} | {field: fit[field] for field in FIELDS})
    best = max(replayed_profit(fit, price) for price in np.linspace(PRICES.min(), PRICES.max(), 500))
    assert answer["expected_profit"] == pytest.approx(replayed_profit(fit, answer["price"]))
    assert answer["expected_profit"] == pytest.approx(best, rel=1e-4)
