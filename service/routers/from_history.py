from datetime import date, timedelta
from typing import Annotated

from fastapi import Body

from schemas.from_history import FromHistoryRequest, FromHistoryResponse, history_fields
from schemas.responses import table_rows, warning_rows
from service.solving import example, solving_router
from solvers.classical import profit_curve
from solvers.core.decision import decide
from solvers.from_history import estimate_demand
from solvers.from_history.backtest import backtest

router = solving_router("From data")

# All of these sales are invented.
_WEEKS = [
    [41, 38, 44, 47, 62, 81, 55],
    [39, 42, 40, 51, 66, 78, 58],
    [44, 37, 46, 49, 60, 80, 52],
    [43, 41, 45, 53, 69, 86, 57],
]
_LOAVES = [sold for week in _WEEKS for sold in week]
_DAYS = [str(date(2025, 3, 3) + timedelta(day)) for day in range(len(_LOAVES))]

EXAMPLES = {
    "bread": example(
        "Tomorrow's bread, from four weeks of sales",
        price=3.5,
        cost=1.2,
        history={"dates": _DAYS, "sales": _LOAVES},
        order_rules={"pack_size": 1},
    ),
    "weekly_order": example(
        "A week's supply that arrives in two days, with sold-out days and a backtest",
        price=3.5,
        cost=1.2,
        salvage=0.5,
        history={"dates": _DAYS, "sales": _LOAVES, "stocked_out": [sold in (60, 80) for sold in _LOAVES]},
        horizon=7,
        lead_time=2,
        order_rules={"on_hand": 100, "pack_size": 12},
        include=["backtest"],
    ),
    "promotion": example(
        "Weekly sales, with a promotion next week",
        price=8,
        cost=5,
        salvage=3,
        period="week",
        history={
            "sales": [120, 131, 212, 118, 125, 109, 198, 127, 135, 122, 224, 116, 129, 133],
            "features": {"promotion": [0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0]},
        },
        future_features={"promotion": [1]},
        order_rules={"pack_size": 1},
    ),
}


@router.post("/from-history", summary="How much should I order, going by past sales?")
def order_from_history(
    request: Annotated[FromHistoryRequest, Body(openapi_examples=EXAMPLES)],
) -> FromHistoryResponse:
    """Turns a sales history into a demand distribution, and chooses the best order for it under any policy."""
    history, interval = request.past(), request.interval()
    estimate = estimate_demand(history, interval, request.method, request.context())
    problem = estimate.facing(request.problem(request.economics(), estimate.demand))
    decision = decide(problem)
    fields, include = history_fields(estimate, problem, decision), request.include or ()
    fields["warnings"] += warning_rows(request.history.cautions(request.missing_dates))
    if "profit_curve" in include:
        fields["profit_curve"] = table_rows(profit_curve(problem, decision.order_quantity))
    if "backtest" in include:
        result, cautions = backtest(history, interval, request.method, problem)
        fields["backtest"] = result and result._asdict()
        fields["warnings"] += warning_rows(cautions)
    return FromHistoryResponse(id=request.id, **fields)
