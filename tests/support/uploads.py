"""Invented files, and a plan from them without a server."""

from datetime import date, timedelta
from io import BytesIO

import pytest
from xlsxwriter import Workbook

from planning import plan_from_files
from planning.files import Upload
from schemas.plan.form import PlanForm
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


def plan(sales=None, items=None, **fields):
    files = {"sales": sales, "items": items}
    data = {
        name: file.encode() if isinstance(file, str) else file for name, file in files.items() if file is not None
    }
    form = validate(PlanForm, {"price": 10, "cost": 4} | fields | data)
    return plan_from_files(form, [Upload(name, "export.csv", file) for name, file in data.items()])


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
