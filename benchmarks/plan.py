"""`/v1/plan` on invented till exports of growing size, beside a plain `csv` loop that only sums the same file.

Each case runs in a process of its own, whose peak memory includes the interpreter, the libraries and the upload.
"""

import csv
import gc
import resource
import sys
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from io import BytesIO, StringIO
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from xlsxwriter import Workbook

from benchmarks.timing import print_table, readable
from planning.files import read_files
from service.form import read_form
from service.routers.plan import answer_form

HEADER = ("Time", "Receipt", "Item code", "Description", "Quantity", "Unit price")
KEEP = {"leftovers": "keep", "horizon_days": 7, "lead_time_days": 3}
CASES = (
    (250_000, 1_250, "csv", {}),
    (1_000_000, 5_000, "csv", {}),
    (1_000_000, 5_000, "csv", KEEP),
    (300_000, 300, "csv", KEEP | {"include": "replay"}),
    (1_000_000, 5_000, "csv", {"horizon": 7, "budget": 80_000, "format": "xlsx"}),
    (100_000, 500, "xlsx", {}),
)


def till_rows(count: int, items: int) -> Iterator[tuple[object, ...]]:
    """Two years of sales, each with its own time of day."""
    generator = np.random.default_rng(0)
    popularity = generator.lognormal(0, 1, items)
    sold = generator.choice(items, count, p=popularity / popularity.sum()).tolist()
    times = np.datetime64("2023-01-01T00:00:00") + np.sort(generator.integers(0, 730 * 86_400, count))
    quantities = generator.geometric(0.6, count).tolist()
    for line, (moment, item, quantity) in enumerate(zip(times.tolist(), sold, quantities, strict=True)):
        yield moment, line // 3, f"{item:06}", f"Product {item}", quantity, 1.5 + item % 40


def write_export(path: Path, count: int, items: int) -> None:
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerow(HEADER)
            csv.writer(file).writerows(till_rows(count, items))
        return
    with Workbook(path, {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        for number, row in enumerate(till_rows(count, items), 1):
            sheet.write_row(number, 0, row)


def form_body(path: Path, fields: dict[str, object]) -> bytes:
    body = BytesIO()
    for name, value in {"price": 10, "cost": 4, **fields}.items():
        body.write(f'--edge\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n{value}\r\n'.encode())
    body.write(b'--edge\r\nContent-Disposition: form-data; name="sales"; filename="sales"\r\n\r\n')
    body.write(path.read_bytes() + b"\r\n--edge--\r\n")
    return body.getvalue()


def measure(path: Path, fields: dict[str, object]) -> list[str]:
    body, content_type = form_body(path, fields), "multipart/form-data; boundary=edge"
    gc.disable()  # As a solver process does during a request.
    start = time.process_time()
    reply = answer_form(body, content_type)
    whole = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    start = time.process_time()
    read_files(*read_form(body, content_type))
    reading = time.process_time() - start
    return [
        readable(whole),
        readable(reading),
        plain_loop(path),
        f"{peak / 1e6:.0f} MB",
        f"{len(reply.content) / 1e6:.1f} MB",
    ]


def plain_loop(path: Path) -> str:
    if path.suffix != ".csv":
        return ""
    start, sales = time.process_time(), Counter[tuple[str, object]]()
    for row in csv.DictReader(StringIO(path.read_text())):
        sales[row["Item code"], datetime.fromisoformat(row["Time"]).date()] += int(row["Quantity"])
    return readable(time.process_time() - start)


def cases() -> Iterator[list[object]]:
    with (
        TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        for count, items, kind, fields in CASES:
            if not (path := Path(folder, f"{count}.{kind}")).exists():
                pool.submit(write_export, path, count, items).result()
            options = ", ".join(f"{name}={value}" for name, value in fields.items())
            yield [f"{count:,}", f"{items:,}", kind, options, *pool.submit(measure, path, fields).result()]


if __name__ == "__main__":
    header = [
        "rows",
        "items",
        "file",
        "options",
        "CPU time",
        "of that, reading",
        "plain loop",
        "peak memory",
        "answer",
    ]
    print_table(header, cases())
