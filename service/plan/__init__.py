"""From a form with files to an order for every item.

`matching` pairs the sales with the item list, `items` makes each pair a problem, and `orders` solves them together.
"""

from functools import partial

from schemas.plan import PlanForm, PlanResponse
from schemas.plan_reading import ColumnsRead, Reading, TableReading
from schemas.responses import warning_rows
from service.errors import ServiceError
from service.files.form import read_form
from service.files.item_list import ItemList, read_item_list
from service.files.sales import Sales, read_sales
from service.files.uploads import Choices, Upload, read_upload
from service.files.writing import write_csv, write_xlsx
from service.plan.matching import match
from service.plan.orders import plan_orders
from service.solving import encode, solver_errors
from service.transport import Reply

CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def answer_form(body: bytes, content_type: str) -> Reply:
    form, uploads = read_form(body, content_type)
    with solver_errors():
        plan = make_plan(form, uploads)
    if form.format == "json":
        return encode(plan)
    write, media_type = (write_csv, CSV) if form.format == "csv" else (write_xlsx, XLSX)
    return Reply(write(plan), media_type, {"Content-Disposition": f'attachment; filename="plan.{form.format}"'})


def make_plan(form: PlanForm, uploads: dict[str, Upload]) -> PlanResponse:
    sales, item_list = read_files(form, uploads)
    for field in ("price", "cost"):
        if getattr(form, field) is None and not (item_list and field in item_list.reading.columns):
            message = (
                f"Nothing gives the {field}. Send it for all items, or upload an item list with a {field} column."
            )
            raise ServiceError.at("invalid_request", (field,), message)
    reading = _reading(form, sales, item_list)
    pairs, about_matches = match(sales.series if sales else None, item_list.items if item_list else None)
    orders = plan_orders(pairs, form, reading.period or "day")
    about_files = [caution for file in (sales, item_list) if file for caution in file.cautions]
    return PlanResponse.model_validate(
        {
            "id": form.id,
            "items": orders.items,
            "skipped_items": orders.skipped,
            "totals": orders.totals,
            "reading": reading,
            "warnings": warning_rows(about_files + about_matches + orders.cautions),
        }
    )


def read_files(form: PlanForm, uploads: dict[str, Upload]) -> tuple[Sales | None, ItemList | None]:
    sales = item_list = None
    if "sales" in uploads:
        sales = read_upload(
            uploads["sales"], Choices(form.encoding, form.sheet, "sheet"), partial(read_sales, form=form)
        )
    if "items" in uploads:
        choices = Choices(form.encoding, form.sheet, "sheet")
        if sales or form.items_sheet:
            choices = Choices(form.encoding, form.items_sheet, "items_sheet")
        item_list = read_upload(uploads["items"], choices, partial(read_item_list, form=form))
    return sales, item_list


def _reading(form: PlanForm, sales: Sales | None, item_list: ItemList | None) -> Reading:
    if sales:
        return sales.reading.model_copy(update={"item_list": item_list and item_list.reading})
    assert item_list
    own = item_list.reading
    return Reading(
        **{field: getattr(own, field) for field in TableReading.model_fields},
        layout="item_list",
        columns=ColumnsRead(item=own.item_columns, ignored=own.ignored_columns),
        period=form.period,
        item_list=own,
    )
