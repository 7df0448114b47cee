"""How reading fails: the file is unreadable, ambiguous or too large. Each names the form field to change."""

from collections.abc import Iterable, Sequence

from schemas.fields import quoted
from service.errors import ServiceError, field_error

_MOST_CANDIDATES = 50


class UnreadableError(Exception):
    """`field` is the form field that settles it, with `candidates` as its values; None is the file itself."""

    def __init__(self, message: str, field: str | None = None, candidates: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.field, self.candidates = field, list(candidates[:_MOST_CANDIDATES])

    def refusal(self, file: str, filename: str) -> ServiceError:
        error = field_error((self.field or file,), str(self), self.candidates or None)
        return ServiceError("unreadable_file", f"{file_title(file, filename)}: {self}", [error])


class WrongTableError(UnreadableError):
    """The table is empty or about something else, so in a workbook another sheet may be the one."""


class OverLimitError(Exception):
    def __init__(self, limit: int, unit: str, remedy: str = "Send it in parts.") -> None:
        super().__init__(f"It is over the limit of {limit:,} {unit}. {remedy}")

    def refusal(self, file: str, filename: str) -> ServiceError:
        error = field_error((file,), str(self))
        return ServiceError("too_large", f"{file_title(file, filename)}: {self}", [error])


def file_title(file: str, filename: str) -> str:
    return f"The {file} file {quoted(filename)}" if filename else f"The {file} file"


def ambiguous(question: str, field: str, candidates: Sequence[str]) -> UnreadableError:
    return UnreadableError(f"{question} Send {field} as one of {listed(candidates)}.", field, candidates)


def listed(names: Iterable[object], most: int = 8) -> str:
    """Names for a message: "a", "b" and 12 more."""
    every = list(names)
    shown = ", ".join(map(quoted, every[:most]))
    return f"{shown} and {len(every) - most:,} more" if len(every) > most else shown


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
