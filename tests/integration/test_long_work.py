"""The progress stream, on real servers."""

import base64
import json

import pytest

from service.routers.plan import EXAMPLES
from service.stream import is_wanted
from tests.support.server import ROOT

STREAM = {"Accept": "application/x-ndjson"}
ORDER = {"model": "classical", "price": 10, "cost": 4, "demand": {"distribution": "normal", "mean": 90, "sd": 20}}
PLAN = EXAMPLES["budget"]["value"]
FILES = {
    name: (f"{name}.csv", (ROOT / f"examples/pharmacy-{name}.csv").read_bytes()) for name in ("sales", "items")
}


def last_line(response):
    assert (response.status_code, response.headers["content-type"]) == (200, "application/x-ndjson")
    *reports, last = map(json.loads, response.content.splitlines())
    assert reports
    assert all(0 <= line["progress"]["done"] <= line["progress"]["total"] for line in reports)
    return last


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("/v1/batch", {"json": {"requests": [ORDER, {"id": "two\nlines"}]}}),
        ("/v1/plan/json", {"json": PLAN}),
        ("/v1/plan", {"files": FILES}),
        ("/v1/plan/read", {"files": FILES}),
    ],
)
def test_a_stream_ends_with_the_plain_answer(client, route, body):
    plain = client.post(route, **body).raise_for_status().json()
    assert last_line(client.post(route, **body, headers=STREAM)) == {"result": plain}


def test_a_stream_ends_with_the_plain_error(client, ask):
    body = PLAN | {"budget": -1}
    assert last_line(client.post("/v1/plan/json", json=body, headers=STREAM)) == {
        "error": ask("/v1/plan/json", body, 422)
    }


def test_a_streamed_download_comes_in_base64(client):
    body = PLAN | {"format": "csv"}
    file = last_line(client.post("/v1/plan/json", json=body, headers=STREAM))["result"]
    assert file["filename"] == "plan.csv"
    assert base64.b64decode(file["base64"]) == client.post("/v1/plan/json", json=body).content


@pytest.mark.parametrize(
    ("accept", "streams"),
    [
        ("*/*", False),
        ("Application/X-NDJSON; charset=utf-8", True),
        ("application/problem+json, application/x-ndjson, application/json", True),
        ("application/json, application/x-ndjson", False),
        ("application/json;q=0.5, application/x-ndjson", True),
        ("application/x-ndjson;q=0", False),
    ],
)
def test_the_stream_is_for_callers_who_prefer_it(accept, streams):
    assert is_wanted(accept) == streams
