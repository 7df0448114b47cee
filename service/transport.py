"""Taking in a body within the size limit, and running slow work away from the event loop."""

import io
from collections.abc import Callable

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from service import stream
from service.process import LARGE_BODY, Job
from service.reply import Reply
from solvers.errors import TooLargeError


async def read_body(request: Request) -> bytes:
    """Refuses a body that is declared too large unread, and a chunked one as soon as it grows too large."""
    state, declared = request.app.state, request.headers.get("content-length", "")
    limit, size = state.settings.max_body_bytes, int(declared) if declared.isdecimal() else 0
    if LARGE_BODY < size <= limit:
        state.pool.check_room(size, is_large=True)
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


async def run_slow(
    request: Request, work: Callable[..., Reply], body: bytes, *, may_stream: bool = False
) -> Response:
    """Has a solver process call `work` with the body and its content type."""
    pool, headers = request.app.state.pool, request.headers
    is_streamed = may_stream and stream.is_wanted(headers.get("accept", ""))
    job = Job(work, (body, headers.get("content-type", "")), len(body), is_streamed)
    # Checked here too, while a refusal can still have its own status.
    pool.check_room(job.size, is_large=job.is_large)
    # With the body read, the only message still to come is that the client has gone.
    working = pool.run(job, hang_up=request.receive)
    if is_streamed:
        return stream.ProgressStream(job, working)
    reply: Reply = await working
    return reply.response()
