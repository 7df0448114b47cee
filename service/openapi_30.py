"""The OpenAPI document in version 3.0 and without `oneOf` or `anyOf`, which SAP's and Azure's importers refuse.

A tagged union becomes one object with all its members' fields. That is looser than the real schema, and the
service still checks each request against the real one.
"""

from typing import Any

from service import stream

Schema = dict[str, Any]

_NAMED_SCHEMAS = "#/components/schemas/"
_UNKNOWN_TO_30 = ("propertyNames", "prefixItems", "examples", "contentEncoding")
_BOUNDS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "minItems", "maxItems")


def downgrade(document: dict[str, Any]) -> dict[str, Any]:
    converter = _Converter(document["components"]["schemas"])
    paths = converter.within(document["paths"])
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
        schema = {key: value for key, value in schema.items() if key not in _UNKNOWN_TO_30}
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

        uses: dict[str, dict[str, Schema]] = {}
        for kind, member in members.items():
            for field, definition in member["properties"].items():
                uses.setdefault(field, {})[kind] = self.schema(definition)
        fields = {field: _merged(by_kind) for field, by_kind in uses.items()}
        fields[tag] = {
            "type": "string",
            "enum": list(members),
            "description": "The kind. Send only its own fields.",
        }
        self.used[name] = {"type": "object", "title": name, "properties": fields, "required": [tag]}
        return {"$ref": _NAMED_SCHEMAS + name}


def _merged(by_kind: dict[str, Schema]) -> Schema:
    """One field as several members have it. A default would be sent along with members that refuse the field."""
    kinds_by_text: dict[str, list[str]] = {}
    for kind, definition in by_kind.items():
        kinds_by_text.setdefault(definition.get("description", ""), []).append(kind)
    first, *others = by_kind.values()
    dropped = ("default", *_BOUNDS) if others else ("default",)
    description = " ".join(f"For {', '.join(kinds)}: {text}" for text, kinds in kinds_by_text.items())
    return {key: value for key, value in first.items() if key not in dropped} | {"description": description}
