from typing import Annotated

from fastapi import Body

from schemas.multi_product import MultiProductRequest, MultiProductResponse, PortfolioDiagnostics
from schemas.responses import decision_fields, warning_rows
from schemas.suppliers import supplier_terms
from service.solving import example, solving_router
from solvers.multi_product import allocate

router = solving_router("Many products")

_SEASON = [
    {
        "id": "parka",
        "price": 180,
        "cost": 90,
        "salvage": 40,
        "demand": {"distribution": "gamma", "mean": 300, "sd": 110},
        "order_rules": {"pack_size": 1},
    },
    {
        "id": "fleece",
        "price": 70,
        "cost": 30,
        "salvage": 15,
        "demand": {"distribution": "gamma", "mean": 800, "sd": 240},
        "order_rules": {"pack_size": 1},
    },
    {
        "id": "raincoat",
        "price": 95,
        "cost": 50,
        "salvage": 20,
        "demand": {"distribution": "normal", "mean": 450, "sd": 120},
        "order_rules": {"pack_size": 1},
    },
]

EXAMPLES = {
    "budget": example(
        "Three coats and a budget, beside the greedy rule", products=_SEASON, budget=55_000, include=["heuristics"]
    ),
    "cold_storage": example(
        "Packs, a service floor, a discount and a refrigerator",
        products=[
            {
                "id": "influenza",
                "price": 24,
                "cost": 15,
                "demand": {"distribution": "gamma", "mean": 420, "sd": 130},
                "order_rules": {
                    "pack_size": 10,
                    "on_hand": 35,
                    "price_breaks": [{"min_quantity": 400, "cost": 14}],
                },
                "min_fill_rate": 0.8,
                "uses": {"litres": 0.05},
            },
            {
                "id": "shingles",
                "price": 190,
                "cost": 150,
                "salvage": 110,
                "demand": {"distribution": "poisson", "mean": 45},
                "order_rules": {"pack_size": 5, "min_order": 20, "fixed_cost": 40},
                "uses": {"litres": 0.2},
            },
        ],
        budget=11_000,
        capacities={"litres": 28},
    ),
    "suppliers": example(
        "A minimum order value, and freight that a larger order saves",
        products=[
            {
                "id": name,
                "supplier": supplier,
                "price": price,
                "cost": cost,
                "salvage": salvage,
                "demand": {"distribution": "poisson", "mean": mean},
                "order_rules": {"pack_size": 10},
            }
            for name, supplier, price, cost, salvage, mean in (
                ("gauze", "Norvale", 10, 6, 5.5, 40),
                ("tape", "Norvale", 8, 4, 3, 25),
                ("saline", "Eastmere", 3, 2, 1, 50),
            )
        ],
        suppliers=[
            {"id": "Norvale", "fixed_cost": 35, "free_from": 500},
            {"id": "Eastmere", "min_order_value": 300},
        ],
    ),
    "correlated": example(
        "Weigh the worst tenth of seasons, when demands move together",
        products=_SEASON,
        budget=55_000,
        correlation=[[1, 0.7, -0.3], [0.7, 1, -0.2], [-0.3, -0.2, 1]],
        risk={"tail": 0.1, "cvar_weight": 0.5},
    ),
    "scenarios": example(
        "Past weekends as scenarios, with a floor on the worst quarter",
        products=[
            {"id": "ice cream", "price": 4, "cost": 1.5, "order_rules": {"pack_size": 1}},
            {"id": "soup", "price": 6, "cost": 2.5, "order_rules": {"pack_size": 1}},
        ],
        scenarios=[[220, 30], [180, 45], [60, 120], [140, 70], [90, 95], [260, 20], [40, 140], [150, 55]],
        risk={"tail": 0.25},
        constraints={"min_cvar": 250},
    ),
}


@router.post("/multi-product", summary="How should I share my budget among products?")
def allocate_budget(
    request: Annotated[MultiProductRequest, Body(openapi_examples=EXAMPLES)],
) -> MultiProductResponse:
    """The best orders of many products under a budget, capacities and suppliers' terms, with their risk."""
    suppliers, cautions = supplier_terms(
        request.suppliers or (), [product.supplier for product in request.products]
    )
    allocation = allocate(
        request.problems(),
        request.budget,
        request.shared_capacities(),
        request.total_policy(),
        suppliers=suppliers,
        compare=bool(request.include),
    )
    return MultiProductResponse.model_validate(
        {
            "id": request.id,
            "expected_profit": allocation.expected_profit,
            "objective_value": allocation.objective_value,
            "products": [
                {"id": product.id, **decision_fields(decision)}
                for product, decision in zip(request.products, allocation.decisions, strict=True)
            ],
            "suppliers": [order._asdict() for order in allocation.suppliers] or None,
            "diagnostics": {name: getattr(allocation, name) for name in PortfolioDiagnostics.model_fields},
            "heuristics": {"greedy": allocation.greedy._asdict()} if allocation.greedy else None,
            "warnings": warning_rows(cautions + allocation.cautions),
        }
    )
