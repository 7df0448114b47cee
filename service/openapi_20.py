"""The document as Swagger 2.0, which alone Power Platform and Logic Apps import. It is derived from the 3.0 one."""

import json
from typing import Any

from starlette.datastructures import URL

Node = dict[str, Any]

_JSON, _FORM = "application/json", "multipart/form-data"


def to_swagger(document: Node, address: URL, base_path: str) -> Node:
    text = json.dumps(document).replace('"#/components/schemas/', '"#/definitions/')
    document = json.loads(text.replace('"nullable": true', '"x-nullable": true'))
    components = document["components"]
    return {
        "swagger": "2.0",
        "info": document["info"],
        "host": address.netloc,
        "basePath": base_path or "/",
        "schemes": [address.scheme],
        "paths": {
            path: {method: _operation(operation) for method, operation in operations.items()}
            for path, operations in document["paths"].items()
        },
        "definitions": components["schemas"],
        # 2.0 has no bearer scheme.
        "securityDefinitions": {"apiKey": components["securitySchemes"]["apiKey"]},
        "security": [option for option in document["security"] if "bearer" not in option],
    }


def _operation(operation: Node) -> Node:
    body, responses = operation.pop("requestBody", {}).get("content", {}), operation["responses"]
    if _JSON in body:
        operation["parameters"] = [
            {"name": "body", "in": "body", "required": True, "schema": body[_JSON]["schema"]}
        ]
    elif _FORM in body:
        operation["parameters"] = [_form_field(*entry) for entry in body[_FORM]["schema"]["properties"].items()]
    if body:
        operation["consumes"] = list(body)
    return operation | {
        "produces": list(responses["200"]["content"]),
        "responses": {status: _response(response) for status, response in responses.items()},
    }


def _form_field(name: str, schema: Node) -> Node:
    field = {"name": name, "in": "formData", "description": schema["description"]}
    if schema.get("items", schema).get("format") == "binary":
        # 2.0 has no list of files.
        return field | {"type": "file"}
    rules = {key: value for key, value in schema.items() if key not in ("title", "x-nullable")}
    return rules | field | ({"collectionFormat": "multi"} if schema["type"] == "array" else {})


def _response(response: Node) -> Node:
    """A status has one schema, whatever the media type."""
    content = response["content"]
    return {
        "description": response["description"],
        "schema": content.get(_JSON, next(iter(content.values())))["schema"],
    }
