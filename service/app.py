"""The FastAPI application."""

from functools import partial
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from service.errors import ServiceError
from service.openapi import DESCRIPTION, build_document
from service.routers import ROUTERS
from service.settings import Settings


def create_app(settings: Settings | None = None) -> FastAPI:
    app = FastAPI(
        title="newsvendor",
        version=version("newsvendor"),
        description=DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers=dict.fromkeys((ServiceError, HTTPException, ClientDisconnect, Exception), _refuse),
    )
    app.state.settings = settings or Settings()
    for router in ROUTERS:
        app.include_router(router)
    app.openapi = partial(build_document, app)  # type: ignore[method-assign]
    return app


async def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, ServiceError):
        return error.response()
    if isinstance(error, ClientDisconnect):
        return Response(status_code=499)
    if isinstance(error, HTTPException) and error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "GET")
        return ServiceError(
            "method_not_allowed", f"This route takes {allowed}.", headers={"Allow": allowed}
        ).response()
    if isinstance(error, HTTPException):
        return ServiceError("not_found", "There is no such route. /docs lists them.").response()
    return ServiceError("internal_error", "The service failed on this request. Its log has the cause.").response()
