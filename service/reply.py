"""A finished answer, and its way out to the client."""

from collections.abc import Sequence
from typing import NamedTuple

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

_SLICE = 2**20
"""Bytes handed to the connection at a time, so that a large answer is neither copied nor compressed whole."""


class Reply(NamedTuple):
    """A 200 response, in a form that can travel between processes."""

    content: bytes
    media_type: str = "application/json"
    filename: str | None = None
    """For a download."""

    def response(self) -> Response:
        headers = {"Content-Disposition": f'attachment; filename="{self.filename}"'} if self.filename else None
        kind = _LargeResponse if len(self.content) > _SLICE else Response
        return kind(self.content, 200, headers, self.media_type)


class _LargeResponse(Response):
    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await send({"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers})
        await send_in_slices(scope, send, [bytes(self.body)])


async def send_in_slices(scope: Scope, send: Send, parts: Sequence[bytes]) -> None:
    """The rest of a response's body, as fast as the client takes it."""
    with scope["app"].state.backlog.holding(sum(map(len, parts))):
        for part in parts:
            for start in range(0, len(part), _SLICE):
                await send({"type": "http.response.body", "body": part[start : start + _SLICE], "more_body": True})
    await send({"type": "http.response.body", "body": b""})
