"""How reading fails: the file is unreadable, ambiguous or too large. Each names the form field to change."""

from collections.abc import Sequence

from planning.wording import listed
from schemas.fields import quoted
from solvers.errors import Fault, NewsvendorError, TooLargeError, UnreadableError

MOST_CANDIDATES = 50


class WrongTableError(UnreadableError):
    """The table is empty or about something else, so in a workbook another sheet may be the one."""


class OverLimitError(TooLargeError):
    def __init__(self, limit: int, unit: str, remedy: str = "Send it in parts.") -> None:
        super().__init__(f"It is over the limit of {limit:,} {unit}. {remedy}")


def ambiguous(question: str, field: str, candidates: Sequence[str]) -> UnreadableError:
    """A question that sending the form's `field` as one of the candidates would settle."""
    message = f"{question} Send {field} as one of {listed(candidates)}."
    return UnreadableError.of(message, [Fault((field,), message, list(candidates[:MOST_CANDIDATES]))])


def in_file(error: NewsvendorError, file: str, filename: str) -> NewsvendorError:
    """The error with the file's name. A fault that names no field of the form is one of the file itself."""
    faults = (fault._replace(place=fault.place or (file,)) for fault in error.faults)
    return error.of(f"{file_title(file, filename)}: {error}", faults)


def in_sheet(error: UnreadableError, sheet: str) -> UnreadableError:
    start = f"In sheet {quoted(sheet)}: "
    return error.of(f"{start}{error}", (fault._replace(message=start + fault.message) for fault in error.faults))


def file_title(file: str, filename: str) -> str:
    return f"The {file} file {quoted(filename)}" if filename else f"The {file} file"
