from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response

import planning
from planning.files import read_files
from planning.report.downloads import MEDIA_TYPES
from schemas.plan.form import REPEATED_FIELDS, PlanForm
from schemas.plan.request import PlanRequest
from schemas.plan.response import PlanAnswer, PlanReadResponse, PlanResponse
from service import stream
from service.form import read_form
from service.openapi import describe_default
from service.reply import Reply
from service.solving import deliver, encode, example, solving_router
from service.transport import read_body, run_slow

router = APIRouter(prefix="/v1", tags=["From data"])
json_router = solving_router("From data")

# All of these sales are invented.
EXAMPLES = {
    "budget": example(
        "Next week's bread and cake under a budget",
        period="week",
        budget=900,
        items=[
            {
                "id": "bread",
                "price": 3.5,
                "cost": 1.2,
                "order_rules": {"on_hand": 20, "pack_size": 12},
                "history": {
                    "first_date": "2025-01-06",
                    "sales": [368, 374, 392, 381, 402, 377, 395, 388, 410, 399],
                },
            },
            {"id": "cake", "price": 18, "cost": 9, "demand": {"distribution": "gamma", "mean": 60, "sd": 15}},
        ],
    )
}

_FILE = {"schema": {"type": "string", "format": "binary"}}


def _form_schema() -> dict[str, Any]:
    """A form has no null, and Swagger shows a file chooser only for a field that is plainly binary."""
    schema = PlanForm.model_json_schema()
    describe_default(schema["properties"]["holding_rate"])
    for field in schema["properties"].values():
        field |= field.pop("anyOf", [{}])[0]
        if field.get("default") is None:
            field.pop("default", None)
            # Swagger would otherwise fill the field with "string" or 0, and send that.
            field |= {} if field.get("format") == "binary" else {"examples": [[] if "items" in field else ""]}
    return schema


_FORM = {
    "schema": _form_schema(),
    "encoding": {name: {"style": "form", "explode": True} for name in REPEATED_FIELDS},
}
_FORM_BODY = {"requestBody": {"required": True, "content": {"multipart/form-data": _FORM}}}
_IN_ANY_FORMAT: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The plan, in the `format` asked for.",
        "content": dict.fromkeys(MEDIA_TYPES.values(), _FILE) | stream.DOCUMENTED,
    }
}


def answer_form(body: bytes, content_type: str) -> Reply:
    form, uploads = read_form(body, content_type)
    return deliver(form, planning.plan_from_files(form, uploads))


def answer_reading(body: bytes, content_type: str) -> Reply:
    form, uploads = read_form(body, content_type)
    return encode(read_files(form, uploads).response(form.id))


@router.post(
    "/plan",
    operation_id="plan_from_files",
    summary="What should I order of everything, going by my sales file?",
    response_model=PlanResponse,
    responses=_IN_ANY_FORMAT,
    openapi_extra=_FORM_BODY,
)
async def plan_from_files(request: Request) -> Response:
    """An order for every item of an ERP or till export, under an optional budget. Nothing uploaded is kept."""
    return await run_slow(request, answer_form, await read_body(request), may_stream=True)


@router.post(
    "/plan/read",
    operation_id="read_plan_files",
    summary="What do my files say?",
    response_model=PlanReadResponse,
    responses={200: {"content": stream.DOCUMENTED}},
    openapi_extra=_FORM_BODY,
)
async def read_plan_files(request: Request) -> Response:
    """Reads the files of `/v1/plan` and plans nothing. Answers with a body for `/v1/plan/json`, or with
    questions."""
    return await run_slow(request, answer_reading, await read_body(request), may_stream=True)


@json_router.post("/plan/json", summary="What should I order of everything?", responses=_IN_ANY_FORMAT)
def plan_from_json(request: Annotated[PlanRequest, Body(openapi_examples=EXAMPLES)]) -> PlanAnswer:
    """The plan of `/v1/plan`, for items and sales that are already in JSON."""
    return planning.make_plan(request)
