"""The OpenAPI document: FastAPI's, with the service's own errors in place of its default ones."""

from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from schemas.errors import ProblemDetails
from schemas.operation import StreamLine
from service.errors import KINDS, MEDIA_TYPE

DESCRIPTION = """\
How much to order, and at what price, when demand is uncertain and leftovers lose value.

Quantities are in any one unit and money in any one currency; probabilities run from 0 to 1. Every route is
stateless and gives the same answer to the same request. Unknown fields are refused; `null` or `""` means
absent; numbers may be sent as text. Errors are `application/problem+json`, with a stable `code`.
"""

_REFERENCE = "#/components/schemas/{model}"
_KEY_SCHEMES = {
    "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": "If keys are configured."},
    "bearer": {"type": "http", "scheme": "bearer", "description": "The same key, as a bearer token."},
}
_SOLVING_STATUSES = (400, 401, 408, 413, 422, 503, 504)


def build_document(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema:
        return app.openapi_schema
    document = FastAPI.openapi(app)
    schemas = document["components"]["schemas"]
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    schemas |= models_json_schema(
        [(ProblemDetails, "validation"), (StreamLine, "validation")], ref_template=_REFERENCE
    )[1]["$defs"]
    describe_default(schemas["PlanRequest"]["properties"]["holding_rate"])
    document["components"]["securitySchemes"] = _KEY_SCHEMES
    document["security"] = [{name: []} for name in _KEY_SCHEMES] + ([] if app.state.settings.api_keys else [{}])
    for operations in document["paths"].values():
        if "post" in operations:
            operations["post"]["responses"] |= {
                str(status): _error_response(status) for status in _SOLVING_STATUSES
            }
    return document


def describe_default(field: dict[str, Any]) -> None:
    """Swagger UI and generated clients send a stated default, and a plan heeds which settings were sent."""
    if "default" in field:
        field["description"] += f" By default {field.pop('default')}."


def _error_response(status: int) -> dict[str, Any]:
    kinds = [f"`{code}`: {title.lower()}." for code, known, title, _ in KINDS.values() if known == status]
    schema = {"$ref": _REFERENCE.format(model=ProblemDetails.__name__)}
    return {"description": " ".join(kinds), "content": {MEDIA_TYPE: {"schema": schema}}}
