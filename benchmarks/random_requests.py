"""Seeded random requests of a few kilobytes for every route that solves JSON, with every option in play."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

import numpy as np

from benchmarks.pricing import hard_request
from tests.support.random_markets import random_request


class Draw:
    """The parts of one request. Its quantities are around `size`, from a few units to a hundred thousand."""

    def __init__(self, seed: int) -> None:
        self.seed, self.generator = seed, np.random.default_rng(seed)
        self.size = self.pick(3, 30, 30, 300, 300, 3000, 100_000)

    def pick(self, *options: Any) -> Any:
        return options[self.generator.integers(len(options))]

    def between(self, low: float, high: float, scale: float = 1.0) -> float:
        return round(float(scale * self.generator.uniform(low, high)), 2)

    def some_of(self, chance: float, **options: Any) -> dict:
        return {name: value for name, value in options.items() if self.generator.random() < chance}

    def include(self, *names: str) -> dict:
        return {"include": list(self.some_of(0.6, **dict.fromkeys(names)))}

    def sales(self, count: int) -> list[int]:
        shape = self.pick(0.7, 4, 30)
        return self.generator.poisson(self.generator.gamma(shape, self.size / shape, count)).tolist()

    def demand(self) -> dict:
        mean = self.between(0.5, 2, self.size)
        sd = self.between(0.05, 0.9, mean)
        low, high = round(max(mean - 2 * sd, 0), 2), round(mean + 2 * sd, 2)
        families = {
            **{name: {"mean": mean, "sd": sd} for name in ("normal", "truncated_normal", "lognormal", "gamma")},
            "negative_binomial": {"mean": mean, "sd": round(sd + mean**0.5, 2)},
            "exponential": {"mean": mean},
            "poisson": {"mean": mean},
            "weibull": {"shape": self.between(0.7, 5), "scale": mean},
            "uniform": {"low": low, "high": high},
            "triangular": {"low": low, "mode": mean, "high": high},
            "beta": {"alpha": self.between(0.5, 6), "beta": self.between(0.5, 6), "high": high},
            "binomial": {"trials": int(2 * mean), "probability": self.between(0.2, 0.8)},
            "discrete": {"values": [low, mean, high], "probabilities": [0.2, 0.5, 0.3]},
            "empirical": {"observations": self.sales(12)},
            "quantiles": {"levels": [0.1, 0.5, 0.9], "values": [low, mean, high]},
        }
        name = self.pick(*families)
        return {"distribution": name, **families[name]}

    def costs(self) -> dict:
        return {"cost": self.between(4, 8), "salvage": self.pick(-1, 0, 2)}

    def sale(self) -> dict:
        return {"price": self.between(8, 20), "shortage_penalty": self.pick(0, 0, 2, 9)}

    def rules(self, chance: float = 0.4) -> dict:
        size, count = self.size, self.pick(1, 1, 2, 5)
        breaks = [{"min_quantity": size * (at + 1) / 2, "cost": 3.9 - at / 4} for at in range(count)]
        rules = self.some_of(chance, on_hand=self.between(0, 0.6, size), fixed_cost=self.between(0, 2, size))
        rules |= self.some_of(chance / 2, min_order=self.between(0, 1, size), max_order=self.between(1, 3, size))
        rules |= self.some_of(1.5 * chance, pack_size=self.pick(1, 6, max(size // 7, 1)))
        if self.some_of(chance, price_breaks=True):
            rules |= {"price_breaks": breaks, "price_break_kind": self.pick("all_units", "incremental")}
        return {"order_rules": rules}

    def floors(self, chance: float) -> dict:
        return self.some_of(
            chance, min_cycle_service_level=self.between(0.3, 0.95), min_fill_rate=self.between(0.6, 0.97)
        )

    def risk(self, products: int = 1) -> tuple[dict, dict]:
        """An attitude to risk, and floors on money."""
        risk = {"tail": self.pick(0.01, 0.05, 0.2), "cvar_weight": self.pick(0, 0.3, 0.8, 1)}
        money = self.size * products
        floors = {"min_cvar": self.between(-4, 2, money), "min_expected_profit": self.between(-1, 5, money)}
        return self.some_of(0.6, risk=risk), self.some_of(0.3, **floors)

    def policy(self, *, loss_cap: bool = True) -> dict:
        risk, floors = self.risk()
        floors |= self.floors(0.3) | self.some_of(0.3 * loss_cap, max_loss_probability=self.between(0.02, 0.4))
        return self.costs() | self.sale() | self.rules() | risk | {"constraints": floors or None}

    def history(self) -> dict:
        sales = self.sales(self.pick(8, 60, 150, 400))
        history = {"sales": sales}
        if len(sales) <= 150:
            days = [str(date(2025, 1, 1) + timedelta(day)) for day in range(len(sales))]
            history |= self.some_of(0.5, dates=days, stocked_out=[sold > 1.3 * self.size for sold in sales])
        return {"history": history, "method": self.pick("auto", "empirical", "fitted", "forecast")}


def classical(draw: Draw) -> dict:
    body = draw.policy() | {"demand": draw.demand()} | draw.some_of(0.2, emergency_cost=draw.between(8, 25))
    return body | draw.include("profit_curve", "efficient_frontier", "sensitivity")


def random_yield(draw: Draw) -> dict:
    share = draw.pick(
        {"distribution": "discrete", "values": [0, 0.6, 1], "probabilities": [0.02, 0.28, 0.7]},
        {"distribution": "uniform", "low": draw.between(0, 0.9), "high": 1},
        {"distribution": "beta", "alpha": draw.between(2, 9), "beta": draw.between(0.5, 3), "high": 1},
        {"distribution": "empirical", "observations": draw.generator.beta(5, 1, 150).round(3).tolist()},
    )
    supply = {"yield": share, "pay_for": draw.pick("delivered", "ordered")}
    return classical(draw) | draw.policy(loss_cap=False) | {"supply": supply}


def replenish(draw: Draw) -> dict:
    demand = draw.pick({"demand": draw.demand()}, {"periods": [draw.demand() for _ in range(12)]}, draw.history())
    lots = [{"quantity": draw.between(0, 3, draw.size), "expires_in": draw.pick(5, 20, 90)} for _ in range(4)]
    body = draw.costs() | draw.sale() | draw.rules() | demand | {"holding_cost": draw.pick(0.002, 0.02, 0.5)}
    body |= {"lead_time": draw.pick(1, 2, 14, 90), "horizon": draw.pick(1, 7, 30)}
    body |= draw.some_of(0.4, shelf_life=draw.pick(3, 30, 700), lead_time_sd=draw.between(0, 3), stock=lots)
    body |= draw.some_of(0.3, backorder_cost=draw.between(1, 9), constraints=draw.floors(0.6))
    body |= draw.some_of(0.4, open_orders=[{"quantity": draw.size, "arrives_in": 1}])
    return body | draw.include("projection", "profit_curve")


def from_history(draw: Draw) -> dict:
    timing = {"horizon": draw.pick(1, 1, 7, 30), "lead_time": draw.pick(0, 0, 3, 30)}
    return draw.policy() | draw.history() | timing | draw.include("profit_curve", "backtest")


def fit_demand(draw: Draw) -> dict:
    sales = draw.sales(draw.pick(8, 60, 300))
    families = ["normal", "gamma", "weibull", "negative_binomial", "binomial", "uniform", "triangular", "beta"]
    body = draw.some_of(0.5, stocked_out=[sold > 1.2 * draw.size for sold in sales])
    return body | {"sales": sales} | draw.some_of(0.5, families=[*families, "truncated_normal"])


def fit_price_response(draw: Draw) -> dict:
    sales = sorted(draw.sales(draw.pick(8, 60, 300)))
    return {"sales": sales, "prices": sorted((draw.between(5, 15) for _ in sales), reverse=True)}


def pricing(draw: Draw) -> dict:
    return hard_request(draw.seed, advertising=False) | draw.include("profit_curve", "efficient_frontier")


def advertising(draw: Draw) -> dict:
    return random_request(draw.generator, price=False, advertising=True) | draw.include("profit_curve")


def pricing_advertising(draw: Draw) -> dict:
    return hard_request(draw.seed, advertising=True) | draw.include("profit_curve")


def priority_classes(draw: Draw) -> dict:
    classes = [
        draw.sale() | {"demand": draw.demand()} | draw.some_of(0.2, min_fill_rate=draw.between(0.5, 0.95))
        for _ in range(draw.pick(2, 3, 8, 25))
    ]
    return draw.costs() | draw.rules() | {"classes": classes} | draw.include("heuristics", "profit_curve")


def multi_product(draw: Draw) -> dict:
    count, chance = draw.pick(2, 4, 4, 8, 14), draw.pick(0, 0.2, 0.5)
    products = [draw.costs() | draw.sale() | draw.rules(chance) | draw.floors(0.1) for _ in range(count)]
    total, (risk, floors) = count * draw.size, draw.pick(({}, {}), draw.risk(count))
    body = risk | {"constraints": floors or None} | draw.some_of(0.7, budget=draw.between(2, 8, total))
    if draw.some_of(0.3, scenarios=True):
        body["scenarios"] = [draw.sales(count) for _ in range(200 // count)]
    else:
        products = [product | {"demand": draw.demand()} for product in products]
        if count <= 8:
            body |= draw.some_of(0.3, correlation=np.where(np.eye(count), 1, draw.between(0, 0.8)).tolist())
    if draw.some_of(0.4, capacities=True):
        body["capacities"] = {name: draw.between(0.5, 2, total) for name in ("cold", "shelf")}
        for product in products:
            product["uses"] = {name: draw.between(0, 3) for name in body["capacities"]}
    if draw.some_of(0.5, suppliers=True):
        names = "ABC"[: draw.pick(1, 2, 3)]
        terms = {"min_order_value": (0, 4), "fixed_cost": (0, 0.6), "free_from": (2, 6)}
        body["suppliers"] = [
            {"id": name} | draw.some_of(0.7, **{term: draw.between(*span, total) for term, span in terms.items()})
            for name in names
        ]
        products = [product | {"supplier": draw.pick(*names)} for product in products]
    return body | {"products": products} | ({} if "suppliers" in body else draw.include("heuristics"))


def multi_order(draw: Draw) -> dict:
    count = draw.pick(2, 5, 12, 26, 52)
    periods = draw.pick([draw.demand()] * count, [draw.demand() for _ in range(count)])
    body = draw.costs() | draw.sale() | {"periods": periods, "policy": draw.pick("optimal", "on_sellout")}
    body |= draw.some_of(0.6, order_cost=draw.between(0, 3, draw.size), on_hand=draw.size // 2)
    body |= draw.some_of(0.4, pack_size=draw.pick(6, 144), simulation={"runs": draw.pick(1000, 10_000)})
    return body | draw.include("sensitivity")


def _moments(draw: Draw) -> dict:
    return {"mean": draw.between(0.8, 1.2, draw.size), "sd": draw.between(0.2, 0.9, draw.size)}


def robust(draw: Draw) -> dict:
    body = draw.costs() | draw.sale() | draw.rules() | _moments(draw)
    if draw.size <= 3000:
        return body | {"max_demand": draw.pick(3, 6) * draw.size} | draw.include("worst_case_table")
    return body | draw.some_of(0.5, max_demand=5 * draw.size)


def robust_classes(draw: Draw) -> dict:
    classes = [draw.sale() | _moments(draw) for _ in range(draw.pick(2, 8, 50))]
    classes.sort(key=lambda one: -one["price"] - one["shortage_penalty"])
    return draw.costs() | draw.rules() | {"classes": classes}


def customer_value(draw: Draw) -> dict:
    relation = draw.pick("independent", "substitutes", "choose_one")
    count = 2 if relation == "substitutes" else draw.pick(2, 10, 80)
    products = [{"willingness_to_pay": draw.between(8, 20), "cost": draw.between(3, 7)} for _ in range(count)]
    traffic = draw.pick(
        {"form": "power", "scale": draw.size, "exponent": draw.between(0.3, 1.5)},
        {"form": "saturating", "market": 10 * draw.size, "rate": draw.between(0.05, 0.5)},
    )
    body = {"products": products, "relation": relation}
    body |= draw.some_of(0.5, budget=draw.between(1, 30, draw.size), margin_per_visit=draw.between(0, 3))
    noise = {"distribution": draw.pick("lognormal", "gamma"), "mean": 1, "sd": draw.between(0.05, 0.9)}
    return body | {"traffic": traffic, "noise": noise}


KINDS: dict[str, tuple[str, Callable[[Draw], dict]]] = {
    make.__name__: (route, make)
    for route, make in (
        ("classical", classical),
        ("classical", random_yield),
        ("replenish", replenish),
        ("from-history", from_history),
        ("fit/demand", fit_demand),
        ("fit/price-response", fit_price_response),
        ("pricing", pricing),
        ("advertising", advertising),
        ("pricing-advertising", pricing_advertising),
        ("priority-classes", priority_classes),
        ("multi-product", multi_product),
        ("multi-order", multi_order),
        ("robust", robust),
        ("robust/priority-classes", robust_classes),
        ("customer-value", customer_value),
    )
}
"""Each kind of request with its route."""
