"""The routes. Each solving router turns a request into a solver's input, and its result into a response."""

from service.routers import (
    batch,
    classical,
    customer_value,
    fit,
    from_history,
    multi_order,
    multi_product,
    operation,
    pages,
    plan,
    pricing,
    priority_classes,
    replenish,
    robust,
)

ROUTERS = [
    classical.router,
    plan.router,
    plan.json_router,
    replenish.router,
    from_history.router,
    fit.router,
    pricing.router,
    priority_classes.router,
    multi_product.router,
    multi_order.router,
    robust.router,
    customer_value.router,
    batch.router,
    operation.router,
    pages.router,
]
"""In the order that Swagger UI and the page list them."""
