"""Many requests, of any mix of models, in one."""

from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from schemas import limits
from schemas.errors import ProblemDetails
from schemas.fields import Output, Request
from schemas.responses import ResponseWarning
from schemas.selection import FieldPaths

_ITEM = {
    "type": "object",
    "title": "BatchItem",
    "description": "`model`, and the fields of that route's body.",
    "properties": {"model": {"type": "string", "description": "A JSON route's path after `/v1/`: `classical`."}},
    "required": ["model"],
    "additionalProperties": True,
}
_RESULT = {"type": "object", "title": "BatchAnswer", "additionalProperties": True}


class BatchRequest(Request):
    """Requests that are solved independently. One that is wrong fails alone."""

    requests: Annotated[list[Annotated[Any, WithJsonSchema(_ITEM)]], Field(max_length=limits.BATCH_REQUESTS)]
    """The requests, each with a `model`."""
    fields: FieldPaths | None = None
    """Give each result only these, with its `id` and `warnings`: `order_quantity`, `diagnostics.fill_rate`."""


class BatchResult(Output):
    """What the request's own route would have answered."""

    id: str | None = None
    """The request's `id`, as text."""
    status: int
    """The HTTP status: 200 with a `result`, any other with an `error`."""
    result: Annotated[Output, WithJsonSchema(_RESULT)] | None = None
    """The route's response."""
    error: ProblemDetails | None = None
    """The route's error, with pointers from the root of the batch: `/requests/7/price`."""


class BatchResponse(Output):
    """The answers. The status is 200 even if some requests failed."""

    id: str | None = None
    """The batch's own `id`, as text."""
    results: list[BatchResult]
    """One for each request, in order."""
    warnings: list[ResponseWarning]
    """`failed_requests`, if any request has no answer; `unused_fields`, if none of its models has a field."""
