"""`newsvendor plan`: the form of `/v1/plan` as flags."""

import argparse
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

from tqdm import tqdm

from planning import plan_from_files
from planning.files import Upload
from planning.report.downloads import write_plan
from planning.wording import counted
from schemas.plan.form import FILE_FIELDS, REPEATED_FIELDS, REPEATED_FILES, PlanForm
from schemas.plan.response import PlanAnswer
from schemas.plan.settings import Format
from schemas.validation import validate
from solvers.errors import InvalidProblemError, NewsvendorError
from solvers.progress import reporting_to

_SUPPLIERS_SHOWN, _ATTENTION_SHOWN = 10, 3


def _flag(field: object) -> str:
    return "--" + str(field).replace("_", "-")


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="a .xlsx, .csv or .json file to write (default: standard output)",
    )
    for name, field in sorted(PlanForm.model_fields.items(), key=lambda entry: entry[0] not in FILE_FIELDS):
        parser.add_argument(
            _flag(name),
            action="extend" if name in REPEATED_FILES else "append",
            nargs="+" if name in REPEATED_FILES else None,
            metavar="FILE" if name in FILE_FIELDS else "VALUE",
            help=(field.description or "").replace("%", "%%").replace("`", ""),
        )


def run(options: dict[str, Any]) -> None:
    output = options.pop("output")
    try:
        form, uploads = _form({name: values for name, values in options.items() if values}, output)
        # Whatever a library prints must not land in the plan.
        with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as standard_output, _progress_bar():
            os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
            plan = plan_from_files(form, uploads)
            (output.write_bytes if output else standard_output.write)(write_plan(plan, form.format, form.fields))
    except NewsvendorError as error:
        sys.exit(_printable(_in_flags(error)))
    except OSError as error:
        remedy = "Check the path, and that no program has the file open."
        sys.exit(_printable(f"{error.filename or 'The output'}: {error.strerror}. {remedy}"))
    print(_printable(_summary(plan, output)), file=sys.stderr)


def _form(given: dict[str, list[Any]], output: Path | None) -> tuple[PlanForm, list[Upload]]:
    for name, values in given.items():
        if len(values) > 1 and name not in (*REPEATED_FIELDS, *REPEATED_FILES):
            raise InvalidProblemError.at((name,), "This flag was given twice. Give it once.")
    uploads = [
        Upload(name, Path(path).name, Path(path).read_bytes())
        for name in FILE_FIELDS
        for path in given.get(name, ())
    ]
    given = given | {
        name: [upload.data for upload in uploads if upload.field == name] for name in FILE_FIELDS if name in given
    }
    fields = {name: values if name in REPEATED_FIELDS else values[0] for name, values in given.items()}
    if output:
        extension = output.suffix.lower().removeprefix(".")
        if extension in get_args(Format) and str(fields.setdefault("format", extension)).lower() != extension:
            raise InvalidProblemError.at(("format",), f"The output is a .{extension} file. Leave this flag out.")
        if "format" not in fields:
            raise InvalidProblemError.at(("output",), "End the name in .xlsx, .csv or .json, or give --format.")
    return validate(PlanForm, fields), uploads


@contextmanager
def _progress_bar() -> Iterator[None]:
    """Shown only on a terminal."""
    with tqdm(disable=None, leave=False, bar_format="{desc:>9} {bar} {n}/{total}") as bar:

        def show(stage: str, done: int, total: int) -> None:
            if not done:
                bar.set_description_str(stage, refresh=False)
                bar.reset(total)
            bar.update(done - bar.n)

        with reporting_to(show):
            yield


def _in_flags(error: NewsvendorError) -> str:
    """The remedies name the form's fields, which here are flags."""
    if str(error).startswith("/"):
        text = "\n".join(f"{_flag(fault.place[0])}: {fault.message}" for fault in error.faults if fault.place)
    else:
        text = str(error)
    fields = "|".join(PlanForm.model_fields)
    return re.sub(rf"(?<=[Ss]end )({fields})\b", lambda found: _flag(found[0]), text)


def _summary(plan: PlanAnswer, output: Path | None) -> str:
    totals = plan.totals
    lines = [
        f"{totals.items_to_order:,} of {counted(totals.items, 'item')} to order, for {totals.order_cost:,.2f}. "
        f"Expected fill rate: {totals.fill_rate:.1%}.",
        *(
            f"{order.supplier}: {counted(len(order.lines), 'line')}, for {order.value + order.fixed_cost:,.2f}."
            for order in plan.purchase_orders[:_SUPPLIERS_SHOWN]
            if order.supplier
        ),
        *(f"Attention, {one.name or one.id}: {one.message}" for one in plan.attention[:_ATTENTION_SHOWN]),
    ]
    if more := plan.attention[_ATTENTION_SHOWN:]:
        lines.append(f"The plan lists {len(more):,} more for attention.")
    lines += (f"Warning: {warning.message}" for warning in plan.warnings)
    if flagged := sum(bool(item.warnings) for item in plan.items):
        lines.append(f"The plan has notes on {counted(flagged, 'item')}.")
    return "\n".join([*lines, *([f"Wrote {output}."] if output else [])])


def _printable(text: str) -> str:
    """A name from a file must not be able to steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)
