from typing import Any

from fastapi import APIRouter, Request, Response

from schemas.plan import PlanForm, PlanResponse
from service.files.form import REPEATED
from service.plan import CSV, XLSX, answer_form
from service.transport import read_body, run_slow

router = APIRouter(prefix="/v1", tags=["From data"])

_FILE = {"schema": {"type": "string", "format": "binary"}}


def _form_schema() -> dict[str, Any]:
    """A form has no null, and Swagger shows a file chooser only for a field that is plainly binary."""
    schema = PlanForm.model_json_schema()
    for field in schema["properties"].values():
        field |= field.pop("anyOf", [{}])[0]
        if field.get("default") is None:
            del field["default"]
            # Swagger would otherwise fill the field with "string" or 0, and send that.
            field |= {} if field.get("format") == "binary" else {"examples": [[] if "items" in field else ""]}
    return schema


_FORM = {"schema": _form_schema(), "encoding": {name: {"style": "form", "explode": True} for name in REPEATED}}


@router.post(
    "/plan",
    operation_id="plan_from_files",
    summary="What should I order of everything, going by my sales file?",
    response_model=PlanResponse,
    responses={200: {"description": "The plan, in the `format` asked for.", "content": {CSV: _FILE, XLSX: _FILE}}},
    openapi_extra={"requestBody": {"required": True, "content": {"multipart/form-data": _FORM}}},
)
async def plan_from_files(request: Request) -> Response:
    """An order for every item of an ERP or till export, under an optional budget. Nothing uploaded is kept."""
    return await run_slow(request, answer_form, await read_body(request), request.headers.get("content-type", ""))
