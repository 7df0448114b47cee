"""A solver process: it reads pickled calls from its parent on standard input, and writes back their results."""

import faulthandler
import gc
import os
import pickle
import signal
import sys
from importlib import import_module
from typing import Any

from service.logs import describe
from solvers.errors import NewsvendorError, TooLargeError

_GRACE_SECONDS = 10


def main() -> None:
    # The parent decides when work ends: a signal to the whole group must not cut a request in flight.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    # Whatever a library prints must not land among the results.
    results = os.fdopen(os.dup(1), "wb")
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
            pickle.dump(message, results, pickle.HIGHEST_PROTOCOL)
            results.flush()
            message = None
            gc.collect()
            message = _run(*pickle.load(sys.stdin.buffer))
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            os._exit(0)


def _run(time_limit: float, work: Any, arguments: tuple[Any, ...]) -> object:
    """A result, a `NewsvendorError`, or the list that describes any other exception."""
    # If the parent is killed, nothing else would stop this solve.
    faulthandler.dump_traceback_later(time_limit + _GRACE_SECONDS, exit=True)
    try:
        return work(*arguments)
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
