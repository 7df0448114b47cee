"""Validation that stops looking once it has more errors than an answer shows.

Left alone, Pydantic builds an error for each of a million bad numbers, at 2 KB apiece.
"""

from collections.abc import Collection
from functools import partial
from itertools import islice
from typing import Any

from pydantic import ValidationError, ValidatorFunctionWrapHandler
from pydantic_core import PydanticKnownError, core_schema

from schemas.limits import MOST_ERRORS

MANY_FIELDS = 500
_ENOUGH = MOST_ERRORS + 1
_INNER_SCHEMAS = ("schema", "items_schema", "values_schema")


def without_most_unknown(data: dict[str, Any], known: Collection[str]) -> dict[str, Any]:
    unknown = islice((name for name in data if name not in known), _ENOUGH)
    return {name: data[name] for name in (*known, *unknown) if name in data}


def bound_errors(schema: Any, model: type) -> None:
    """Changes the lists and dictionaries among the model's own fields, in its core schema."""
    if schema.get("cls", model) is not model or schema.get("fail_fast"):
        return
    fields = schema["fields"].values() if schema["type"] == "model-fields" else ()
    for inner in (*fields, *(schema[key] for key in _INNER_SCHEMAS if key in schema)):
        bound_errors(inner, model)
    if schema["type"] in ("list", "dict"):
        check = partial(_check_entries, schema.get("max_length"))
        wrapped = core_schema.no_info_wrap_validator_function(check, schema | {"fail_fast": True})
        schema.clear()
        schema.update(wrapped)


def _check_entries(most: int | None, entries: Any, up_to_first_error: ValidatorFunctionWrapHandler) -> Any:
    if most is not None and type(entries) in (list, dict) and len(entries) > most:
        sizes = {"max_length": most, "actual_length": len(entries)}
        raise PydanticKnownError("too_long", {"field_type": "List", **sizes})
    try:
        return up_to_first_error(entries)
    except ValidationError as error:
        found: list[Any] = error.errors()
        if type(entries) not in (list, dict) or not found[0]["loc"]:
            raise

    places = range(len(entries)) if type(entries) is list else list(entries)
    while len(found) < _ENOUGH:
        start = places.index(found[-1]["loc"][0]) + 1
        if not (further := _errors_from(start, entries, up_to_first_error)):
            break
        found += further
    raise ValidationError.from_exception_data("entries", found)


def _errors_from(start: int, entries: Any, up_to_first_error: ValidatorFunctionWrapHandler) -> list[Any]:
    """Those of the first bad entry from `start` on."""
    is_list = type(entries) is list
    try:
        up_to_first_error(entries[start:] if is_list else dict(islice(entries.items(), start, None)))
    except ValidationError as error:
        faults = [fault for fault in error.errors() if fault["loc"]]
        if is_list:
            return [{**fault, "loc": (start + int(fault["loc"][0]), *fault["loc"][1:])} for fault in faults]
        return faults
    return []
