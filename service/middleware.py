"""What every request passes through. Plain ASGI: `BaseHTTPMiddleware` costs more than a quick solve."""

import hashlib
import hmac
import random
import re
import time
from collections.abc import Awaitable, Callable, Collection, Iterable

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service import logs, metrics
from service.compression import compressed
from service.errors import SolverFailedError, UnauthorizedError, error_response
from service.settings import Settings
from service.solving import SolvingRoute
from solvers.errors import NewsvendorError

_USABLE_ID = re.compile(rb"[\w.:/+=@|{}-]{1,128}")
_METHODS = {"GET", "HEAD", "POST", "OPTIONS"}
_OPEN_PATHS = {"", "/", "/health", "/docs", "/openapi.json", "/openapi-3.0.json", "/openapi-2.0.json"}
_OPEN_FOLDERS = ("/static/", "/swagger/")


def route_path(scope: Scope) -> str:
    """The path below the prefix, whether or not the proxy took the prefix off."""
    path: str = scope["path"]
    prefix = scope.get("root_path", "")
    return path[len(prefix) :] if prefix and f"{path}/".startswith(f"{prefix}/") else path


class Observer:
    """Gives each request an id, a log line and its metrics, and answers when the service itself fails."""

    def __init__(self, app: ASGIApp, settings: Settings, routes: Collection[str]) -> None:
        self.app, self.routes, self.root_path = app, routes, settings.root_path
        self.logs_requests = settings.log_level in ("debug", "info")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        # Set here rather than in uvicorn, which insists that the proxy takes the prefix off.
        scope["root_path"] = self.root_path or scope.get("root_path", "")
        started, status = time.perf_counter(), 0
        request_id = dict(scope["headers"]).get(b"x-request-id", b"")
        if not _USABLE_ID.fullmatch(request_id):
            request_id = b"%024x" % random.getrandbits(96)
        scope[logs.REQUEST_ID] = request_id.decode()

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] += [(b"x-request-id", request_id), (b"x-content-type-options", b"nosniff")]
            await send(message)

        try:
            await self.app(scope, receive, send_with_id)
        except Exception as error:  # noqa: BLE001
            failure = error if isinstance(error, SolverFailedError) else SolverFailedError(logs.describe(error))
            logs.log_failure(scope[logs.REQUEST_ID], failure.description)
            if not status:
                await error_response(failure)(scope, receive, send_with_id)

        status = scope.get(logs.OUTCOME, status)
        seconds, path = time.perf_counter() - started, route_path(scope)
        route = path if path in self.routes else "static" if path.startswith(_OPEN_FOLDERS) else "other"
        method = scope["method"] if scope["method"] in _METHODS else "other"
        metrics.count_request(method, route, status, seconds)
        if self.logs_requests:
            logs.log_request(scope[logs.REQUEST_ID], method, route, status, seconds)
        return None


class KeyCheck:
    """Turns away a request without a known API key, before any of its body is read."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        # Digests are of one length, so comparing them does not even give away a key's length.
        self.digests = [hashlib.sha256(key.get_secret_value().encode()).digest() for key in settings.api_keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or self._admits(scope):
            return await self.app(scope, receive, send)
        detail = "Send a valid API key, as the header X-API-Key or as Authorization: Bearer."
        return await error_response(UnauthorizedError(detail))(scope, receive, send)

    def _admits(self, scope: Scope) -> bool:
        path = route_path(scope)
        if path in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS):
            return True
        headers = dict(scope["headers"])
        scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
        offered = (headers.get(b"x-api-key", b""), token if scheme.lower() == b"bearer" else b"")
        digests = [hashlib.sha256(key.strip()).digest() for key in offered]
        return sum(hmac.compare_digest(digest, known) for digest in digests for known in self.digests) > 0


class Shortcut:
    """Takes a POST straight to its solving route. FastAPI's way there costs half as much as a quick solve."""

    def __init__(
        self,
        app: ASGIApp,
        routes: Iterable[SolvingRoute],
        refuse: Callable[[Request, Exception], Awaitable[Response]],
    ) -> None:
        self.app, self.refuse = app, refuse
        self.handlers = {route.path: route.get_route_handler() for route in routes}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST" or not (handle := self.handlers.get(route_path(scope))):
            return await self.app(scope, receive, send)
        request = Request(scope, receive)
        try:
            response = await handle(request)
        except (NewsvendorError, ClientDisconnect) as error:
            response = await self.refuse(request, error)
        return await compressed(response)(scope, receive, send)
