from typing import Annotated, Any

from fastapi import Body

from schemas.responses import decision_fields, warning_rows
from schemas.robust import RobustClassesRequest, RobustClassesResponse, RobustRequest, RobustResponse
from service.solving import example, solving_router
from solvers.robust.classes import decide_for_classes
from solvers.robust.product import Guarantee, decide_robustly, worst_case_table

router = solving_router("Only a mean and a spread")

EXAMPLES = {
    "launch": example(
        "A new product with a rough forecast",
        price=15,
        cost=6,
        salvage=2,
        mean=100,
        sd=30,
        order_rules={"pack_size": 1},
    ),
    "rules": example(
        "Packs, stock on hand, a discount and a penalty",
        price=24,
        cost=15,
        shortage_penalty=5,
        mean=420,
        sd=130,
        order_rules={"on_hand": 35, "pack_size": 25, "price_breaks": [{"min_quantity": 450, "cost": 14}]},
    ),
    "bounded": example(
        "At most ten whole units, with the guarantee of every order",
        price=5,
        cost=3,
        salvage=2,
        mean=6,
        sd=3,
        max_demand=10,
        include=["worst_case_table"],
    ),
}

CLASS_EXAMPLES = {
    "two_classes": example(
        "Contract customers first, then the spot market",
        cost=2,
        classes=[
            {"name": "contract", "price": 10, "mean": 100, "sd": 30},
            {"name": "spot", "price": 5, "mean": 100, "sd": 40},
        ],
        order_rules={"pack_size": 1},
    ),
}


def _guarantee_fields(guarantee: Guarantee) -> dict[str, Any]:
    return {"expected_profit": guarantee.expected_profit, "worst_case": guarantee.worst_case._asdict()}


@router.post("/robust", summary="How much should I order if I know only the mean and the spread?")
def choose_robust_order(request: Annotated[RobustRequest, Body(openapi_examples=EXAMPLES)]) -> RobustResponse:
    """The allowed order whose expected profit is highest under the worst demand with this mean and spread."""
    problem = request.problem()
    decision, worst_case, best_case = decide_robustly(problem)
    fields = decision_fields(decision) | {"worst_case": worst_case._asdict(), "best_case": best_case._asdict()}
    if request.include:
        fields["worst_case_table"] = [
            dict(
                _guarantee_fields(row.guarantee),
                order_quantity=row.order_quantity,
                if_optimal=row.if_optimal and _guarantee_fields(row.if_optimal),
                allowed=row.allowed,
            )
            for row in worst_case_table(problem)
        ]
    return RobustResponse(id=request.id, **fields)


@router.post("/robust/priority-classes", summary="How much should I order for classes with only means and spreads?")
def choose_robust_order_for_classes(
    request: Annotated[RobustClassesRequest, Body(openapi_examples=CLASS_EXAMPLES)],
) -> RobustClassesResponse:
    """The order with the best guarantee for one stock that serves several classes of customers in turn."""
    answer = decide_for_classes(request.at_means(), [customers.sd for customers in request.classes])
    fields: dict[str, Any] = {
        "order_quantity": answer.order_quantity,
        "expected_profit": answer.expected_profit,
        "best_case": answer.best_case._asdict(),
        "diagnostics": dict(
            answer.totals._asdict(),
            mixture=answer.mixture and answer.mixture._asdict(),
            method=answer.method,
            binding=answer.binding,
        ),
        "warnings": warning_rows(answer.cautions),
    }
    return RobustClassesResponse(id=request.id, price=request.classes[0].price, **fields)
