"""Taking in a body within the size limit, and running slow work away from the event loop."""

import asyncio
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from starlette.requests import Request
from starlette.responses import Response

from service.errors import ServiceError


class Reply(NamedTuple):
    """A finished response, in a form that can travel between processes."""

    content: bytes
    media_type: str = "application/json"
    headers: Mapping[str, str] | None = None

    def response(self) -> Response:
        return Response(self.content, 200, self.headers, self.media_type)


async def read_body(request: Request) -> bytes:
    """Refuses a body that is declared too large unread, and a chunked one as soon as it grows too large."""
    limit = request.app.state.settings.max_body_bytes
    declared = request.headers.get("content-length", "")
    size, chunks = 0, []
    if not (declared.isdecimal() and int(declared) > limit):
        async for chunk in request.stream():
            size += len(chunk)
            if size > limit:
                break
            chunks.append(chunk)
        else:
            return b"".join(chunks)
    raise ServiceError.at("too_large", (), f"The body is over the limit of {limit:,} bytes. Send it in parts.")


async def run_slow(request: Request, work: Callable[..., Reply], *arguments: Any) -> Response:
    """`work` is a module's own function, and its arguments can be pickled."""
    return (await asyncio.to_thread(work, *arguments)).response()
