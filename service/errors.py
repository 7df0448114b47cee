"""The errors of running a server, and the one translation of every error to `application/problem+json`."""

from collections.abc import Mapping
from typing import NamedTuple

from starlette.responses import Response

from schemas.errors import ErrorCode, FieldError, ProblemDetails, printable
from schemas.limits import MOST_ERRORS
from solvers.errors import (
    InfeasibleError,
    InvalidProblemError,
    MalformedError,
    NewsvendorError,
    TooLargeError,
    UnreadableError,
)

MEDIA_TYPE = "application/problem+json"
CLIENT_HUNG_UP = 499
"""Nobody receives this status; it marks the request in the log and the metrics, as nginx does."""


class ServiceError(NewsvendorError):
    """Nothing in the body is at fault."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.faults = []


class UnauthorizedError(ServiceError):
    """The API key is missing or unknown."""


class NotFoundError(ServiceError):
    """There is no such route."""


class WrongMethodError(ServiceError):
    """The route takes another method."""


class BusyError(ServiceError):
    """No solver process is free. The same request may succeed later."""


def busy(cause: str) -> BusyError:
    return BusyError(f"{cause} Try again shortly.")


class StalledError(ServiceError):
    """The body stopped arriving."""


class TimeLimitError(ServiceError):
    """The work was stopped at the time limit."""


class SolverFailedError(ServiceError):
    """An unforeseen exception. Its `description` is for the log alone."""

    def __init__(self, description: list[str]) -> None:
        super().__init__("The service failed on this request. Its log has the cause, under the X-Request-ID.")
        self.description = description


class Kind(NamedTuple):
    code: ErrorCode
    status: int
    title: str
    headers: Mapping[str, str] | None = None


KINDS: dict[type[NewsvendorError], Kind] = {
    MalformedError: Kind("malformed_body", 400, "The body cannot be read"),
    UnauthorizedError: Kind("unauthorized", 401, "An API key is needed", {"WWW-Authenticate": "Bearer"}),
    NotFoundError: Kind("not_found", 404, "No such route"),
    WrongMethodError: Kind("method_not_allowed", 405, "Wrong method"),
    StalledError: Kind("stalled", 408, "The body did not arrive"),
    TooLargeError: Kind("too_large", 413, "The request is too large"),
    InvalidProblemError: Kind("invalid_request", 422, "The request is not valid"),
    InfeasibleError: Kind("infeasible", 422, "No decision meets the constraints"),
    UnreadableError: Kind("unreadable_file", 422, "The file cannot be read"),
    BusyError: Kind("busy", 503, "The service is busy", {"Retry-After": "2"}),
    TimeLimitError: Kind("time_limit", 504, "The time limit was reached"),
    NewsvendorError: Kind("internal_error", 500, "The service failed"),
}


def kind_of(error: NewsvendorError) -> Kind:
    return next(KINDS[ancestor] for ancestor in type(error).__mro__ if ancestor in KINDS)


def problem_details(error: NewsvendorError) -> ProblemDetails:
    code, status, title, _ = kind_of(error)
    return ProblemDetails(
        type=f"urn:newsvendor:error:{code}",
        title=title,
        status=status,
        detail=printable(str(error)),
        code=code,
        errors=[FieldError.of(fault) for fault in error.faults[:MOST_ERRORS]],
    )


def error_response(error: NewsvendorError) -> Response:
    body, kind = problem_details(error).model_dump_json(exclude_none=True), kind_of(error)
    return Response(body, kind.status, kind.headers, MEDIA_TYPE)
