"""Record what a release offers and answers, for `test_releases.py`: `make record-release COMMIT=…`."""

import csv
import json
import re
import subprocess
import sys
import tarfile
from io import BytesIO, StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

from python_calamine import CalamineWorkbook

from tests.support.server import ROOT, running

FOLDER = Path(__file__).parent

# Both files are invented.
_SALES = "date,item,quantity\n" + "".join(f"2025-03-{day:02},Tea,{5 + day % 3}\n" for day in range(3, 31))
_ITEMS = "item,price,cost,salvage,mean,sd,on_hand,pack_size\nTea,10,4,1,20,5,3,6\nJam,7,3,0,40,12,0,1\n"
UPLOADS = [
    {"files": {"items": _ITEMS}, "data": {"horizon": 2, "budget": 300}},
    {"files": {"sales": _SALES, "items": _ITEMS}, "data": {"horizon": 7, "include": "sales"}},
]
_SETTINGS = "from service.settings import Settings; print(*Settings.model_fields)"


def download_layout(client):
    """The columns of a plan's CSV file, and the headings of each sheet of its workbook."""

    def download(extension):
        upload = UPLOADS[1]
        return client.post("/v1/plan", files=upload["files"], data={"format": extension}).raise_for_status().content

    book = CalamineWorkbook.from_filelike(BytesIO(download("xlsx")))
    sheets = {name: book.get_sheet_by_name(name).to_python()[0] for name in book.sheet_names}
    return {"csv": next(csv.reader(StringIO(download("csv").decode("utf-8-sig")))), "sheets": sheets}


def command_line(folder):
    """Each command's flags, and the names of the settings."""

    def run(*arguments):
        return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True).stdout

    commands = re.search(r"\{([\w,]+)\}", run("-m", "service", "--help"))[1].split(",")
    flags = {name: sorted(set(re.findall(r"--[a-z-]+", run("-m", "service", name, "--help")))) for name in commands}
    return {"flags": flags, "settings": run("-c", _SETTINGS).split()}


def _without_prose(node, *, is_names=False):
    if isinstance(node, list):
        return [_without_prose(part) for part in node]
    if not isinstance(node, dict):
        return node
    return {
        name: _without_prose(part, is_names=name == "properties" and not is_names)
        for name, part in node.items()
        if is_names or name not in ("description", "title", "summary", "examples")
    }


def _requests(document):
    for path, operations in document["paths"].items():
        body = operations.get("post", {}).get("requestBody", {}).get("content", {}).get("application/json", {})
        for name, example in body.get("examples", {}).items():
            yield {"name": name, "url": path, "request": {"json": example["value"]}}
    for number, upload in enumerate(UPLOADS, 1):
        yield {"name": f"upload {number}", "url": "/v1/plan", "request": upload}


def record(commit):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    with TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        with running(cwd=folder) as server, server.client() as client:
            document = client.get("/openapi.json").json()
            examples = [
                example | {"answer": client.post(example["url"], **example["request"]).raise_for_status().json()}
                for example in _requests(document)
            ]
            release = {"openapi": _without_prose(document), **download_layout(client), **command_line(folder)}
    lines = [f"{json.dumps(name)}: {json.dumps(part)}" for name, part in release.items()]
    lines.append('"examples": [\n' + ",\n".join(map(json.dumps, examples)) + "\n]")
    (FOLDER / f"{commit}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(subprocess.check_output(["git", "rev-parse", "--short", sys.argv[1]], cwd=ROOT, text=True).strip())
