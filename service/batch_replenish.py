"""A batch's requests to `/v1/replenish`, whose items are worked as arrays."""

from collections.abc import Sequence
from contextlib import suppress

from schemas.finite import finite_results
from schemas.replenish.request import ComingDemand, ReplenishRequest
from schemas.replenish.response import ReplenishResponse, replenish_response
from solvers.errors import NewsvendorError, attempt
from solvers.replenish import replenish


def replenish_together(requests: Sequence[ReplenishRequest]) -> list[ReplenishResponse | None]:
    """The route's own answers. None for a request with a fault, which its route puts in words."""
    demands = {at: attempt(request.coming_demand) for at, request in enumerate(requests)}
    known = {at: coming for at, coming in demands.items() if isinstance(coming, ComingDemand)}
    answers = replenish([requests[at].item(coming.by_period) for at, coming in known.items()])
    responses: list[ReplenishResponse | None] = [None] * len(requests)
    for (at, coming), answer in zip(known.items(), answers, strict=True):
        with suppress(NewsvendorError), finite_results():
            responses[at] = replenish_response(requests[at], coming, answer)
    return responses
