from typing import Annotated

from fastapi import Body

from schemas.batch import BatchRequest, BatchResponse
from service import stream
from service.batch import Batch
from service.reply import Reply
from service.solving import example, solving_router

router = solving_router("Many requests")

EXAMPLES = {
    "mixed": example(
        "Two orders, and a request that fails alone",
        requests=[
            {
                "model": "classical",
                "id": "A-100",
                "price": 10,
                "cost": 4,
                "demand": {"distribution": "normal", "mean": 100, "sd": 20},
                "order_rules": {"pack_size": 12},
            },
            {
                "model": "classical",
                "id": "A-200",
                "price": 31,
                "cost": 22,
                "demand": {"distribution": "poisson", "mean": 6},
            },
            {"model": "classical", "id": "A-300", "price": 5, "cost": 3},
        ],
    )
}


@router.post(
    "/batch",
    summary="Solve many requests at once",
    response_model=BatchResponse,
    responses={200: {"content": stream.DOCUMENTED}},
)
def solve_batch(request: Annotated[BatchRequest, Body(openapi_examples=EXAMPLES)]) -> Reply:
    """Up to 100,000 requests for any of the JSON routes. Classical and replenish ones are solved as arrays."""
    return Reply(Batch(request).answer())
