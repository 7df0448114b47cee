"""Errors, in the format of RFC 9457."""

from typing import Literal, Self

from schemas.fields import Output
from solvers.errors import Fault, pointer

ErrorCode = Literal[
    "malformed_body",
    "unauthorized",
    "not_found",
    "method_not_allowed",
    "stalled",
    "too_large",
    "invalid_request",
    "infeasible",
    "unreadable_file",
    "internal_error",
    "busy",
    "time_limit",
]


def printable(text: str) -> str:
    """Text that can be encoded: a lone surrogate, which JSON can smuggle in, becomes a question mark."""
    return text.encode(errors="replace").decode()


class FieldError(Output):
    """One thing that is wrong."""

    pointer: str
    """A JSON Pointer into the body as it was sent, such as `/demand/sd`; empty for the whole body."""
    message: str
    """The cause and the remedy."""
    candidates: list[str] | None = None
    """Values for this field that would settle an ambiguous file."""

    @classmethod
    def of(cls, fault: Fault) -> Self:
        candidates = list(map(printable, fault.candidates)) or None
        return cls(pointer=printable(pointer(fault.place)), message=printable(fault.message), candidates=candidates)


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
