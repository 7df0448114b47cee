from typing import Annotated, Any

from fastapi import Body

from schemas.priority_classes import PriorityClassesRequest, PriorityClassesResponse
from schemas.responses import range_rows, table_rows, warning_rows
from service.solving import example, solving_router
from solvers.priority_classes.decision import decide, profit_curve

router = solving_router("Priority classes")

EXAMPLES = {
    "pharma": example(
        "Hospitals first, then pharmacies",
        cost=100,
        salvage=60,
        classes=[
            {"name": "hospitals", "price": 115, "demand": {"distribution": "normal", "mean": 1000, "sd": 250}},
            {"name": "pharmacies", "price": 108, "demand": {"distribution": "normal", "mean": 800, "sd": 200}},
        ],
        order_rules={"pack_size": 1},
    ),
    "by_law": example(
        "Clinics come first but pay less, and have a fill-rate floor",
        cost=11,
        salvage=2,
        classes=[
            {"name": "clinics", "price": 12, "demand": {"distribution": "poisson", "mean": 60}},
            {
                "name": "private",
                "price": 19,
                "demand": {"distribution": "gamma", "mean": 120, "sd": 45},
                "min_fill_rate": 0.9,
            },
        ],
        order_rules={"on_hand": 15, "pack_size": 12},
    ),
    "markdown": example(
        "Full price, a sale and an outlet, beside the rules of thumb",
        cost=18,
        salvage=4,
        classes=[
            {"name": "season", "price": 49, "demand": {"distribution": "lognormal", "mean": 600, "sd": 240}},
            {"name": "sale", "price": 29, "demand": {"distribution": "uniform", "low": 100, "high": 400}},
            {"name": "outlet", "price": 19, "demand": {"distribution": "negative_binomial", "mean": 90, "sd": 30}},
        ],
        include=["heuristics", "profit_curve"],
        order_rules={"pack_size": 1},
    ),
}


@router.post("/priority-classes", summary="How much should I order when some customers are served first?")
def choose_order_for_classes(
    request: Annotated[PriorityClassesRequest, Body(openapi_examples=EXAMPLES)],
) -> PriorityClassesResponse:
    """The best order of one product that serves several classes of customers in turn, each at its own price."""
    problem, include = request.problem(), request.include or ()
    decision = decide(problem, request.quantity, compare="heuristics" in include)
    fields: dict[str, Any] = {
        "order_quantity": decision.order_quantity,
        "price": request.classes[0].price,
        "expected_profit": decision.expected_profit,
        "classes": table_rows(decision.classes),
        "diagnostics": dict(
            decision.totals._asdict(),
            mixture=problem.mixture._asdict() if problem.mixture else None,
            method=decision.method,
            binding=decision.binding,
            admissible_orders=range_rows(decision.admissible_orders),
        ),
        "warnings": warning_rows(decision.cautions),
    }
    if decision.heuristics:
        fields["heuristics"] = {name: order._asdict() for name, order in decision.heuristics.items()}
    if "profit_curve" in include:
        fields["profit_curve"] = table_rows(profit_curve(problem, decision.order_quantity))
    return PriorityClassesResponse(id=request.id, **fields)
