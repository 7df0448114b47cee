"""The service's errors, and their translation to `application/problem+json`."""

from collections.abc import Iterable, Mapping, Sequence

from starlette.responses import Response

from schemas.errors import ErrorCode, FieldError, ProblemDetails
from solvers.errors import InfeasibleError, Place, SolverError, TooLargeError

MEDIA_TYPE = "application/problem+json"
MOST_ERRORS = 50
_LONGEST_KEY = 80

KINDS: dict[ErrorCode, tuple[int, str]] = {
    "malformed_body": (400, "The body cannot be read"),
    "unauthorized": (401, "An API key is needed"),
    "not_found": (404, "No such route"),
    "method_not_allowed": (405, "Wrong method"),
    "too_large": (413, "The request is too large"),
    "invalid_request": (422, "The request is not valid"),
    "infeasible": (422, "No decision meets the constraints"),
    "unreadable_file": (422, "The file cannot be read"),
    "internal_error": (500, "The service failed"),
    "busy": (503, "The service is busy"),
    "time_limit": (504, "The time limit was reached"),
}


def printable(text: str) -> str:
    """Text that can be encoded: a lone surrogate, which JSON can smuggle in, becomes a question mark."""
    return text.encode(errors="replace").decode()


def pointer(place: Iterable[str | int]) -> str:
    return "".join("/" + printable(str(key)[:_LONGEST_KEY]).replace("~", "~0").replace("/", "~1") for key in place)


def field_error(place: Place, message: str, candidates: Sequence[str] | None = None) -> FieldError:
    return FieldError.model_validate(
        {"pointer": pointer(place), "message": printable(message), "candidates": candidates}
    )


class ServiceError(Exception):
    """A request that gets no answer. It can be pickled, so a worker process can hand it back."""

    def __init__(
        self,
        code: ErrorCode,
        detail: str,
        errors: Sequence[FieldError] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(code, detail, errors, headers)
        self.code, self.detail, self.errors, self.headers = code, detail, errors, headers

    @classmethod
    def at(cls, code: ErrorCode, place: Place, message: str) -> "ServiceError":
        return cls(code, f"{pointer(place)}: {message}" if place else message, [field_error(place, message)])

    @classmethod
    def from_solver(cls, error: SolverError, within: Place = ()) -> "ServiceError":
        errors = [field_error((*within, *place), str(error)) for place in error.places or [()]]
        return cls(solver_code(error), str(error), errors)

    def problem(self) -> ProblemDetails:
        status, title = KINDS[self.code]
        return ProblemDetails(
            type=f"urn:newsvendor:error:{self.code}",
            title=title,
            status=status,
            detail=printable(self.detail),
            code=self.code,
            errors=list(self.errors[:MOST_ERRORS]),
        )

    def response(self) -> Response:
        problem = self.problem()
        return Response(problem.model_dump_json(exclude_none=True), problem.status, self.headers, MEDIA_TYPE)


def solver_code(error: SolverError) -> ErrorCode:
    if isinstance(error, InfeasibleError):
        return "infeasible"
    return "too_large" if isinstance(error, TooLargeError) else "invalid_request"
