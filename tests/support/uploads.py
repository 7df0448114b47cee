"""Invented files, and a plan from them without a server."""

from datetime import date, timedelta
from io import BytesIO
from types import SimpleNamespace

import numpy as np
import pytest
from xlsxwriter import Workbook

from planning import plan_from_files
from planning.files import Upload, read_files
from schemas.plan.form import FILE_FIELDS, PlanForm
from schemas.validation import validate
from service.errors import problem_details
from solvers.errors import NewsvendorError

MONDAY = date(2024, 1, 8)


def days(count, step=1, start=MONDAY):
    return [start + timedelta(step * number) for number in range(count)]


def text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def workbook(merged=(), **sheets):
    output = BytesIO()
    with Workbook(output, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for cells in merged:
                sheet.merge_range(cells, "")
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return output.getvalue()


def _form(files, fields):
    """A file is its content, a pair of a name and its content, or a list of these."""
    uploads = []
    for field, given in files.items():
        for file in given if isinstance(given, list) else [given] * (given is not None):
            name, data = file if isinstance(file, tuple) else ("export.csv", file)
            uploads.append(Upload(field, name, data.encode() if isinstance(data, str) else data))
    data = {upload.field: [upload.data] if upload.field == "files" else upload.data for upload in uploads}
    return validate(PlanForm, fields | data), uploads


def _split(sales, items, fields):
    files = {"sales": sales, "items": items} | {name: fields[name] for name in FILE_FIELDS if name in fields}
    return files, {name: value for name, value in fields.items() if name not in files}


def plan(sales=None, items=None, **fields):
    return plan_from_files(*_form(*_split(sales, items, {"price": 10, "cost": 4, "leftovers": "discard"} | fields)))


def read(sales=None, items=None, **fields):
    """What `/v1/plan/read` answers, with its `items` by id."""
    answer = read_files(*_form(*_split(sales, items, fields))).response(None)
    return SimpleNamespace(
        **dict(answer), items={item.id: item for item in answer.request.items} if answer.request else None
    )


def sold(answer):
    """The units of each item in what was read."""
    assert not answer.questions
    return {name: float(np.nansum(item.history.sales)) for name, item in answer.items.items() if item.history}


def held(answer):
    """The stock of each item in what was read, less what is committed."""
    assert not answer.questions
    return {
        name: sum(lot.quantity for lot in item.stock or ())
        + (item.order_rules.on_hand if item.order_rules else 0)
        - (item.committed or 0)
        for name, item in answer.items.items()
    }


def asked(answer):
    return [question.candidates for question in answer.questions]


def refusal(sales=None, items=None, **fields):
    with pytest.raises(NewsvendorError) as caught:
        plan(sales, items, **fields)
    return problem_details(caught.value)


def question(sales=None, items=None, **fields):
    """The field that an ambiguous file asks for, and its candidates."""
    error = refusal(sales, items, **fields)
    assert error.code == "unreadable_file"
    return error.errors[0].pointer, error.errors[0].candidates


def totals(answer):
    return {item.id: item.history.total for item in answer.items}


def codes(answer):
    return [warning.code for warning in answer.warnings]


def skipped_rows(answer):
    return {skipped.row: skipped.reason for skipped in answer.reading.rows_skipped}


DAYS = days(10)
TOTALS = {"Jam": 30, "Tea": 50}


def long(header, row=lambda day, item, sold: [day, item, sold]):
    """Ten days of jam and tea, which sum to TOTALS."""
    return text(
        [header.split(","), *(row(day, item, sold) for day in DAYS for item, sold in (("Jam", 3), ("Tea", 5)))]
    )
