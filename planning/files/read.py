"""All uploads of a form, read as far as they can be."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from planning.files.formats.uploads import Choices, Upload, read_upload
from planning.files.join import match
from planning.files.layouts.item_list import ItemList, read_item_list
from planning.files.layouts.sales import Sales, read_sales
from planning.files.request import plan_request
from schemas.errors import FieldError
from schemas.finite import finite_results
from schemas.plan.form import PlanForm
from schemas.plan.reading import ColumnsRead, Reading, TableReading
from schemas.plan.request import PlanRequest
from schemas.plan.response import PlanReadResponse
from schemas.responses import ResponseWarning
from solvers.errors import UnreadableError
from solvers.progress import track


class FilesRead(NamedTuple):
    request: PlanRequest | None
    """None while a question is open."""
    reading: Reading | None
    questions: list[UnreadableError]
    warnings: list[ResponseWarning]

    def settled(self) -> tuple[PlanRequest, Reading]:
        """Raises the open questions, if there are any."""
        if self.request is None or self.reading is None:
            faults = [fault for question in self.questions for fault in question.faults]
            raise UnreadableError.of(" ".join(map(str, self.questions)), faults)
        return self.request, self.reading

    def response(self, reference: str | None) -> PlanReadResponse:
        questions = [FieldError.of(fault) for question in self.questions for fault in question.faults]
        return PlanReadResponse(
            id=reference, request=self.request, questions=questions, reading=self.reading, warnings=self.warnings
        )


@finite_results()
def read_files(form: PlanForm, uploads: Sequence[Upload]) -> FilesRead:
    sales: Sales | None = None
    item_list: ItemList | None = None
    questions = []
    for upload in track("read", sorted(uploads, key=lambda upload: upload.field != "sales")):
        try:
            if upload.field == "sales":
                sales = read_upload(upload, _choices(form, "sheet"), partial(read_sales, form=form))
            else:
                sheet_field = "items_sheet" if form.sales is not None or form.items_sheet else "sheet"
                item_list = read_upload(upload, _choices(form, sheet_field), partial(read_item_list, form=form))
        except UnreadableError as error:
            if not any(fault.candidates for fault in error.faults):
                raise
            questions.append(error)

    reading, request = _reading(form, sales, item_list), None
    cautions = [caution for file in (sales, item_list) if file for caution in file.cautions]
    if reading and not questions:
        pairs, about_matches = match(sales.series if sales else None, item_list.items if item_list else None)
        request, cautions = plan_request(form, pairs, reading.period), cautions + about_matches
    return FilesRead(request, reading, questions, [ResponseWarning(**vars(caution)) for caution in cautions])


def _choices(form: PlanForm, sheet_field: str) -> Choices:
    return Choices(form.encoding, getattr(form, sheet_field), sheet_field)


def _reading(form: PlanForm, sales: Sales | None, item_list: ItemList | None) -> Reading | None:
    if sales:
        return sales.reading.model_copy(update={"item_list": item_list and item_list.reading})
    if item_list is None:
        return None
    own = item_list.reading
    return Reading(
        **{field: getattr(own, field) for field in TableReading.model_fields},
        layout="item_list",
        columns=ColumnsRead(item=own.item_columns, ignored=own.ignored_columns),
        period=form.period,
        item_list=own,
    )
