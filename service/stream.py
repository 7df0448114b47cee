"""Long work as a stream of JSON lines: its progress, and then the result or the error."""

import asyncio
import base64
import time
from collections.abc import Awaitable, Callable

from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from schemas.operation import StreamedFile, StreamLine
from service import logs
from service.errors import CLIENT_HUNG_UP, SolverFailedError, problem_details
from service.negotiation import preferences
from service.process import Job
from service.reply import Reply, send_in_slices
from solvers.errors import NewsvendorError

MEDIA_TYPE = "application/x-ndjson"
DOCUMENTED = {MEDIA_TYPE: {"schema": {"$ref": f"#/components/schemas/{StreamLine.__name__}"}}}
"""What a route that streams adds to the content of its 200 response."""

_SHORTEST_GAP, _LONGEST_GAP = 0.2, 0.75
"""Seconds between two lines: a report that has not changed is sent again after the longer."""

_HEADERS = [
    (b"content-type", MEDIA_TYPE.encode()),
    (b"cache-control", b"no-store"),
    # Without this, nginx and the ingresses built on it hold the lines back.
    (b"x-accel-buffering", b"no"),
]


def is_wanted(accept: str) -> bool:
    """Whether the caller would rather have the stream than plain JSON."""
    known = (kind for kind in preferences(accept) if kind in (MEDIA_TYPE, "application/json"))
    return next(known, None) == MEDIA_TYPE


class ProgressStream(Response):
    """The status is sent before the work begins, so it is 200 whatever the last line says."""

    def __init__(self, job: Job, work: Callable[[], Awaitable[Reply]]) -> None:
        super().__init__()
        self._job, self._work = job, work

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        working = asyncio.ensure_future(self._work())
        try:
            await send({"type": "http.response.start", "status": 200, "headers": list(_HEADERS)})
            await self._report_progress(working, send)
            last_line = _result_line(working.result())
        except ClientDisconnect:
            scope[logs.OUTCOME], last_line = CLIENT_HUNG_UP, []
        except NewsvendorError as error:
            if isinstance(error, SolverFailedError):
                logs.log_failure(scope[logs.REQUEST_ID], error.description)
            problem = problem_details(error)
            scope[logs.OUTCOME], last_line = problem.status, [_line(StreamLine(error=problem))]
        finally:
            working.cancel()
        await send_in_slices(scope, send, last_line)

    async def _report_progress(self, working: "asyncio.Future[Reply]", send: Send) -> None:
        sent, sent_at = None, 0.0
        while not working.done():
            if self._job.progress != sent or time.monotonic() - sent_at >= _LONGEST_GAP:
                sent, sent_at = self._job.progress, time.monotonic()
                body = _line(StreamLine(progress=sent))
                await send({"type": "http.response.body", "body": body, "more_body": True})
            await asyncio.wait([working], timeout=_SHORTEST_GAP)


def _line(line: StreamLine) -> bytes:
    return line.model_dump_json(exclude_none=True).encode() + b"\n"


def _result_line(reply: Reply) -> list[bytes]:
    return [b'{"result":', reply.content, b"}\n"]


def as_json(reply: Reply) -> Reply:
    """A download in a form that fits in a line."""
    if reply.filename is None:
        return reply
    content = base64.b64encode(reply.content).decode()
    file = StreamedFile(filename=reply.filename, media_type=reply.media_type, base64=content)
    return Reply(file.model_dump_json().encode())
