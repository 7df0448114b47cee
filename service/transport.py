"""Taking in a body within the limits on size, and running slow work away from the event loop."""

import io
from collections.abc import Callable

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from service import stream
from service.compression import Unpacking, over_the_limit, stated_size
from service.process import LARGE_BODY, Job
from service.reply import Reply


async def read_body(request: Request) -> bytes:
    """Refuses a body unread if its declared size does not fit, and else as soon as what has arrived does not."""
    state, declared = request.app.state, dict(request.scope["headers"]).get(b"content-length", b"")
    limit, size = state.settings.max_body_bytes, int(declared) if declared.isdigit() else 0
    if size > limit:
        raise over_the_limit(limit)
    if size > LARGE_BODY:
        state.pool.check_room(is_large=True)
        state.backlog.check_room(size, is_large=True)

    chunk, has_more = await _next_chunk(request)
    if not has_more and len(chunk) <= limit:
        return chunk
    # Unlike joining chunks, this never stalls the event loop on one long copy.
    with io.BytesIO() as body:
        try:
            while (size := body.tell() + len(chunk)) <= limit:
                state.backlog.check_room(len(chunk), is_large=size > LARGE_BODY)
                state.backlog.add(body.write(chunk))
                if not has_more:
                    return body.getvalue()
                chunk, has_more = await _next_chunk(request)
        finally:
            state.backlog.add(-body.tell())
    raise over_the_limit(limit)


async def _next_chunk(request: Request) -> tuple[bytes, bool]:
    message = await request.receive()
    if message["type"] == "http.disconnect":
        raise ClientDisconnect
    return message.get("body", b""), message.get("more_body", False)


async def run_slow(
    request: Request, work: Callable[[bytes, str], Reply], body: bytes, *, may_stream: bool = False
) -> Response:
    """Has a solver process call `work` with the unpacked body and its content type."""
    state, headers = request.app.state, request.headers
    job = Job(
        Unpacking(work, state.settings.max_body_bytes, headers.get("content-encoding", "")),
        (body, headers.get("content-type", "")),
        stated_size(body),
        is_streamed=may_stream and stream.is_wanted(headers.get("accept", "")),
    )
    # Checked before a stream begins, while a refusal can still have its own status.
    state.pool.check_room(is_large=job.is_large)
    state.backlog.check_room(len(body), is_large=len(body) > LARGE_BODY)

    async def run() -> Reply:
        with state.backlog.holding(len(body)):
            # With the body read, the only message still to come is that the client has gone.
            reply: Reply = await state.pool.run(job, hang_up=request.receive)
        return reply

    return stream.ProgressStream(job, run) if job.is_streamed else (await run()).response()
