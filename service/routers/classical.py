from typing import Annotated

from fastapi import Body

from schemas.classical import ClassicalRequest, ClassicalResponse, classical_fields
from schemas.responses import table_rows, warning_rows
from service.solving import example, solving_router
from solvers import classical
from solvers.core.decision import decide

router = solving_router("One product")

EXAMPLES = {
    "newspaper": example(
        "A forecast with a mean and a spread",
        price=10,
        cost=4,
        salvage=1,
        demand={"distribution": "normal", "mean": 100, "sd": 20},
        order_rules={"pack_size": 1},
    ),
    "vaccine": example(
        "Packs, stock on hand, a discount and a service floor",
        id="FLU-2040",
        price=24,
        cost=15,
        salvage=-0.5,
        demand={"distribution": "gamma", "mean": 420, "sd": 130},
        order_rules={"on_hand": 35, "pack_size": 10, "price_breaks": [{"min_quantity": 500, "cost": 14}]},
        constraints={"min_cycle_service_level": 0.9},
    ),
    "cautious": example(
        "Weigh the worst fifth of outcomes, with every extra result",
        price=10,
        cost=6,
        salvage=2,
        demand={"distribution": "quantiles", "levels": [0.1, 0.5, 0.9], "values": [60, 100, 160]},
        risk={"tail": 0.2, "cvar_weight": 0.5},
        include=["profit_curve", "efficient_frontier", "sensitivity"],
        order_rules={"pack_size": 1},
    ),
    "thin_margin": example(
        "A service floor and a cap on losses: up to what cost can both be met?",
        price=8,
        cost=4.5,
        salvage=2,
        demand={"distribution": "uniform", "low": 30, "high": 90},
        constraints={"min_cycle_service_level": 0.8, "max_loss_probability": 0.1},
        order_rules={"pack_size": 1},
    ),
    "shortage": example(
        "A drug shortage: deliveries that are cut, or fail",
        price=12,
        cost=5,
        salvage=1,
        demand={"distribution": "poisson", "mean": 53},
        supply={"yield": {"distribution": "discrete", "values": [0, 0.6, 1], "probabilities": [0.05, 0.25, 0.7]}},
        order_rules={"pack_size": 1},
    ),
    "emergency": example(
        "A dearer second source covers any shortage",
        price=12,
        cost=5,
        salvage=1,
        demand={"distribution": "poisson", "mean": 53},
        emergency_cost=6.5,
    ),
    "incremental": example(
        "A discount on the units beyond a threshold alone",
        price=12,
        cost=5,
        salvage=1,
        demand={"distribution": "poisson", "mean": 53},
        order_rules={"price_breaks": [{"min_quantity": 51, "cost": 3.5}], "price_break_kind": "incremental"},
    ),
    "evaluate": example(
        "What would an order of 30 bring, going by past sales?",
        price=3.2,
        cost=1.1,
        demand={"distribution": "empirical", "observations": [22, 31, 27, 18, 35, 29, 24, 41, 26, 30]},
        quantity=30,
    ),
}


@router.post("/classical", summary="How much should I order?")
def choose_order(request: Annotated[ClassicalRequest, Body(openapi_examples=EXAMPLES)]) -> ClassicalResponse:
    """The best order of one product at a fixed price, under any order rules, risk attitude and constraints."""
    problem = request.problem(request.economics(), request.demand.demand())
    decision = decide(problem, request.quantity)
    fields, include = classical_fields(problem, decision), request.include or ()
    if request.has_extras():
        fields["warnings"] += warning_rows(request.cautions(problem))
    if "profit_curve" in include:
        fields["profit_curve"] = table_rows(classical.profit_curve(problem, decision.order_quantity))
    if "efficient_frontier" in include:
        fields["efficient_frontier"] = table_rows(classical.efficient_frontier(problem))
    if "sensitivity" in include and request.quantity is None and classical.is_costly(problem):
        fields["warnings"] += warning_rows([classical.NO_SENSITIVITY])
    elif "sensitivity" in include:
        fields["sensitivity"] = table_rows(classical.sensitivity(problem, request.quantity, request.emergency_cost))
    return ClassicalResponse(id=request.id, **fields)
