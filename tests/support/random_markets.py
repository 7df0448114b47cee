"""Seeded random requests for the price and advertising routes."""

from schemas.pricing import AdvertisingRequest, PricingAdvertisingRequest, PricingRequest
from solvers.pricing.levers import Lever, spend_lever
from tests.support.random_problems import is_incremental


def random_request(generator, *, price, advertising, smooth_noise=True):
    def pick(*options):
        return options[generator.integers(len(options))]

    def between(low, high):
        return round(float(generator.uniform(low, high)), 3)

    def some_of(chance, **options):
        return {name: value for name, value in options.items() if generator.random() < chance}

    additive = pick(True, False)
    middle, spread = (0, between(5, 45)) if additive else (1, between(0.1, 0.6))
    draws = (middle + spread * generator.standard_normal(pick(1, 3, 8, 30))).round(2).tolist()
    noises = [
        {"distribution": "empirical", "observations": draws},
        {"distribution": "normal", "mean": middle, "sd": spread},
        {"distribution": "uniform", "low": middle - 1.6 * spread, "high": middle + 1.6 * spread},
    ]
    cost = between(3, 8)
    breaks = [{"min_quantity": between(40, 260), "cost": cost - between(0.1, 1)}]
    rules = some_of(0.25, on_hand=between(0, 60), min_order=between(20, 150), max_order=between(150, 220))
    rules |= some_of(0.25, fixed_cost=between(10, 600), price_breaks=breaks) | some_of(
        0.5, pack_size=pick(1, 12, 50)
    )
    rules["price_break_kind"] = "incremental" if is_incremental(generator) else "all_units"
    bounds = some_of(0.3, min_cycle_service_level=between(0.5, 0.95), max_loss_probability=between(0.01, 0.3))
    bounds |= some_of(0.15, min_fill_rate=between(0.8, 0.99), min_cvar=between(-200, 400))
    bounds |= some_of(0.15, min_expected_profit=between(0, 700))
    body = {
        "cost": cost,
        "salvage": pick(-1, 0, 1.5),
        "shortage_penalty": pick(0, 0, 0, 2, 9),
        "noise": pick(*noises) if smooth_noise else noises[0],
        "noise_effect": "additive" if additive else "multiplicative",
        "order_rules": rules,
        "constraints": bounds or None,
        "risk": pick(None, None, {"tail": pick(0.1, 0.3), "cvar_weight": pick(0.3, 0.8, 1)}),
    }
    if price:
        at, values = sorted(between(4, 25) for _ in range(5)), sorted(between(0, 350) for _ in range(5))
        body |= some_of(0.25, price_step=pick(0.05, 0.25, 1)) | {"price_max": between(14, 30)}
        body["price_response"] = pick(
            {"form": "linear", "intercept": between(250, 520), "slope": between(15, 30)},
            {"form": "isoelastic", "scale": between(1e4, 6e4), "elasticity": between(1.8, 3)},
            {"form": "points", "at": [3, *at[1:]], "values": values[::-1]},
        )
    if advertising:
        base = 1 if price else 80
        lift = base * between(0.3, 2)
        body["max_spend"] = between(100, 1500)
        body["advertising_response"] = pick(
            {"form": "power", "base": base, "scale": lift / 20, "exponent": between(0.2, 0.6)},
            {"form": "saturating", "base": base, "lift": lift, "rate": between(0.1, 0.6)},
            {
                "form": "logistic",
                "base": base,
                "lift": lift,
                "initial_lift": lift / 500,
                "rate": between(0.01, 0.06),
            },
            {"form": "points", "at": [0, 90, 200, 900], "values": [base, base + lift / 9, base + lift, 4 * base]},
        )
    return body if price else body | {"price": between(8, 20)}


def market_and_levers(body):
    """The arguments of `best_plan` for a request to any of the three routes."""
    price, advertising = "price_response" in body, "advertising_response" in body
    model = PricingAdvertisingRequest if price and advertising else PricingRequest if price else AdvertisingRequest
    request = model.model_validate(body)
    market = request.market(
        request.price_response.build() if price else None,
        request.advertising_response.build() if advertising else None,
    )
    prices = request.prices(market) if price else Lever.fixed(request.price)
    return market, prices, spend_lever(market, request.max_spend) if advertising else Lever.fixed(0.0)
