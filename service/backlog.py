"""The bytes that a server process holds for its clients: bodies on their way in, and answers on their way out."""

from collections.abc import Iterator
from contextlib import contextmanager

from service import metrics
from service.errors import busy
from service.settings import Settings

_WAITING_BODIES = 2
_LEAST_CAPACITY = 16 * 2**20
_KEPT_FOR_SMALL_BODIES = 256 * 2**20


class Backlog:
    def __init__(self, settings: Settings) -> None:
        bodies = settings.processes_for_large_work + _WAITING_BODIES
        self._capacity, self.held = max(bodies * settings.max_body_bytes, _LEAST_CAPACITY), 0

    def check_room(self, size: int, *, is_large: bool) -> None:
        """Raises `busy` unless this many more bytes of a body fit."""
        if self.held + size > self._capacity + (0 if is_large else _KEPT_FOR_SMALL_BODIES):
            raise busy("The service holds as many uploads and answers as its memory allows.")

    def add(self, size: int) -> None:
        self.held += size
        metrics.HELD.inc(size)

    @contextmanager
    def holding(self, size: int) -> Iterator[None]:
        self.add(size)
        try:
            yield
        finally:
            self.add(-size)
