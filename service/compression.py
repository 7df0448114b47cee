"""gzip, for bodies that come in and answers that go out."""

import gzip
import io
import zlib
from collections.abc import Callable
from dataclasses import dataclass

from starlette.middleware.gzip import DEFAULT_EXCLUDED_CONTENT_TYPES, GZipResponder
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from planning.report.downloads import MEDIA_TYPES
from service.negotiation import preferences
from service.reply import Reply
from solvers.errors import MalformedError, TooLargeError

_GZIP_START = b"\x1f\x8b"
_OTHER_CODINGS = ("br", "compress", "deflate", "zstd")
_SHORTEST_PACKED = 1000
"""A shorter answer fits in one packet as it is."""
_QUICKEST = 1
_PACKED_ALREADY = (*DEFAULT_EXCLUDED_CONTENT_TYPES, MEDIA_TYPES["xlsx"])


def is_gzipped(body: bytes) -> bool:
    """Told by the bytes: gateways unpack a body and leave its header, and clients pack one and send none."""
    return body.startswith(_GZIP_START)


def stated_size(body: bytes) -> int:
    """The bytes of a body once it is unpacked, as far as it tells the truth."""
    return max(len(body), int.from_bytes(body[-4:], "little")) if is_gzipped(body) else len(body)


def over_the_limit(limit: int, state: str = "") -> TooLargeError:
    return TooLargeError.at((), f"The body{state} is over the limit of {limit:,} bytes. Send it in parts.")


@dataclass(frozen=True)
class Unpacking:
    """`work`, on a body that is first unpacked if it is gzipped."""

    work: Callable[[bytes, str], Reply]
    limit: int
    content_encoding: str

    def __call__(self, body: bytes, content_type: str) -> Reply:
        if is_gzipped(body):
            return self.work(self._unpacked(body), content_type)
        try:
            return self.work(body, content_type)
        except MalformedError:
            if (coding := self.content_encoding.strip().lower()) not in _OTHER_CODINGS:
                raise
        raise MalformedError.at((), f"Content-Encoding {coding} is not read. Send the body gzipped, or as it is.")

    def _unpacked(self, body: bytes) -> bytes:
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(body)) as file:
                unpacked = file.read(self.limit + 1)
        except (OSError, EOFError, zlib.error):
            raise MalformedError.at((), "The gzipped body is damaged or cut short. Send it again.") from None
        if len(unpacked) > self.limit:
            raise over_the_limit(self.limit, ", unpacked,")
        return unpacked


class Compression:
    """Gzips answers for callers that accept it. Starlette's own middleware slows the others, and ignores `q=0`."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app, accepted = self.app, dict(scope.get("headers", ())).get(b"accept-encoding")
        if accepted and "gzip" in preferences(accepted.decode("latin-1")):
            app = GZipResponder(app, _SHORTEST_PACKED, _QUICKEST, exclude_content_types=_PACKED_ALREADY)
        await app(scope, receive, send)


def compressed(response: Response) -> ASGIApp:
    is_short = type(response) is Response and len(response.body) < _SHORTEST_PACKED
    return response if is_short else Compression(response)
