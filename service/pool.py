"""A bounded pool of solver processes, each of which can be stopped alone.

`concurrent.futures` cannot stop a running task, and one dead process breaks its whole pool.
"""

import asyncio
import os
import pickle
import subprocess
import sys
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from typing import Any

from starlette.requests import ClientDisconnect

from service import metrics
from service.errors import BusyError, ServiceError, TimeLimitError
from service.settings import Settings
from solvers.errors import NewsvendorError

LARGE_BODY = 256 * 1024
"""Bodies above this many bytes never take the last free process."""

_HANG_UP_GRACE = 0.25
"""Seconds that a solve may still take once its client has gone. A new process costs more than that."""

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PIPE_BROKE = (EOFError, OSError, ValueError, pickle.UnpicklingError)


class SolverFailedError(ServiceError):
    """An unforeseen exception in a solver process."""

    def __init__(self, description: list[Any]) -> None:
        super().__init__("A solver process failed.")
        self.description = description


class _Process:
    """One solver process, and the thread that waits on its pipes."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "service.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        self._thread = ThreadPoolExecutor(1)
        self.ready, self.stopped = self.exchange(None), False

    def exchange(self, call: object) -> "asyncio.Future[Any]":
        """Send a call, if there is one, and await the next message. None if the process has died."""
        return asyncio.wrap_future(self._thread.submit(self._exchange, call))

    def _exchange(self, call: object) -> Any:
        calls, results = self._process.stdin, self._process.stdout
        with suppress(*_PIPE_BROKE):
            if calls and call:
                pickle.dump(call, calls, pickle.HIGHEST_PROTOCOL)
                calls.flush()
            return results and pickle.load(results)
        return None

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        self.stopped = True
        self._process.kill()
        self._thread.submit(self._process.__exit__, None, None, None)
        self._thread.shutdown(wait=False)


class Pool:
    def __init__(self, settings: Settings) -> None:
        self._settings, size = settings, settings.solver_processes
        self._idle: list[_Process] = []
        self._any_slot, self._large_slot = asyncio.Semaphore(size), asyncio.Semaphore(max(size - 1, 1))
        self._waiting = self._waiting_bytes = 0

    async def start(self) -> None:
        """Optional: without it, processes start when they are first needed."""
        self._idle = [_Process() for _ in range(self._settings.solver_processes)]
        await asyncio.gather(*(process.ready for process in self._idle))

    def stop(self) -> None:
        while self._idle:
            self._idle.pop().stop()

    def check_room(self, size: int) -> None:
        """Raises `busy` if a body of this size would have to wait, and the queue is full in number or in bytes."""
        must_wait = self._any_slot.locked() or (size > LARGE_BODY and self._large_slot.locked())
        too_heavy = size > LARGE_BODY and self._waiting_bytes + size > 2 * self._settings.max_body_bytes
        if must_wait and (self._waiting >= self._settings.queue_size or too_heavy):
            raise _busy("Every solver process is at work and the queue is full.")

    async def run(
        self, work: Callable[..., Any], arguments: tuple[Any, ...], size: int, hang_up: Awaitable[object]
    ) -> Any:
        """The result of `work(*arguments)`, unless time runs out or `hang_up` completes first."""
        gone, solving = asyncio.ensure_future(hang_up), asyncio.Event()
        job = asyncio.ensure_future(self._job(work, arguments, size, solving))
        try:
            await asyncio.wait([job, gone], return_when=asyncio.FIRST_COMPLETED)
            if not job.done() and solving.is_set():
                await asyncio.wait([job], timeout=_HANG_UP_GRACE)
            if not job.done():
                raise ClientDisconnect
            return job.result()
        finally:
            job.cancel()
            gone.cancel()

    async def _job(
        self, work: Callable[..., Any], arguments: tuple[Any, ...], size: int, solving: asyncio.Event
    ) -> Any:
        limit = self._settings.time_limit
        async with self._turn(size), self._process() as process:
            solving.set()
            # Starting a process is not the request's doing, so the clock runs only from here.
            reason = "hang_up"
            try:
                with metrics.SOLVING.track_inprogress():
                    result = await asyncio.wait_for(process.exchange((limit, work, arguments)), limit)
                reason = "died" if result is None else ""
            except TimeoutError:
                reason = "time_limit"
                detail = f"The solve was stopped at the limit of {limit:g} s. Send a smaller request."
                raise TimeLimitError(f"{detail} NEWSVENDOR_TIME_LIMIT sets the limit.") from None
            finally:
                if reason:
                    self._replace(process, reason)

        if result is None:
            raise _busy("The process that was solving this request was killed, perhaps for lack of memory.")
        if isinstance(result, list):
            raise SolverFailedError(result)
        if isinstance(result, NewsvendorError):
            raise result
        return result

    @asynccontextmanager
    async def _turn(self, size: int) -> AsyncIterator[None]:
        self.check_room(size)
        async with AsyncExitStack() as slots:
            self._waiting, self._waiting_bytes = self._waiting + 1, self._waiting_bytes + size
            try:
                with metrics.WAITING.track_inprogress():
                    async with asyncio.timeout(self._settings.time_limit):
                        if size > LARGE_BODY:
                            await slots.enter_async_context(self._large_slot)
                        await slots.enter_async_context(self._any_slot)
            except TimeoutError:
                raise _busy("No solver process came free within the time limit.") from None
            finally:
                self._waiting, self._waiting_bytes = self._waiting - 1, self._waiting_bytes - size
            yield

    @asynccontextmanager
    async def _process(self) -> AsyncIterator[_Process]:
        """A live process for the holder of a slot: one that has finished starting, if there is one."""
        for dead in [process for process in self._idle if not process.is_alive()]:
            self._idle.remove(dead)
            self._replace(dead, "died")
        self._idle.sort(key=lambda process: process.ready.done())
        process = self._idle.pop() if self._idle else _Process()
        try:
            await asyncio.shield(process.ready)
            yield process
        finally:
            if not process.stopped:
                self._idle.append(process)

    def _replace(self, process: _Process, reason: str) -> None:
        process.stop()
        metrics.REPLACED.labels(reason).inc()
        self._idle.append(_Process())


def _busy(cause: str) -> ServiceError:
    return BusyError(f"{cause} Try again shortly.")
