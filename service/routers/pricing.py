from typing import Annotated, Any

from fastapi import Body

from schemas.pricing import (
    AdvertisingRequest,
    AdvertisingResponse,
    PricingAdvertisingRequest,
    PricingAdvertisingResponse,
    PricingRequest,
    PricingResponse,
)
from schemas.responses import decision_fields, range_rows, table_rows
from service.solving import example, solving_router
from solvers.pricing import profit_curve
from solvers.pricing.frontier import efficient_frontier
from solvers.pricing.levers import Lever, spend_lever
from solvers.pricing.plan import PricingDecision, best_plan

router = solving_router("Price and advertising")

PRICING_EXAMPLES = {
    "linear": example(
        "Each 1 on the price loses 20 customers",
        cost=5,
        salvage=1,
        price_response={"form": "linear", "intercept": 520, "slope": 20},
        noise={"distribution": "normal", "mean": 0, "sd": 30},
        noise_effect="additive",
        order_rules={"pack_size": 1},
    ),
    "shelf": example(
        "Prices that end in .99, cases of 12 and a service floor",
        cost=6.5,
        salvage=2,
        price_response={"form": "isoelastic", "scale": 100000, "elasticity": 2.5},
        noise={"distribution": "gamma", "mean": 1, "sd": 0.25},
        noise_effect="multiplicative",
        price_step=1,
        price_offset=0.99,
        order_rules={"pack_size": 12},
        constraints={"min_cycle_service_level": 0.9},
    ),
    "cautious": example(
        "What safety costs when the price may change too",
        cost=5,
        salvage=1,
        price_response={"form": "linear", "intercept": 520, "slope": 20},
        noise={"distribution": "normal", "mean": 0, "sd": 60},
        noise_effect="additive",
        risk={"tail": 0.2, "cvar_weight": 0.5},
        include=["profit_curve", "efficient_frontier"],
        order_rules={"pack_size": 1},
    ),
    "tested_prices": example(
        "Demand known at four prices, with a loss cap and the profit curve",
        cost=4,
        price_response={"form": "points", "at": [6, 8, 10, 14], "values": [300, 240, 150, 40]},
        noise={"distribution": "uniform", "low": 0.4, "high": 1.6},
        noise_effect="multiplicative",
        constraints={"min_cycle_service_level": 0.8, "max_loss_probability": 0.1},
        include=["profit_curve"],
        order_rules={"pack_size": 1},
    ),
}

ADVERTISING_EXAMPLES = {
    "diminishing": example(
        "Each further amount spent brings fewer customers",
        price=15,
        cost=5,
        salvage=1,
        advertising_response={"form": "power", "base": 100, "scale": 6, "exponent": 0.45},
        noise={"distribution": "gamma", "mean": 1, "sd": 0.2},
        noise_effect="multiplicative",
        max_spend=2000,
        order_rules={"pack_size": 1},
    ),
    "threshold": example(
        "A campaign that works only past a threshold, with caution and the profit curve",
        price=15,
        cost=8,
        advertising_response={"form": "logistic", "base": 100, "lift": 120, "initial_lift": 1, "rate": 0.02},
        noise={"distribution": "normal", "mean": 0, "sd": 15},
        noise_effect="additive",
        max_spend=1000,
        risk={"tail": 0.2, "cvar_weight": 0.5},
        include=["profit_curve"],
        order_rules={"pack_size": 1},
    ),
}

_BOTH_LEVERS: dict[str, object] = {
    "cost": 6.75,
    "salvage": 1,
    "price_response": {"form": "linear", "intercept": 520, "slope": 20},
    "advertising_response": {"form": "power", "base": 1, "scale": 0.05, "exponent": 0.4},
    "noise": {"distribution": "normal", "mean": 0, "sd": 15},
    "noise_effect": "additive",
    "max_spend": 1000,
}
JOINT_EXAMPLES = {
    "launch": example(
        "Advertising multiplies the demand at any price", **_BOTH_LEVERS, order_rules={"pack_size": 1}
    ),
    "limited": example(
        "The supplier has at most 240 units, in cases of 24",
        **_BOTH_LEVERS,
        price_step=0.5,
        order_rules={"pack_size": 24, "max_order": 240},
        constraints={"min_fill_rate": 0.98},
    ),
}


@router.post("/pricing", summary="What price should I set, and how much should I order?")
def choose_price(request: Annotated[PricingRequest, Body(openapi_examples=PRICING_EXAMPLES)]) -> PricingResponse:
    """The best price and order of one product, under any order rules, risk attitude and constraints."""
    market = request.market(request.price_response.build(), None)
    prices = request.prices(market)
    plan = best_plan(market, prices, Lever.fixed(0.0))
    fields, include = _fields(plan), request.include or ()
    if "profit_curve" in include:
        fields["profit_curve"] = _rows(profit_curve.over_price(market, prices, plan), "price")
    if "efficient_frontier" in include:
        fields["efficient_frontier"] = table_rows(efficient_frontier(market, prices, plan.decision.price))
    return PricingResponse(id=request.id, **fields)


@router.post("/advertising", summary="How much should I spend on advertising, and order?")
def choose_advertising(
    request: Annotated[AdvertisingRequest, Body(openapi_examples=ADVERTISING_EXAMPLES)],
) -> AdvertisingResponse:
    """The best advertising spend and order at a fixed price, under any rules, risk attitude and constraints."""
    market = request.market(None, request.advertising_response.build())
    spends = spend_lever(market, request.max_spend)
    plan = best_plan(market, Lever.fixed(request.price), spends)
    curve = _rows(profit_curve.over_spend(market, spends, plan), "advertising_spend") if request.include else None
    return AdvertisingResponse(
        id=request.id, advertising_spend=plan.advertising_spend, profit_curve=curve, **_fields(plan)
    )


@router.post("/pricing-advertising", summary="What price, advertising and order go best together?")
def choose_price_and_advertising(
    request: Annotated[PricingAdvertisingRequest, Body(openapi_examples=JOINT_EXAMPLES)],
) -> PricingAdvertisingResponse:
    """The best price, advertising spend and order, under any order rules, risk attitude and constraints."""
    market = request.market(request.price_response.build(), request.advertising_response.build())
    prices = request.prices(market)
    plan = best_plan(market, prices, spend_lever(market, request.max_spend))
    curve = _rows(profit_curve.over_price(market, prices, plan), "price") if request.include else None
    return PricingAdvertisingResponse(
        id=request.id, advertising_spend=plan.advertising_spend, profit_curve=curve, **_fields(plan)
    )


def _fields(plan: PricingDecision) -> dict[str, Any]:
    figures = plan.figures._asdict() | {"admissible_prices": range_rows(plan.figures.admissible_prices)}
    return decision_fields(plan.decision, **{name: value for name, value in figures.items() if value is not None})


def _rows(points: list[profit_curve.CurvePoint], lever: str) -> Any:
    return [
        {
            lever: getattr(point, lever),
            "order_quantity": point.order_quantity,
            "expected_profit": point.expected_profit,
            "admissible_orders": range_rows(point.admissible_orders),
            "expected_demand": point.expected_demand,
            "demand_sd": point.demand_sd,
            "coefficient_of_variation": point.coefficient_of_variation,
        }
        for point in points
    ]
