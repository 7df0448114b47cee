"""How reading fails: the file is unreadable, ambiguous or too large. Each names the form field to change."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from planning.wording import listed
from schemas.fields import quoted
from schemas.plan import limits
from solvers.errors import Fault, NewsvendorError, TooLargeError, UnreadableError

MOST_CANDIDATES = 50


class WrongTableError(UnreadableError):
    """The table is empty or about something else, so in a workbook another sheet may be the one."""


class NoRowsError(WrongTableError):
    """The table has a header and nothing else."""

    headings: Sequence[str] = ()


class OverLimitError(TooLargeError):
    def __init__(self, limit: int, unit: str, remedy: str = "Send it in parts.") -> None:
        super().__init__(f"It is over the limit of {limit:,} {unit}. {remedy}")


def check_workbook_cells(cells: int) -> None:
    if cells > limits.WORKBOOK_CELLS:
        remedy = "Delete stray cells far from the table, or save it as CSV."
        raise OverLimitError(limits.WORKBOOK_CELLS, "cells in a workbook", remedy)


def ambiguous(question: str, field: str, candidates: Sequence[str]) -> UnreadableError:
    """A question that sending the form's `field` as one of the candidates would settle."""
    message = f"{question} Send {field} as one of {listed(candidates)}."
    return UnreadableError.of(message, [Fault((field,), message, list(candidates[:MOST_CANDIDATES]))])


def at_once(questions: Iterable[UnreadableError]) -> UnreadableError:
    asked = list(questions)
    return UnreadableError.of(" ".join(map(str, asked)), [fault for question in asked for fault in question.faults])


@contextmanager
def naming(file: str, filename: str) -> Iterator[None]:
    """Gives the errors of reading the file's name."""
    try:
        yield
    except (UnreadableError, OverLimitError) as error:
        raise in_file(error, file, filename) from None


def is_question(error: NewsvendorError) -> bool:
    return any(fault.candidates for fault in error.faults)


def in_file(error: NewsvendorError, file: str, filename: str) -> NewsvendorError:
    """The error with the file's name. A fault that names no field of the form is one of the file itself."""
    faults = (fault._replace(place=fault.place or (file,)) for fault in error.faults)
    return error.of(f"{file_title(file, filename)}: {error}", faults)


def in_sheet(error: UnreadableError, sheet: str | None) -> UnreadableError:
    if sheet is None:
        return error
    start = f"In sheet {quoted(sheet)}: "
    return error.of(f"{start}{error}", (fault._replace(message=start + fault.message) for fault in error.faults))


def file_title(file: str, filename: str) -> str:
    kind = "The file" if file == "files" else f"The {file} file"
    return f"{kind} {quoted(filename)}" if filename else kind
