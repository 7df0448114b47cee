from typing import Any

from fastapi import APIRouter, Request
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.responses import JSONResponse, PlainTextResponse

from schemas.operation import Health
from service import metrics
from service.openapi_20 import to_swagger
from service.openapi_30 import downgrade

router = APIRouter(tags=["Operation"], generate_unique_id_function=lambda route: route.name)

_NO_KEY: dict[str, Any] = {"security": []}


@router.get("/health", summary="Is the service up?", openapi_extra=_NO_KEY)
async def check_health() -> Health:
    """For liveness and readiness probes. It needs no API key."""
    return Health(status="ok")


@router.head("/health", include_in_schema=False)
async def check_health_without_a_body() -> None:
    """Some load balancers probe with HEAD."""


@router.get("/metrics", summary="Prometheus metrics", response_class=PlainTextResponse)
def read_metrics() -> PlainTextResponse:
    """Requests, their durations and the state of the solver processes, summed over the server processes."""
    return PlainTextResponse(metrics.exposition(), media_type=CONTENT_TYPE_PLAIN_0_0_4)


@router.get("/openapi-3.0.json", include_in_schema=False)
def read_openapi_30(request: Request) -> JSONResponse:
    prefix = request.scope.get("root_path")
    return JSONResponse(downgrade(request.app.openapi()) | {"servers": [{"url": prefix or "/"}]})


@router.get("/openapi-2.0.json", include_in_schema=False)
def read_openapi_20(request: Request) -> JSONResponse:
    """Swagger 2.0 names the host, so this names the one that it was fetched from."""
    address = (
        request.url.replace(scheme="https") if request.headers.get("x-forwarded-proto") == "https" else request.url
    )
    return JSONResponse(to_swagger(downgrade(request.app.openapi()), address, request.scope.get("root_path", "")))
