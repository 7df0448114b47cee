"""The way of a JSON request: bytes, request, router function, response, bytes.

FastAPI reads a router function's signature for the OpenAPI document, but its own body handling is not used: it
is strict about encodings, parses on the event loop, and fails on some inputs while reporting them.
"""

from collections.abc import Callable, Coroutine
from functools import cache, partial
from typing import Any, TypeAlias, get_type_hints

from fastapi import APIRouter
from fastapi.openapi.models import Example
from fastapi.routing import APIRoute
from starlette.requests import Request as HttpRequest
from starlette.responses import Response as HttpResponse

from planning.report.downloads import MEDIA_TYPES, write_plan
from schemas.fields import Output, Request
from schemas.finite import finite_results
from schemas.plan.response import PlanAnswer
from schemas.plan.settings import PlanSettings
from schemas.validation import validate
from service import stream
from service.compression import is_gzipped
from service.json_body import parse_json
from service.reply import Reply
from service.transport import read_body, run_slow
from solvers.errors import NewsvendorError, Place

Endpoint: TypeAlias = Callable[[Any], Any]
"""Takes a `Request`. Returns an `Output`, or a `Reply` if it writes its own JSON."""

ENDPOINTS: dict[str, Endpoint] = {}
"""The router functions by their paths after `/v1/`, filled as the routers are imported."""

_SMALL_BODY = 16_384


def solving_router(tag: str) -> APIRouter:
    """A router for plain functions from a `Request` to an `Output`. A function's name is its operation id."""
    return APIRouter(
        prefix="/v1", tags=[tag], route_class=SolvingRoute, generate_unique_id_function=lambda route: route.name
    )


def example(summary: str, **body: object) -> Example:
    return {"summary": summary, "value": body}


class SolvingRoute(APIRoute):
    def get_route_handler(self) -> Callable[[HttpRequest], Coroutine[Any, Any, HttpResponse]]:
        endpoint, model = self.endpoint, request_model(self.endpoint)
        ENDPOINTS[self.path.removeprefix("/v1/")] = endpoint
        may_stream = stream.MEDIA_TYPE in self.responses.get(200, {}).get("content", ())

        async def handle(http: HttpRequest) -> HttpResponse:
            body = await read_body(http)
            if model.may_be_quick and len(body) <= _SMALL_BODY:
                headers = dict(http.scope["headers"])
                if not (is_gzipped(body) or b"content-encoding" in headers):
                    request = validate(model, parse_json(body, headers.get(b"content-type", b"").decode("latin-1")))
                    if request.is_quick():
                        return encode(solve(endpoint, request)).response()
            return await run_slow(http, partial(answer, endpoint), body, may_stream=may_stream)

        return handle


@cache
def request_model(endpoint: Endpoint) -> type[Request]:
    model: type[Request] = get_type_hints(endpoint)["request"]
    return model


def response_model(endpoint: Endpoint) -> type[Output]:
    model: type[Output] = get_type_hints(endpoint)["return"]
    return model


def answer(endpoint: Endpoint, body: bytes, content_type: str) -> Reply:
    request = validate(request_model(endpoint), parse_json(body, content_type))
    response = solve(endpoint, request)
    return response if isinstance(response, Reply) else deliver(request, response)


def solve(endpoint: Endpoint, request: Request, within: Place = ()) -> Any:
    try:
        with finite_results():
            return endpoint(request)
    except NewsvendorError as error:
        raise error.within(within) from None


def encode(response: Output) -> Reply:
    return Reply(response.__pydantic_serializer__.to_json(response, exclude_none=True))


def deliver(request: Request, response: Output) -> Reply:
    """As JSON, unless the request is for a plan in another `format`."""
    if not (isinstance(request, PlanSettings) and isinstance(response, PlanAnswer)):
        return encode(response)
    content = write_plan(response, request.format, request.fields)
    if request.format == "json":
        return Reply(content)
    return Reply(content, MEDIA_TYPES[request.format], f"plan.{request.format}")
