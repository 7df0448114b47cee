"""The server's handle on one solver process. `service/worker.py` is the other end of its pipes."""

import asyncio
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import psutil

from schemas.operation import Progress
from service.threads import ONE_THREAD

LARGE_BODY = 256 * 1024
"""Bodies above this many bytes never take the last free process."""

_PIPE_BROKE = (EOFError, OSError, ValueError, pickle.UnpicklingError)


@dataclass
class Job:
    """A call of a module's own function on a request's body, to be made in a solver process."""

    work: Callable[..., Any]
    arguments: tuple[Any, ...]
    size: int
    """The bytes of the body, unpacked."""
    is_streamed: bool = False
    progress: Progress = field(default_factory=lambda: Progress(stage="wait", done=0, total=1))
    """The latest report."""

    @property
    def is_large(self) -> bool:
        return self.size > LARGE_BODY or self.is_streamed


class SolverProcess:
    """One solver process, and the thread that waits on its pipes."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "service.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        self._status = psutil.Process(self._process.pid)
        self._thread = ThreadPoolExecutor(1)
        self.resting_bytes = 0
        self.ready, self.stopped = self.exchange(None), False

    def exchange(self, job: Job | None, time_limit: float = 0) -> "asyncio.Future[Any]":
        """Send a job, if there is one, and await the answer. None if the process has died."""
        return asyncio.wrap_future(self._thread.submit(self._exchange, job, time_limit))

    def _exchange(self, job: Job | None, time_limit: float) -> Any:
        calls, results = self._process.stdin, self._process.stdout
        with suppress(*_PIPE_BROKE):
            if calls and job:
                pickle.dump((time_limit, job.is_streamed, job.work, job.arguments), calls, pickle.HIGHEST_PROTOCOL)
                calls.flush()
            while isinstance(message := results and pickle.load(results), Progress) and job:
                job.progress = message
            self.resting_bytes = self.resting_bytes or self.resident_bytes()
            return message
        return None

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def resident_bytes(self) -> int:
        with suppress(psutil.Error):
            return self._status.memory_info().rss
        return 0

    def stop(self) -> None:
        self.stopped = True
        self._process.kill()
        self._thread.submit(self._process.__exit__, None, None, None)
        self._thread.shutdown(wait=False)
