import re
from importlib import import_module

from service.settings import Settings
from tests.service.test_openapi import DOCUMENT
from tests.support.server import ROOT

TABLE = (ROOT / "docs/limits.md").read_text()


def test_the_table_of_limits_is_the_codes():
    rows = re.findall(r"\| ([\d,]+) \| `([\w.]+)\.(\w+)` \|", TABLE)
    assert len(rows) == TABLE.count("\n| ") - 2
    for limit, module, name in rows:
        assert f"{getattr(import_module(f'schemas.{module}'), name):,}" == limit, name
    assert f"| {Settings.model_fields['max_body_bytes'].default:,} |" in TABLE


def test_nesting_is_refused_just_past_its_limit(client):
    def status(depth):
        return client.post("/v1/classical", content="[" * depth + "]" * depth).status_code

    assert (status(200), status(202)) == (422, 413)


def test_every_list_in_a_request_is_bounded():
    """But for lists of a few choices, which only the size of the body bounds."""
    named, seen, unbounded = DOCUMENT["components"]["schemas"], set(), []

    def visit(schema, place):
        if (name := schema.get("$ref", "").rpartition("/")[2]) and name not in seen:
            seen.add(name)
            visit(named[name], name)
        if (
            schema.get("type") == "array"
            and "maxItems" not in schema
            and not {"enum", "const"} & schema["items"].keys()
        ):
            unbounded.append(place)
        for field, definition in schema.get("properties", {}).items():
            visit(definition, f"{place}.{field}")
        for part in (
            *schema.get("anyOf", ()),
            *schema.get("oneOf", ()),
            schema.get("items"),
            schema.get("additionalProperties"),
        ):
            if isinstance(part, dict):
                visit(part, place)

    for path, operations in DOCUMENT["paths"].items():
        if body := operations.get("post", {}).get("requestBody", {}).get("content", {}).get("application/json"):
            visit(body["schema"], path)
    assert unbounded == []
