from typing import Annotated, Any

from fastapi import Body

from schemas.customer_value import CustomerValueDiagnostics, CustomerValueRequest, CustomerValueResponse
from schemas.responses import warning_rows
from service.solving import example, solving_router
from solvers.customer_value.decision import decide

router = solving_router("Customer value")

NOISE = {"distribution": "gamma", "mean": 1, "sd": 0.3}
EXAMPLES = {
    "bakery": example(
        "Dough by the kilo: a better deal and fuller shelves draw more customers",
        products=[{"id": "sourdough", "willingness_to_pay": 7, "cost": 2.2}],
        traffic={"form": "power", "base": 20, "scale": 60, "exponent": 1},
        noise=NOISE,
    ),
    "budget": example(
        "Three products by the kilo within a budget, in a town of limited size",
        products=[
            {"id": "salmon", "willingness_to_pay": 16, "cost": 8},
            {"id": "mussels", "willingness_to_pay": 9, "cost": 3},
            {"id": "samphire", "willingness_to_pay": 4, "cost": 1},
        ],
        traffic={"form": "saturating", "market": 400, "rate": 0.15},
        noise=NOISE,
        budget=1500,
    ),
    "substitutes": example(
        "By the kilo: a cheaper cheese for when the best is gone, with surveyed traffic",
        products=[
            {"id": "gruyere", "willingness_to_pay": 30, "cost": 13},
            {"id": "emmental", "willingness_to_pay": 18, "cost": 5},
        ],
        relation="substitutes",
        traffic={"form": "points", "at": [0, 4, 8, 16], "values": [10, 60, 130, 170]},
        noise=NOISE,
        margin_per_visit=1.5,
    ),
}


@router.post("/customer-value", summary="What should I stock and charge when value draws customers?")
def choose_stock_and_prices(
    request: Annotated[CustomerValueRequest, Body(openapi_examples=EXAMPLES)],
) -> CustomerValueResponse:
    """The best orders and prices when lower prices and fuller shelves both bring more customers."""
    decision = decide(request.problem())
    columns = decision.order_quantities, decision.prices, decision.fill_rates, decision.stockout_probabilities
    ids = (product.id or str(number) for number, product in enumerate(request.products, 1))
    products = [
        {"id": name, "order_quantity": order, "price": price, "fill_rate": fill, "stockout_probability": stockout}
        for name, order, price, fill, stockout in zip(ids, *(column.tolist() for column in columns), strict=True)
    ]
    fields: dict[str, Any] = {
        "expected_profit": decision.expected_profit,
        "products": products,
        "diagnostics": {name: getattr(decision, name) for name in CustomerValueDiagnostics.model_fields},
        "warnings": warning_rows(decision.cautions),
    }
    if len(products) == 1:
        fields |= {name: products[0][name] for name in ("order_quantity", "price")}
    return CustomerValueResponse(id=request.id, **fields)
