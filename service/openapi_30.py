"""The OpenAPI document in version 3.0 and without `oneOf` or `anyOf`, which SAP's and Azure's importers refuse.

A tagged union becomes one object with all its members' fields, and so do a batch's items and results. That is
looser than the real schema, and the service still checks each request against the real one.
"""

from typing import Any

from service import stream
from service.openapi import describe_default

Schema = dict[str, Any]

_JSON, _FORM = "application/json", "multipart/form-data"
_NAMED_SCHEMAS = "#/components/schemas/"
_UNKNOWN_TO_30 = ("propertyNames", "prefixItems", "examples", "contentEncoding")
_BOUNDS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "minItems", "maxItems", "maxLength")


def downgrade(document: dict[str, Any]) -> dict[str, Any]:
    converter = _Converter(document["components"]["schemas"])
    paths = converter.within(document["paths"])
    converter.spell_out_batch(paths)
    forms = [
        paths[path]["post"]["requestBody"]["content"][_FORM]["schema"] for path in ("/v1/plan", "/v1/plan/read")
    ]
    for settings in (converter.used["PlanRequest"], *forms):
        for field in settings["properties"].values():
            describe_default(field)
    components = document["components"] | {"schemas": dict(sorted(converter.used.items()))}
    return document | {"openapi": "3.0.3", "paths": paths, "components": components}


class _Converter:
    def __init__(self, named: dict[str, Schema]) -> None:
        self.named = named
        self.used: dict[str, Schema] = {}

    def within(self, node: Any) -> Any:
        """A part of the document, with every schema in it converted. Importers cannot read a stream."""
        if not isinstance(node, dict):
            return node
        return {
            key: self.schema(value) if key == "schema" else self.within(value)
            for key, value in node.items()
            if key != stream.MEDIA_TYPE
        }

    def schema(self, schema: Schema, *, required: bool = False) -> Schema:
        schema = {key: value for key, value in schema.items() if key not in _UNKNOWN_TO_30 and value is not None}
        if "anyOf" in schema:
            members = schema.pop("anyOf")
            (kept,) = (member for member in members if member != {"type": "null"})
            converted = self.schema(kept | schema)
            if "$ref" in converted and not required:
                return converted
            # In 3.0 a reference cannot be nullable, so one that may be sent as null is written out.
            return self.used.get(converted.get("$ref", "").removeprefix(_NAMED_SCHEMAS), converted) | {
                "nullable": True
            }
        if "oneOf" in schema:
            return self._union(schema)
        if "$ref" in schema:
            name = schema["$ref"].removeprefix(_NAMED_SCHEMAS)
            if name not in self.used:
                self.used[name] = self.schema(self.named[name])
            return {"$ref": schema["$ref"]}
        return self._plain(schema)

    def spell_out_batch(self, paths: dict[str, Any]) -> None:
        """SAP's message mapping cannot use an object that has no properties."""
        routes = {
            path.removeprefix("/v1/"): operations["post"]
            for path, operations in paths.items()
            if path != "/v1/batch" and _JSON in operations.get("post", {}).get("requestBody", {}).get("content", ())
        }
        bodies = {name: route["requestBody"]["content"][_JSON]["schema"] for name, route in routes.items()}
        answers = {name: route["responses"]["200"]["content"][_JSON]["schema"] for name, route in routes.items()}
        item = self._any_of(bodies, "BatchItem")
        model = {"type": "string", "enum": list(routes), "description": "The route. Send only its own fields."}
        self.used["BatchItem"]["properties"] = {"model": model} | self.used["BatchItem"]["properties"]
        self.used["BatchItem"]["required"] = ["model"]
        self.used["BatchRequest"]["properties"]["requests"]["items"] = item
        self.used["BatchResult"]["properties"]["result"] = self._any_of(answers, "BatchAnswer")

    def _any_of(self, by_kind: dict[str, Schema], name: str) -> Schema:
        """One schema that takes whatever any of these does. If that needs a new object, it gets this name."""
        first, *others = by_kind.values()
        if "$ref" in first and all(other == first for other in others):
            return first
        by_kind = {kind: self._resolved(schema) for kind, schema in by_kind.items()}
        merged = _merged(by_kind)
        if "items" in merged:
            merged["items"] = self._any_of({kind: schema["items"] for kind, schema in by_kind.items()}, name)
        if "properties" not in merged:
            return merged
        fields = {
            field: self._any_of(uses, name + field.title().replace("_", ""))
            for field, uses in _by_field({kind: schema["properties"] for kind, schema in by_kind.items()}).items()
        }
        self.used[name] = {"type": "object", "title": name, "properties": fields}
        return {"$ref": _NAMED_SCHEMAS + name}

    def _resolved(self, schema: Schema) -> Schema:
        return self.used[schema["$ref"].removeprefix(_NAMED_SCHEMAS)] if "$ref" in schema else schema

    def _plain(self, schema: Schema) -> Schema:
        if "const" in schema:
            schema["enum"] = [schema.pop("const")]
        if schema.pop("contentMediaType", None):
            schema["format"] = "binary"
        if schema.get("type") == "number":
            # Without a format, generators may choose 32 bits: seven digits of a price or an order.
            schema["format"] = "double"
        if schema.get("type") == "integer":
            schema["format"] = "int64"
        for exclusive, inclusive in (("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum")):
            if exclusive in schema:
                schema[inclusive], schema[exclusive] = schema[exclusive], True
        for key in ("items", "additionalProperties"):
            if isinstance(schema.get(key), dict):
                schema[key] = self.schema(schema[key])
        if "properties" in schema:
            fields, needed = schema["properties"].items(), schema.get("required", ())
            schema["properties"] = {name: self.schema(field, required=name in needed) for name, field in fields}
        return schema

    def _union(self, schema: Schema) -> Schema:
        tag, mapping = schema["discriminator"]["propertyName"], schema["discriminator"]["mapping"]
        members = {kind: self.named[target.removeprefix(_NAMED_SCHEMAS)] for kind, target in mapping.items()}
        name = "Distribution" if tag == "distribution" else f"Any{schema['title'].replace(' ', '')}"

        converted = {
            kind: {field: self.schema(definition) for field, definition in member["properties"].items()}
            for kind, member in members.items()
        }
        fields = {field: _merged(by_kind) for field, by_kind in _by_field(converted).items()}
        fields[tag] = {
            "type": "string",
            "enum": list(members),
            "description": "The kind. Send only its own fields.",
        }
        self.used[name] = {"type": "object", "title": name, "properties": fields, "required": [tag]}
        return {"$ref": _NAMED_SCHEMAS + name}


