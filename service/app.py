"""The FastAPI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect

from service.backlog import Backlog
from service.compression import Compression
from service.errors import CLIENT_HUNG_UP, NotFoundError, SolverFailedError, WrongMethodError, error_response
from service.middleware import KeyCheck, Observer, Shortcut
from service.openapi import DESCRIPTION, build_document
from service.pool import Pool
from service.routers import ROUTERS
from service.settings import Settings, read_settings
from service.solving import SolvingRoute
from solvers.errors import NewsvendorError


def create_app(settings: Settings | None = None) -> FastAPI:
    """The ASGI application, with its settings from the environment."""
    settings = settings or read_settings()
    routes = [route for router in ROUTERS for route in router.routes]
    app = FastAPI(
        title="newsvendor",
        version=version("newsvendor"),
        description=DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,
        # FastAPI's own telemetry would record addresses and exception messages, which the logs keep out.
        telemetry={"tracing": False, "metrics": False, "logs": False},
        lifespan=_lifespan,
        middleware=_middleware(settings, [route for route in routes if isinstance(route, APIRoute)]),
        exception_handlers=dict.fromkeys((NewsvendorError, HTTPException, ClientDisconnect), _refuse),
    )
    # `include_router` would have each request searched for router by router, which takes as long as a quick solve.
    app.router.routes[:0] = routes
    app.state.settings, app.state.pool = settings, Pool(settings)
    app.state.backlog = Backlog(settings)
    app.openapi = partial(build_document, app)  # type: ignore[method-assign]
    return app


def _middleware(settings: Settings, routes: list[APIRoute]) -> list[Middleware]:
    """Outermost first. A browser's preflight request carries no key, so CORS comes before the key check."""
    layers = [Middleware(Observer, settings, {"/openapi.json", *(route.path for route in routes)})]
    if settings.cors_origins:
        cors = Middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST"],
            allow_headers=["Authorization", "Content-Encoding", "X-API-Key", "X-Request-ID"],
            expose_headers=["Content-Disposition", "Retry-After", "X-Request-ID"],
        )
        layers.append(cors)
    if settings.api_keys:
        layers.append(Middleware(KeyCheck, settings))
    solving = [route for route in routes if isinstance(route, SolvingRoute)]
    return [*layers, Middleware(Shortcut, solving, _refuse), Middleware(Compression)]


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    try:
        await app.state.pool.start()
        yield
    finally:
        app.state.pool.stop()


async def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, SolverFailedError):
        raise error  # The middleware logs it with the request's id.
    if isinstance(error, NewsvendorError):
        return error_response(error)
    if not isinstance(error, HTTPException):
        return Response(status_code=CLIENT_HUNG_UP)
    if error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "GET")
        response = error_response(WrongMethodError(f"This route takes {allowed}."))
        response.headers["Allow"] = allowed
        return response
    return error_response(NotFoundError("There is no such route. /docs lists them."))
