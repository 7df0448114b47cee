from typing import Any

from fastapi import APIRouter, Request
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.responses import JSONResponse, PlainTextResponse

from schemas.operation import Health
from service import metrics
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
