from typing import Annotated, Any

from fastapi import Body

from schemas.multi_order import MultiOrderRequest, MultiOrderResponse
from schemas.responses import table_rows, warning_rows
from service.solving import example, solving_router
from solvers.multi_order.plan import plan_season
from solvers.multi_order.sensitivity import sensitivity
from solvers.multi_order.simulation import simulate

router = solving_router("Several orders")

_MAGAZINE: dict[str, Any] = {
    "price": 120,
    "cost": 60,
    "salvage": 1,
    "shortage_penalty": 60,
    "order_cost": 50,
    "periods": [
        {"distribution": "normal", "mean": mean, "sd": sd} for mean, sd in ((30, 10), (30, 10), (10, 1.67))
    ],
}

EXAMPLES = {
    "magazine": example("A monthly magazine that can be reordered every ten days", **_MAGAZINE),
    "on_sellout": example(
        "Reorder only after selling out, with a simulation and sensitivities",
        **_MAGAZINE,
        policy="on_sellout",
        simulation={"runs": 1000, "seed": 0},
        include=["sensitivity"],
    ),
    "mid_season": example(
        "Three weeks left, 140 in stock, cases of 24",
        id="SUN-50",
        price=14,
        cost=8,
        salvage=3,
        order_cost=120,
        on_hand=140,
        pack_size=24,
        periods=[{"distribution": "gamma", "mean": mean, "sd": 0.4 * mean} for mean in (300, 200, 80)],
    ),
}


@router.post("/multi-order", summary="How much should I order now, if I can reorder later?")
def plan_orders(request: Annotated[MultiOrderRequest, Body(openapi_examples=EXAMPLES)]) -> MultiOrderResponse:
    """The order now, and a reorder point and a level for each period of a season. In mid-season, send the
    remaining periods and the stock on hand."""
    season = request.season()
    plan = plan_season(season, request.policy)
    fields: dict[str, Any] = {
        "order_quantity": plan.order_quantity,
        "expected_profit": plan.expected_profit,
        "schedule": table_rows(plan.schedule),
        "comparison": plan.comparison,
        "diagnostics": dict(
            plan.figures._asdict(),
            lattice_step=plan.lattice.step,
            method="dynamic_programming" if request.policy == "optimal" else "critical_fractile",
            binding=plan.binding,
        ),
        "warnings": warning_rows(plan.cautions),
    }
    if request.simulation:
        simulation = simulate(season, plan, request.simulation.runs, request.simulation.seed)
        fields["simulation"] = simulation._asdict() | {
            "profit_quantiles": table_rows(simulation.profit_quantiles),
            "by_order_count": table_rows(simulation.by_order_count),
        }
    if request.include:
        fields["sensitivity"] = table_rows(sensitivity(season, request.policy, plan))
    return MultiOrderResponse(id=request.id, price=request.price, **fields)
