"""All of a file's open questions at once: each is answered for the time being, and the file is read again."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from planning.files.faults import is_question
from planning.files.hints import OWN_FIELDS
from schemas.plan.form import PlanForm
from schemas.plan.reading import FileReading
from schemas.plan.roles import column_hint
from solvers.errors import Fault, UnreadableError

Result = TypeVar("Result")

_MOST_ROUNDS = 8


def ask_all(read: Callable[[PlanForm], Result], form: PlanForm) -> tuple[Result | None, list[UnreadableError]]:
    """What `read` gives if the first candidate answers each question, and the questions."""
    questions: list[UnreadableError] = []
    for _ in range(_MOST_ROUNDS):
        try:
            return read(form), questions
        except UnreadableError as error:
            if not questions and not is_question(error):
                raise
            if not is_question(error) or any(str(error) == str(earlier) for earlier in questions):
                break
            questions.append(error.with_traceback(None))
            for fault in error.faults:
                form = _answered(form, fault)
    return None, questions


def _answered(form: PlanForm, fault: Fault) -> PlanForm:
    field, candidate = str(fault.place[0]), fault.candidates[0]
    value: Any = [candidate] if field in ("item_column", "item_columns") else candidate
    if field == "columns":
        value = [
            *(text for text in form.columns or () if column_hint(text)[:2] != column_hint(candidate)[:2]),
            candidate,
        ]
    elif field == "row_types":
        value = [*(form.row_types or ()), candidate]
    return form.model_copy(update={field: value})


def mark_open(files: Sequence[FileReading], questions: Sequence[UnreadableError]) -> None:
    """A column that has its role only for the time being gets the question as its reason."""
    for fault in (fault for question in questions for fault in question.faults):
        if fault.place[0] == "columns":
            names = [hint.column for hint in map(column_hint, fault.candidates) if hint.column]
        else:
            names = list(fault.candidates) if fault.place[0] in OWN_FIELDS.values() else []
        for column in (column for file in files for column in file.columns if column.name in names[:1]):
            column.reason, column.rivals = fault.message, names[1:]
