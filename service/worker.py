"""A solver process: it reads pickled calls from its parent on standard input, and writes back their results."""

import faulthandler
import gc
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import IO, Any

from schemas.operation import Progress
from service.logs import describe
from service.stream import as_json
from solvers.errors import NewsvendorError, TooLargeError
from solvers.progress import report, reporting_to

_GRACE_SECONDS = 10
_REPORT_SECONDS = 0.1


def main() -> None:
    # The parent decides when work ends: a signal to the whole group must not cut a request in flight.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    # Whatever a library prints must not land among the results.
    send = partial(_send, os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)
    import_module("service.routers")
    if hasattr(os, "nice"):
        os.nice(5)
    # Collections while 100,000 rows are being built would take most of the time, and find nothing.
    gc.freeze()
    gc.disable()

    message: object = "ready"
    while True:
        try:
            send(message)
            message = None
            gc.collect()
            message = _run(send, *pickle.load(sys.stdin.buffer))
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            os._exit(0)


def _send(results: IO[bytes], message: object) -> None:
    pickle.dump(message, results, pickle.HIGHEST_PROTOCOL)
    results.flush()


class _Reporter:
    """Passes on the start of each stage, and a few of its steps a second."""

    def __init__(self, send: Callable[[object], None]) -> None:
        self._send, self._due = send, dict[str, float]()

    def __call__(self, stage: str, done: int, total: int) -> None:
        if (now := time.monotonic()) >= self._due.get(stage, now):
            self._due[stage] = now + _REPORT_SECONDS
            self._send(Progress(stage=stage, done=done, total=total))


def _run(
    send: Callable[[object], None], time_limit: float, is_streamed: bool, work: Any, arguments: tuple[Any, ...]
) -> object:
    """A result, a `NewsvendorError`, or the list that describes any other exception."""
    # If the parent is killed, nothing else would stop this solve.
    faulthandler.dump_traceback_later(time_limit + _GRACE_SECONDS, exit=True)
    try:
        if not is_streamed:
            return work(*arguments)
        with reporting_to(_Reporter(send)):
            report("read", 0, 1)
            return as_json(work(*arguments))
    except NewsvendorError as error:
        return error.with_traceback(None)
    except MemoryError:
        return TooLargeError.at((), "The request needs more memory than there is. Send it in parts.")
    except Exception as error:  # noqa: BLE001
        return describe(error)
    finally:
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    main()
