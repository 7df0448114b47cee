"""The way of a JSON request: bytes, request, router function, response, bytes.

FastAPI reads a router function's signature for the OpenAPI document, but its own body handling is not used: it
is strict about encodings, parses on the event loop, and fails on some inputs while reporting them.
"""

from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeAlias, get_type_hints

import numpy as np
from fastapi import APIRouter
from fastapi.openapi.models import Example
from fastapi.routing import APIRoute
from pydantic import ValidationError
from starlette.requests import Request as HttpRequest
from starlette.responses import Response as HttpResponse

from schemas.fields import Output, Request
from service.errors import ServiceError
from service.json_body import parse_json
from service.transport import Reply, read_body, run_slow
from service.validation import validate
from solvers.errors import Place, SolverError

Endpoint: TypeAlias = Callable[[Any], Output]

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

        async def handle(http: HttpRequest) -> HttpResponse:
            body, content_type = await read_body(http), http.headers.get("content-type", "")
            if model.may_be_quick and len(body) <= _SMALL_BODY:
                request = validate(model, parse_json(body, content_type))
                if request.is_quick():
                    return encode(solve(endpoint, request)).response()
            return await run_slow(http, answer, endpoint, body, content_type)

        return handle


@cache
def request_model(endpoint: Endpoint) -> type[Request]:
    model: type[Request] = get_type_hints(endpoint)["request"]
    return model


def answer(endpoint: Endpoint, body: bytes, content_type: str) -> Reply:
    return encode(solve(endpoint, validate(request_model(endpoint), parse_json(body, content_type))))


def solve(endpoint: Endpoint, request: Request, within: Place = ()) -> Output:
    with solver_errors(within):
        return endpoint(request)


@contextmanager
def solver_errors(within: Place = ()) -> Iterator[None]:
    """Turn what a solver raises into the service's errors. A result that is not finite fails its schema."""
    try:
        with np.errstate(all="ignore"):
            yield
    except SolverError as error:
        raise ServiceError.from_solver(error, within) from None
    except (ArithmeticError, ValidationError) as error:
        if isinstance(error, ValidationError) and any(fault["type"] != "finite_number" for fault in error.errors()):
            raise
        message = (
            "The numbers are too far apart in size to give a reliable answer. Check them, or restate them in "
            "units that bring them closer to 1."
        )
        raise ServiceError.at("invalid_request", within, message) from None


def encode(response: Output) -> Reply:
    return Reply(response.__pydantic_serializer__.to_json(response, exclude_none=True))
