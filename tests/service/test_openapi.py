import json

import pytest
from openapi_spec_validator import validate

from service.app import create_app
from tests.support.server import ROOT

DOCUMENT = create_app().openapi()
JSON_BODIES = {
    path: body
    for path, operations in DOCUMENT["paths"].items()
    if (body := operations.get("post", {}).get("requestBody", {}).get("content", {}).get("application/json"))
}


def test_the_committed_document_is_current():
    assert json.loads((ROOT / "openapi.json").read_text()) == DOCUMENT, "run `make openapi`"


def test_the_document_is_valid_openapi():
    assert validate(DOCUMENT) is None


def test_every_field_is_described():
    undescribed = [
        f"{name}.{field}"
        for name, schema in DOCUMENT["components"]["schemas"].items()
        for field, definition in schema.get("properties", {}).items()
        if not definition.get("description")
    ]
    assert undescribed == []


def test_schema_and_operation_names_make_a_readable_client():
    assert [name for name in DOCUMENT["components"]["schemas"] if not name.isalnum()] == []
    names = [
        operation["operationId"] for operations in DOCUMENT["paths"].values() for operation in operations.values()
    ]
    assert len(set(names)) == len(names)
    assert [name for name in names if "v1" in name or not name.replace("_", "").isalpha()] == []


@pytest.mark.parametrize("path", JSON_BODIES)
def test_every_example_runs_as_it_stands(ask, path):
    assert JSON_BODIES[path]["examples"]
    for example in JSON_BODIES[path]["examples"].values():
        assert ask(path, example["value"])
