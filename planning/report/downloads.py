"""The plan's answer as the bytes of a file."""

from collections.abc import Sequence
from typing import Any

from pydantic_core import to_json

from planning.report.csv_file import write_csv
from planning.report.workbook import write_workbook
from schemas.plan.response import PlanAnswer
from schemas.plan.settings import Format
from schemas.selection import select, selection_of

MEDIA_TYPES = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}


def select_items(plan: PlanAnswer, fields: Sequence[str]) -> dict[str, Any]:
    """The answer with only these fields of each item."""
    rest = plan.model_dump(exclude={"items"}, exclude_none=True)
    return {"items": select(plan.items, selection_of(fields)), **rest}


def write_plan(plan: PlanAnswer, file_format: Format, fields: Sequence[str] | None = None) -> bytes:
    if fields:
        return to_json(select_items(plan, fields))
    if file_format == "json":
        return plan.__pydantic_serializer__.to_json(plan, exclude_none=True)
    return write_csv(plan) if file_format == "csv" else write_workbook(plan)
