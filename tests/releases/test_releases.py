"""A program written against any recorded release keeps working."""

import json
from copy import deepcopy

import pytest

from service.app import create_app
from tests.releases.record import FOLDER, command_line, download_layout
from tests.support.server import ROOT

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}
DOCUMENT = create_app().openapi()
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)

_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minItems", "minLength")
_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxItems", "maxLength", "maxProperties")


def _options(schema, document):
    """The members of a union by their tag or type, with references followed."""
    if "$ref" in schema:
        return _options(document["components"]["schemas"][schema["$ref"].rpartition("/")[2]], document)
    if members := schema.get("anyOf") or schema.get("oneOf"):
        return {tag: option for member in members for tag, option in _options(member, document).items()}
    tags = [field["const"] for field in schema.get("properties", {}).values() if "const" in field]
    return {tags[0] if tags else schema.get("type"): schema}


def _choices(schema):
    return set(schema.get("enum") or [schema["const"]]) if schema.keys() & {"enum", "const"} else None


def _schema_breaks(old, new, documents, place, *, is_request):
    before, after = (_options(schema, document) for schema, document in zip((old, new), documents, strict=True))
    if is_request and "default" in old and old["default"] != new.get("default"):
        yield f"{place} has another default"
    if not is_request and None not in before and after.keys() - before.keys():
        yield f"{place} has a new type"
    for tag, was in before.items():
        if (now := after.get(tag)) is None:
            yield from [f"{place} is no longer {tag}"] if tag and tag != "null" else []
            continue
        if _choices(now) and not (_choices(was) and _choices(was) <= _choices(now)):
            yield f"{place} lost a choice"
        yield from _narrowings(was, now, place) if is_request else ()
        required = [set(schema.get("required", ())) for schema in (was, now)]
        for name in required[1] - required[0] if is_request else required[0] - required[1]:
            yield f"{place}.{name} became {'required' if is_request else 'optional'}"
        parts = [
            (f".{name}", part, now.get("properties", {}).get(name))
            for name, part in was.get("properties", {}).items()
        ]
        parts += [
            ("[]", was[key], now.get(key))
            for key in ("items", "additionalProperties")
            if isinstance(was.get(key), dict)
        ]
        for name, part, successor in parts:
            if successor is None:
                yield f"{place}{name} is gone"
            else:
                yield from _schema_breaks(part, successor, documents, place + name, is_request=is_request)


def _narrowings(was, now, place):
    for bounds, sign in ((_LOWER_BOUNDS, 1), (_UPPER_BOUNDS, -1)):
        for bound in now.keys() & bounds:
            if bound not in was or sign * now[bound] > sign * was[bound]:
                yield f"{place} has a tighter {bound}"


def breaks(old, new):
    found = [
        f"the schema {name} is gone"
        for name in old["components"]["schemas"].keys() - new["components"]["schemas"].keys()
    ]
    for path, operations in old["paths"].items():
        for method, was in operations.items():
            now = new["paths"].get(path, {}).get(method)
            if now is None or now["operationId"] != was["operationId"]:
                found.append(f"{was['operationId']} is no longer {method} {path}")
                continue
            bodies = [(was["responses"]["200"], now["responses"]["200"], False)]
            bodies += [(was["requestBody"], now["requestBody"], True)] if "requestBody" in was else []
            for before, after, is_request in bodies:
                for kind, content in before.get("content", {}).items():
                    schemas = content["schema"], after["content"][kind]["schema"]
                    found += _schema_breaks(*schemas, (old, new), path, is_request=is_request)
    return found


def _field_differences(was, now, place, *, equal):
    """Messages are for people, and warnings may be added."""
    for name, part in was.items():
        if name not in now:
            yield f"{place}.{name} is gone"
        elif name == "warnings":
            codes = [{warning["code"] for warning in warnings} for warnings in (part, now[name])]
            yield from (f"{place} lost the warning {code}" for code in codes[0] - codes[1] if equal)
        elif name not in ("message", "detail", "reason"):
            yield from _differences(part, now[name], f"{place}.{name}", equal=equal)


def _differences(was, now, place, *, equal):
    """Without `equal`, a figure need only be there."""
    if isinstance(was, dict) and isinstance(now, dict):
        yield from _field_differences(was, now, place, equal=equal)
    elif isinstance(was, list) and isinstance(now, list):
        if len(was) != len(now) if equal else was and not now and isinstance(was[0], dict):
            yield f"{place} has {len(now)} entries, not {len(was)}"
        for index, pair in enumerate(zip(was, now, strict=False)):
            yield from _differences(*pair, f"{place}.{index}", equal=equal)
    elif type(was) in (int, float) and type(now) in (int, float):
        if equal and now != pytest.approx(was, rel=1e-6, abs=1e-6):
            yield f"{place} is {now}, not {was}"
    elif type(was) is not type(now) or (equal and was != now):
        yield f"{place} is {now!r}, not {was!r}"


@each_release
def test_routes_fields_and_choices_are_still_there(release):
    assert breaks(release["openapi"], DOCUMENT) == []


@pytest.mark.parametrize(
    ("schema", "change", "complaint"),
    [
        ("OrderRules", lambda schema: schema["properties"].pop("on_order"), "order_rules.on_order is gone"),
        ("OrderRules", lambda schema: schema.update(required=["on_hand"]), "on_hand became required"),
        ("OrderRules", lambda schema: schema["properties"]["on_hand"].update(maximum=5), "tighter maximum"),
        ("Risk", lambda schema: schema["properties"]["tail"].update(default=0.1), "tail has another default"),
        ("Diagnostics", lambda schema: schema["required"].remove("fill_rate"), "fill_rate became optional"),
        ("FromHistoryRequest", lambda schema: schema["properties"]["method"]["enum"].pop(), "lost a choice"),
    ],
)
def test_a_break_is_noticed(schema, change, complaint):
    broken = deepcopy(DOCUMENT)
    change(broken["components"]["schemas"][schema])
    assert any(complaint in found for found in breaks(DOCUMENT, broken))


@each_release
def test_downloads_gain_columns_only_at_the_end(release, client):
    layout = download_layout(client)
    assert layout["csv"][: len(release["csv"])] == release["csv"]
    for name, headings in release["sheets"].items():
        assert layout["sheets"][name][: len(headings)] == headings


@each_release
def test_commands_flags_and_settings_are_still_there(release):
    now = command_line(ROOT)
    assert set(release["settings"]) <= set(now["settings"])
    for command, flags in release["flags"].items():
        assert set(flags) <= set(now["flags"][command])


@pytest.mark.parametrize(
    "example",
    [
        pytest.param(example, id=f"{commit}{example['url']}/{example['name']}")
        for commit, release in RELEASES.items()
        for example in release["examples"]
    ],
)
def test_examples_keep_every_figure(client, example):
    answer = client.post(example["url"], **example["request"]).raise_for_status().json()
    is_forecast = '"sales"' in json.dumps(example["request"]) and "/fit/" not in example["url"]
    assert list(_differences(example["answer"], answer, "", equal=not is_forecast)) == []
