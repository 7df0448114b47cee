"""Stops a solve before it exhausts the memory, which in a container would end every other request too.

Resident memory is watched from outside. A limit on the address space would count pages that are never touched,
and an allocation that fails in a compiled library aborts the process with no word of the cause.
"""

import asyncio
import time
from typing import Any

from service.container import Container
from service.errors import busy
from service.process import SolverProcess
from solvers.errors import TooLargeError

_CHECK_SECONDS = 0.02
_RELEASE_SECONDS = 0.1
"""The time that a stopped process gets to give its memory back, before another is stopped."""
_NEARLY_FULL = 0.9
"""The share of the container's limit at which a solve is stopped. The rest is for what it takes between checks."""
_SMALL_GROWTH = 32 * 2**20
"""Stopping a solve that has taken fewer bytes than this would gain nothing."""


class MemoryGuard:
    def __init__(self, limit: int, container: Container) -> None:
        self._limit, self._container = limit, container
        self._solving: set[SolverProcess] = set()
        self._released_by = 0.0

    async def watch(self, process: SolverProcess, answer: "asyncio.Future[Any]") -> Any:
        """The process's answer. If this raises instead, the caller must stop the process."""
        self._solving.add(process)
        try:
            while not (await asyncio.wait([answer], timeout=_CHECK_SECONDS))[0]:
                if process.resident_bytes() > self._limit:
                    raise _too_large(f"the limit of {self._limit / 2**20:,.0f} MiB", "NEWSVENDOR_MEMORY_LIMIT")
                self._check_container(process)
            return answer.result()
        finally:
            self._solving.remove(process)

    def _check_container(self, process: SolverProcess) -> None:
        """In a container that is nearly full, the solve that has taken the most gives way."""
        limit, growth = self._container.memory_limit, _growth(process)
        if limit is None or growth < _SMALL_GROWTH or time.monotonic() < self._released_by:
            return
        others = [_growth(other) for other in self._solving - {process}]
        if self._container.memory_in_use() <= _NEARLY_FULL * limit or growth < max(others, default=0):
            return
        self._released_by = time.monotonic() + _RELEASE_SECONDS
        if sum(others) < _SMALL_GROWTH:
            raise _too_large(f"is free of the container's {limit / 2**20:,.0f} MiB", "the container's limit")
        raise busy("The requests being solved need more memory together than the container has.")


def _growth(process: SolverProcess) -> int:
    return process.resident_bytes() - process.resting_bytes


def _too_large(bound: str, setting: str) -> TooLargeError:
    message = f"The request needs more memory than {bound}. Send it in parts, or raise {setting}."
    return TooLargeError.at((), message)
