from typing import Literal

from fastapi import APIRouter

from schemas.fields import Output

router = APIRouter(tags=["Operation"])


class Health(Output):
    """The service is up."""

    status: Literal["ok"]
    """Always `ok`."""


@router.get("/health", summary="Is the service up?")
async def check_health() -> Health:
    """For liveness and readiness probes. It needs no API key."""
    return Health(status="ok")
