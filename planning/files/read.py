"""All uploads of a form, read as far as they can be."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from planning.files.faults import NoRowsError, OverLimitError, WrongTableError, file_title, is_question, naming
from planning.files.formats.archives import Upload, unpacked
from planning.files.formats.documents import Document
from planning.files.hints import Hints, about_row_types
from planning.files.kinds import kind_of_empty_table, kind_of_table
from planning.files.layouts.items import comparable, spelt_out
from planning.files.layouts.pages import erase_page_tops
from planning.files.layouts.sales_files import History, Sales, read_sales_files
from planning.files.ledger import Ledger
from planning.files.lists.events import read_events
from planning.files.lists.item_list import ItemList, read_item_list
from planning.files.lists.keys import OtherFiles
from planning.files.lists.suppliers import read_suppliers
from planning.files.lists.values import Defaults
from planning.files.questions import ask_all, mark_open
from planning.files.request import plan_request
from planning.files.sheets import Part, read_each, tables_of
from planning.files.table import Table
from schemas.errors import FieldError
from schemas.finite import finite_results
from schemas.plan.form import PlanForm
from schemas.plan.reading import ColumnsRead, Reading, TableReading
from schemas.plan.request import PlanRequest
from schemas.plan.response import PlanReadResponse
from schemas.plan.roles import ROLES
from schemas.responses import ResponseWarning
from solvers.errors import Caution, UnreadableError
from solvers.progress import track

_MAY_BE_EMPTY = ("open_orders", "suppliers", "events")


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
    parts = _parts(form, unpacked(uploads))
    form.check_files({part.kind for part in parts})
    empty = [part for part in parts if part.kind in _MAY_BE_EMPTY and _is_empty(part, form)]
    parts = [part for part in parts if part not in empty]
    sales_parts = [part for part in parts if part.kind == "sales"]
    sales: Sales | None = None
    lists: list[Any] = []
    ledgers: list[Ledger] = []
    questions: list[UnreadableError] = []
    for group in track("read", [*filter(None, [sales_parts]), *([part] for part in parts if part.kind != "sales")]):
        if group is sales_parts:
            sales, asked = ask_all(partial(read_sales_files, group), form)
            ledgers += sales.ledgers if sales else _unread(group, form)
        else:
            others = _other_files(parts, sales, lists)
            found, asked = ask_all(partial(_read_list, group[0], parts, sales, others), form)
            lists += [found] if found else []
            ledgers += [found.ledger] if found else _unread(group, form)
        questions += asked

    item_lists = [found for found in lists if isinstance(found, ItemList)]
    history, request, cautions = None, None, list[Caution]()
    if sales:
        in_units = [found.is_in_units for found in item_lists if found.is_in_units is not None]
        history, asked = ask_all(partial(sales.history, in_units[-1] if in_units else None), form)
        questions += asked
    if not questions:
        try:
            request, cautions = plan_request(form, history, lists)
        except UnreadableError as error:
            if not is_question(error):
                raise
            questions.append(error)
    reading = _reading(form, sales, history, item_lists, ledgers)
    mark_open(reading.files if reading else [], questions)
    cautions = [
        *dict.fromkeys(caution for ledger in ledgers for caution in ledger.cautions),
        *(history.cautions if history else ()),
        *cautions,
        *(Caution("no_rows", f"{file_title(part.kind, part.document.filename)} has no rows.") for part in empty),
        *about_row_types(form, [ledger.table for ledger in ledgers]),
    ]
    return FilesRead(request, reading, questions, [ResponseWarning(**vars(caution)) for caution in cautions])


def _parts(form: PlanForm, uploads: Sequence[Upload]) -> list[Part]:
    """In the order of the kinds. A workbook sent in `files` may hold several kinds."""
    found: list[tuple[Document, str, list[str | None] | None]] = []
    for upload in uploads:
        document = Document(upload)
        if upload.field in ROLES:
            found.append((document, upload.field, None))
        else:
            with naming(upload.field, upload.filename):
                found += [(document, kind, sheets) for kind, sheets in _kinds(document, form).items()]
    kinds = {kind for _, kind, _ in found}
    parts = []
    for document, kind, sheets in found:
        # A list of stock is the item list, if nothing else names the items.
        kind = "items" if kind == "stock" and sheets and not kinds & {"items", "sales"} else kind
        is_only_file = kind == "items" and "sales" not in kinds and not form.items_sheet
        parts.append(Part(document, kind, "sheet" if kind == "sales" or is_only_file else f"{kind}_sheet", sheets))
    return sorted(parts, key=lambda part: list(ROLES).index(part.kind))


def _is_empty(part: Part, form: PlanForm) -> bool:
    """In some weeks no order is open, and the export is only its header."""
    try:
        with suppress(OverLimitError):
            tables_of(part, form, is_alone=False)
    except UnreadableError as error:
        return isinstance(error, NoRowsError)
    return False


def _kinds(document: Document, form: PlanForm) -> dict[str, list[str | None] | None]:
    """What is of no known kind is read as sales, which then asks what it needs."""
    sheets: dict[str | None, list[str | None]] = {}
    for sheet in document.sheets():
        try:
            kind = kind_of_table(document.table(sheet, form.encoding))
        except NoRowsError as error:
            kind = kind_of_empty_table(error.headings)
        except WrongTableError:
            continue
        sheets.setdefault(kind, []).append(sheet)
    return {kind: names for kind, names in sheets.items() if kind} or {"sales": None}


def _other_files(parts: Sequence[Part], sales: Sales | None, lists: Sequence[Any]) -> OtherFiles:
    sold = [item for table in (sales.tables if sales else ()) for item in table.records.items]
    rows = [row for found in lists if isinstance(found, ItemList) for row in found.items]
    labels = [label for item in sold for label in (item.key[-1], item.name)]
    labels += [label for row in rows for label in row.aliases]
    return OtherFiles(frozenset(part.kind for part in parts), frozenset(map(comparable, spelt_out(labels))))


def _read_list(part: Part, parts: Sequence[Part], sales: Sales | None, others: OtherFiles, form: PlanForm) -> Any:
    date_order = form.date_order or (sales.reading.date_order if sales else None)
    defaults = Defaults(form.decimal, date_order, is_decimal_binding=len(parts) == 1)
    readers: dict[str, Callable[..., Any]] = {"suppliers": read_suppliers, "events": read_events}
    reader: Callable[..., Any] = readers.get(part.kind, partial(read_item_list, others=others))
    fellows = [other for other in parts if other.kind == part.kind and other is not part]

    def read(table: Table) -> Any:
        ledger = Ledger(table, part.kind)
        erase_page_tops(ledger)
        siblings = [table for other in fellows for table in tables_of(other, form, is_alone=False)]
        return reader(ledger, Hints(form, ledger, siblings), defaults)

    with naming(part.kind, part.document.filename):
        return read_each(tables_of(part, form, is_alone=not fellows), part, read, may_join=False)[0]


def _unread(parts: Sequence[Part], form: PlanForm) -> list[Ledger]:
    """The tables of files that could not be read, so that their columns can be shown."""
    ledgers = []
    for part in parts:
        with suppress(UnreadableError):
            ledgers.append(Ledger(tables_of(part, form, is_alone=False)[0], part.kind))
    return ledgers


def _reading(
    form: PlanForm,
    sales: Sales | None,
    history: History | None,
    lists: Sequence[ItemList],
    ledgers: Sequence[Ledger],
) -> Reading | None:
    files = [ledger.file_reading() for ledger in ledgers]
    own = next((found.reading for found in lists if found.ledger.file == "items"), None)
    if sales:
        return sales.reading.model_copy(
            update={"item_list": own, "files": files, "period": history and history.period}
        )
    if own and ledgers[0].file == "items":
        return Reading(
            **{field: getattr(own, field) for field in TableReading.model_fields},
            layout="item_list",
            columns=ColumnsRead(item=own.item_columns, ignored=own.ignored_columns),
            period=form.period,
            item_list=own,
            files=files,
        )
    if not ledgers:
        return None
    columns = ColumnsRead(ignored=[column.name for column in ledgers[0].table.columns])
    return Reading(**ledgers[0].account(), layout="unknown", columns=columns, item_list=own, files=files)
