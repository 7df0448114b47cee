"""Taking in a body within the size limit, and running slow work away from the event loop."""

import io
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from service.pool import LARGE_BODY
from solvers.errors import TooLargeError


class Reply(NamedTuple):
    """A finished response, in a form that can travel between processes."""

    content: bytes
    media_type: str = "application/json"
    headers: Mapping[str, str] | None = None

    def response(self) -> Response:
        return Response(self.content, 200, self.headers, self.media_type)


async def read_body(request: Request) -> bytes:
    """Refuses a body that is declared too large unread, and a chunked one as soon as it grows too large."""
    state, declared = request.app.state, request.headers.get("content-length", "")
    limit, size = state.settings.max_body_bytes, int(declared) if declared.isdecimal() else 0
    if LARGE_BODY < size <= limit:
        state.pool.check_room(size)
    # Unlike joining chunks, this never stalls the event loop on one long copy.
    body = io.BytesIO()
    while max(size, body.tell()) <= limit:
        message = await request.receive()
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        body.write(message.get("body", b""))
        if not message.get("more_body") and body.tell() <= limit:
            return body.getvalue()
    raise TooLargeError.at((), f"The body is over the limit of {limit:,} bytes. Send it in parts.")


async def run_slow(request: Request, work: Callable[..., Reply], *arguments: Any) -> Response:
    """Run a module's own function in a solver process, once the request's body has been read."""
    size = sum(len(argument) for argument in arguments if isinstance(argument, bytes))
    # With the body read, the only message still to come is that the client has gone.
    reply: Reply = await request.app.state.pool.run(work, arguments, size, request.receive())
    return reply.response()
