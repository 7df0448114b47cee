from typing import Annotated

from fastapi import Body

from schemas.replenish.request import ReplenishRequest
from schemas.replenish.response import ReplenishResponse, replenish_response
from service.solving import example, solving_router
from solvers.replenish import replenish

router = solving_router("Again and again")

# All of these figures are invented.
EXAMPLES = {
    "lots": example(
        "A weekly order of a medicine, with a lot about to expire and an order on its way",
        price=10,
        cost=8,
        holding_cost=0.0055,
        demand={"distribution": "negative_binomial", "mean": 20, "sd": 8},
        lead_time=5,
        horizon=7,
        shelf_life=540,
        stock=[{"quantity": 90, "expires_in": 3}, {"quantity": 60, "expires_in": 400}],
        open_orders=[{"quantity": 48, "arrives_in": 2}],
        order_rules={"pack_size": 12},
        include=["projection"],
    ),
    "short_life": example(
        "Fresh goods that last four days, at a 95% fill rate",
        price=4,
        cost=2.5,
        holding_cost=0.01,
        demand={"distribution": "poisson", "mean": 12},
        lead_time=1,
        shelf_life=4,
        stock=[{"quantity": 5, "expires_in": 1}, {"quantity": 13, "expires_in": 3}],
        order_rules={"pack_size": 1},
        constraints={"min_fill_rate": 0.95},
        include=["projection", "profit_curve"],
    ),
    "freight": example(
        "A cost for each order, an unreliable supplier, and weekly sales",
        price=30,
        cost=22,
        holding_cost=0.1,
        period="week",
        history={"sales": [41, 38, 44, 47, 35, 52, 40, 43, 39, 48, 45, 37, 42, 46, 50, 41]},
        lead_time=2,
        lead_time_sd=0.7,
        order_rules={"on_hand": 110, "pack_size": 10, "fixed_cost": 80},
        include=["projection"],
    ),
    "backorders": example(
        "A hospital's demand that waits: an (s, S) policy",
        price=10,
        cost=10,
        holding_cost=1,
        backorder_cost=4,
        demand={"distribution": "poisson", "mean": 6},
        order_rules={"on_hand": 3, "pack_size": 1, "fixed_cost": 5},
        include=["projection"],
    ),
}


@router.post("/replenish", summary="How much should I order now, of goods that I order again and again?")
def replenish_item(request: Annotated[ReplenishRequest, Body(openapi_examples=EXAMPLES)]) -> ReplenishResponse:
    """The order with the greatest long-run profit, given lots that expire, orders on their way and a lead time."""
    coming = request.coming_demand()
    (answer,) = replenish([request.item(coming.by_period)])
    return replenish_response(request, coming, answer)