def _by_field(by_kind: dict[str, dict[str, Schema]]) -> dict[str, dict[str, Schema]]:
    uses: dict[str, dict[str, Schema]] = {}
    for kind, fields in by_kind.items():
        for field, definition in fields.items():
            uses.setdefault(field, {})[kind] = definition
    return uses


def _merged(by_kind: dict[str, Schema]) -> Schema:
    """One field as several members have it. A default would be sent along with members that refuse the field."""
    kinds_by_text: dict[str, list[str]] = {}
    for kind, definition in by_kind.items():
        kinds_by_text.setdefault(definition.get("description", ""), []).append(kind)
    texts = (f"For {', '.join(kinds)}: {text}" for text, kinds in kinds_by_text.items() if text)
    schemas = list(by_kind.values())
    # Of a whole number and a number, the number takes both.
    widest = max(schemas, key=lambda schema: schema.get("type") == "number")
    dropped = ("default", "enum", *(_BOUNDS if len(schemas) > 1 else ()))
    merged = {key: value for key, value in widest.items() if key not in dropped}
    if all("enum" in schema for schema in schemas):
        merged["enum"] = list(dict.fromkeys(choice for schema in schemas for choice in schema["enum"]))
    if any(schema.get("nullable") for schema in schemas):
        merged["nullable"] = True
    return merged | ({"description": description} if (description := " ".join(texts)) else {})
