"""Errors, in the format of RFC 9457."""

from typing import Literal

from schemas.fields import Output

ErrorCode = Literal[
    "malformed_body",
    "unauthorized",
    "not_found",
    "method_not_allowed",
    "too_large",
    "invalid_request",
    "infeasible",
    "unreadable_file",
    "internal_error",
    "busy",
    "time_limit",
]


class FieldError(Output):
    """One thing that is wrong."""

    pointer: str
    """A JSON Pointer into the body as it was sent, such as `/demand/sd`; empty for the whole body."""
    message: str
    """The cause and the remedy."""
    candidates: list[str] | None = None
    """Values for this field that would settle an ambiguous file."""


class ProblemDetails(Output):
    """Why there is no answer."""

    type: str
    """A URI that names the kind of error."""
    title: str
    """The kind of error, for people."""
    status: int
    """The HTTP status."""
    detail: str
    """What went wrong in this request."""
    code: ErrorCode
    """The kind of error, for programs."""
    errors: list[FieldError]
    """The places at fault, at most 50."""
