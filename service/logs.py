"""Logs: one JSON object a line, on standard output. No line holds a body, a key or an address as it was sent."""

import asyncio
import json
import logging
import sys
import time
import traceback
from functools import lru_cache
from typing import Any

REQUEST_ID = "newsvendor.request_id"
OUTCOME = "newsvendor.outcome"
"""Keys of a request's ASGI scope. The outcome is the status of a stream that fails after it has sent its 200."""


def _timestamp() -> str:
    second, fraction = divmod(time.time(), 1)
    return f"{_whole_second(second)}.{int(fraction * 1000):03}Z"


@lru_cache(maxsize=1)
def _whole_second(second: float) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))


def describe(error: BaseException) -> list[str]:
    """An exception's type and stack, without its message, which may quote the request."""
    frames = traceback.extract_tb(error.__traceback__)
    return [type(error).__name__, *(f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames)]


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {"time": _timestamp(), "level": record.levelname.lower()}
        line |= {"message": record.getMessage(), **getattr(record, "fields", {})}
        if record.exc_info and record.exc_info[1]:
            line["exception"] = describe(record.exc_info[1])
        return json.dumps(line)


_unwritten: list[str] = []


def log_request(request_id: str, method: str, route: str, status: int, seconds: float) -> None:
    """Written directly, as `logging` would add a fifth to a quick request. No argument needs escaping.

    The lines of one turn of the event loop share one write.
    """
    if not _unwritten:
        asyncio.get_running_loop().call_soon(_write_requests)
    _unwritten.append(
        f'{{"time": "{_timestamp()}", "level": "info", "message": "request", "request_id": "{request_id}", '
        f'"method": "{method}", "route": "{route}", "status": {status}, "milliseconds": {seconds * 1000:.2f}}}\n'
    )


def _write_requests() -> None:
    lines = "".join(_unwritten)
    _unwritten.clear()
    sys.stdout.write(lines)
    sys.stdout.flush()


def log_failure(request_id: str, description: list[str]) -> None:
    fields = {"request_id": request_id, "exception": description}
    logging.getLogger("newsvendor").error("request failed", extra={"fields": fields})


def configuration(level: str) -> dict[str, Any]:
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": f"{__name__}.JsonFormatter"}},
        "handlers": {"out": {"class": "logging.StreamHandler", "formatter": "json", "stream": "ext://sys.stdout"}},
        # Libraries' debug lines can quote what they parse.
        "root": {"handlers": ["out"], "level": "WARNING"},
        "loggers": {name: {"level": level.upper()} for name in ("newsvendor", "uvicorn")},
    }
