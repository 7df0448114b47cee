"""A bounded pool of solver processes, each of which can be stopped alone.

`concurrent.futures` cannot stop a running task, and one dead process breaks its whole pool.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

from starlette.requests import ClientDisconnect

from service import metrics
from service.container import CONTAINER, Container
from service.errors import ServiceError, SolverFailedError, TimeLimitError, busy
from service.memory import MemoryGuard
from service.process import Job, SolverProcess
from service.settings import Settings
from solvers.errors import NewsvendorError

_HANG_UP_GRACE = 0.25
"""Seconds that a solve may still take once its client has gone. A new process costs more than that."""


class Pool:
    def __init__(self, settings: Settings, container: Container = CONTAINER) -> None:
        self._settings, size = settings, settings.solver_processes
        self._idle: list[SolverProcess] = []
        self._any_slot, self._large_slot = (
            asyncio.Semaphore(size),
            asyncio.Semaphore(settings.processes_for_large_work),
        )
        self._memory, self._waiting = MemoryGuard(settings.memory_limit, container), 0

    async def start(self) -> None:
        """Optional: without it, processes start when they are first needed."""
        self._idle = [SolverProcess() for _ in range(self._settings.solver_processes)]
        await asyncio.gather(*(process.ready for process in self._idle))

    def stop(self) -> None:
        while self._idle:
            self._idle.pop().stop()

    def check_room(self, *, is_large: bool) -> None:
        """Raises `busy` if such a job would have to wait, and the queue is full."""
        must_wait = self._any_slot.locked() or (is_large and self._large_slot.locked())
        if must_wait and self._waiting >= self._settings.queue_size:
            raise busy("Every solver process is at work and the queue is full.")

    async def run(self, job: Job, hang_up: Callable[[], Awaitable[object]]) -> Any:
        """The job's result, unless time runs out or `hang_up` completes first."""
        gone, solving = asyncio.ensure_future(hang_up()), asyncio.Event()
        working = asyncio.ensure_future(self._work(job, solving))
        try:
            await asyncio.wait([working, gone], return_when=asyncio.FIRST_COMPLETED)
            if not working.done() and solving.is_set():
                await asyncio.wait([working], timeout=_HANG_UP_GRACE)
            if not working.done():
                raise ClientDisconnect
            return working.result()
        finally:
            working.cancel()
            gone.cancel()

    async def _work(self, job: Job, solving: asyncio.Event) -> Any:
        limit = self._settings.time_limit_of(is_streamed=job.is_streamed)
        async with self._turn(job, limit), self._process() as process:
            solving.set()
            reason = "hang_up"
            try:
                with metrics.SOLVING.track_inprogress():
                    # Starting a process is not the request's doing, so the clock runs only from here.
                    async with asyncio.timeout(limit):
                        result = await self._memory.watch(process, process.exchange(job, limit))
                reason = "died" if result is None else ""
            except TimeoutError:
                reason = "time_limit"
                raise _out_of_time(job, limit) from None
            except NewsvendorError:
                reason = "memory"
                raise
            finally:
                if reason:
                    self._replace(process, reason)

        if result is None:
            raise busy("The process that was solving this request was killed, perhaps for lack of memory.")
        if isinstance(result, list):
            raise SolverFailedError(result)
        if isinstance(result, NewsvendorError):
            raise result
        return result

    @asynccontextmanager
    async def _turn(self, job: Job, limit: float) -> AsyncIterator[None]:
        self.check_room(is_large=job.is_large)
        async with AsyncExitStack() as slots:
            self._waiting += 1
            try:
                with metrics.WAITING.track_inprogress():
                    async with asyncio.timeout(limit):
                        if job.is_large:
                            await slots.enter_async_context(self._large_slot)
                        await slots.enter_async_context(self._any_slot)
            except TimeoutError:
                raise busy("No solver process came free within the time limit.") from None
            finally:
                self._waiting -= 1
            yield

    @asynccontextmanager
    async def _process(self) -> AsyncIterator[SolverProcess]:
        """A live process for the holder of a slot: one that has finished starting, if there is one."""
        for dead in [process for process in self._idle if not process.is_alive()]:
            self._idle.remove(dead)
            self._replace(dead, "died")
        self._idle.sort(key=lambda process: process.ready.done())
        process = self._idle.pop() if self._idle else SolverProcess()
        try:
            await asyncio.shield(process.ready)
            yield process
        finally:
            if not process.stopped:
                self._idle.append(process)

    def _replace(self, process: SolverProcess, reason: str) -> None:
        process.stop()
        metrics.REPLACED.labels(reason).inc()
        self._idle.append(SolverProcess())


def _out_of_time(job: Job, limit: float) -> ServiceError:
    remedy = (
        "NEWSVENDOR_STREAM_TIME_LIMIT sets the limit."
        if job.is_streamed
        else "NEWSVENDOR_TIME_LIMIT sets the limit. A plan or batch gets longer with Accept: application/x-ndjson."
    )
    return TimeLimitError(f"The solve was stopped at the limit of {limit:g} s. Send a smaller request. {remedy}")
