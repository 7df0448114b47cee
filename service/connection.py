"""One client's connection: uvicorn's quick HTTP parser, made to cope with real clients.

It declines offers to upgrade without losing the body, lets a client that is still sending read an early refusal,
and closes connections on which nothing moves.
"""

import asyncio
from typing import Any, cast

import httptools
from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol

from service import logs
from service.errors import StalledError, error_response
from service.settings import read_stall_limit

_LEAST_PROGRESS = 1024
"""Bytes that must arrive within the stall limit, so that a trickle counts as a stall."""
_LONGEST_HEAD = 2**20
_READING_PATIENCE = 4
"""Stall limits that a client may take over an answer: its progress shows only when the system's buffers drain."""
_CHECKS_PER_LIMIT = 5


class Connection(HttpToolsProtocol):
    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._stall_limit = read_stall_limit()
        self._in_head, self._in_body = True, False
        self._received = self._head_bytes = self._unsent = 0
        self._received_at = self._sent_at = self.loop.time()
        self._watch()

    def connection_lost(self, exc: Exception | None) -> None:
        self._watching.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        self._received += len(data)
        if self._received >= _LEAST_PROGRESS:
            self._received, self._received_at = 0, self.loop.time()
        try:
            self._parse(data)
        except httptools.HttpParserError:
            return self.send_400_response("Invalid HTTP request received.")
        self._head_bytes = self._head_bytes + len(data) if self._in_head else 0
        if self._head_bytes > _LONGEST_HEAD:
            self.send_400_response("The request's headers are too long.")
        return None

    def _parse(self, data: bytes) -> None:
        """The parser stops at the head of a request that offers an upgrade, so that is read again without it."""
        while True:
            try:
                return self.parser.feed_data(data)
            except httptools.HttpParserUpgrade as upgrade:
                method, version = self.parser.get_method(), self.parser.get_http_version().encode()
                if method == b"CONNECT":
                    raise httptools.HttpParserError from None
                headers = b"".join(b"%b: %b\r\n" % header for header in self.headers if header[0] != b"upgrade")
                data = b"%b %b HTTP/%b\r\n%b\r\n%b" % (method, self.url, version, headers, data[upgrade.args[0] :])
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)

    def on_message_begin(self) -> None:
        self._in_head, self._received, self._received_at = True, 0, self.loop.time()
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        if self.parser.should_upgrade():
            return
        self._in_head, self._in_body = False, True
        super().on_headers_complete()
        if not self.cycle.keep_alive:
            self.cycle.transport = cast(asyncio.Transport, _Lingering(self))

    def on_message_complete(self) -> None:
        if not self._in_body:
            return
        self._in_body = False
        super().on_message_complete()
        if self.cycle.response_complete and not self.cycle.keep_alive:
            self.transport.close()

    def close_when_received(self) -> None:
        """Closing with bytes unread would reset the connection, and the client would never see the answer."""
        if not self._in_body or self.transport.is_closing() or not self.transport.can_write_eof():
            self.transport.close()
        else:
            self.transport.write_eof()

    def resume_writing(self) -> None:
        self._sent_at = self.loop.time()
        super().resume_writing()

    def _watch(self) -> None:
        """One timer for the connection's life costs less than one for each read."""
        self._watching = self.loop.call_later(self._stall_limit / _CHECKS_PER_LIMIT, self._watch)
        now, unsent = self.loop.time(), self.transport.get_write_buffer_size()
        if unsent == 0 or unsent != self._unsent:
            self._unsent, self._sent_at = unsent, now
        is_receiving = self._in_head or self._in_body
        if self.flow.read_paused or not (is_receiving or self.cycle.response_complete):
            self._received_at = now

        if now - self._sent_at > _READING_PATIENCE * self._stall_limit:
            self.transport.abort()
        elif now - self._received_at > (self._stall_limit if is_receiving else self.timeout_keep_alive):
            self._give_up()

    def _give_up(self) -> None:
        if self._in_body and not (self.cycle.response_started or self.transport.is_closing()):
            detail = f"The body stopped arriving for {self._stall_limit:g} s. Send the request again."
            response = error_response(StalledError(detail))
            headers = b"".join(b"%b: %b\r\n" % header for header in response.raw_headers)
            status = STATUS_LINE[response.status_code]
            self.transport.write(b"%b%bconnection: close\r\n\r\n%b" % (status, headers, bytes(response.body)))
            cast(dict[str, Any], self.scope)[logs.OUTCOME] = response.status_code
        self.transport.close()


class _Lingering:
    """The transport as the last request of a connection sees it."""

    def __init__(self, connection: Connection) -> None:
        self.write, self.is_closing = connection.transport.write, connection.transport.is_closing
        self.close = connection.close_when_received
