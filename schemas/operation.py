"""What the service says about itself."""

from typing import Any, Literal

from schemas.errors import ProblemDetails
from schemas.fields import Output


class Health(Output):
    """The service is up."""

    status: Literal["ok"]
    """Always `ok`."""


class Progress(Output):
    """How far long work has got."""

    stage: str
    """What is being done, such as `wait`, `read`, `forecast` or `order`. Each stage counts its own steps."""
    done: int
    """The stage's steps that are finished."""
    total: int
    """All of its steps."""


class StreamLine(Output):
    """One line of the answer to `Accept: application/x-ndjson`. It has one of these fields."""

    progress: Progress | None = None
    """In every line but the last, at least every two seconds."""
    result: dict[str, Any] | None = None
    """In the last line: the route's JSON answer, or a download as `filename`, `media_type` and `base64`."""
    error: ProblemDetails | None = None
    """In the last line, if there is no answer. Its `status` is the one that a plain request would have had."""


class StreamedFile(Output):
    """A download, as the result of a stream."""

    filename: str
    media_type: str
    base64: str
