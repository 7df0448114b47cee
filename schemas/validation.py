"""From JSON values to a request, with errors that name the place, the cause and the remedy.

Pydantic's own errors name union members in their paths and can echo the whole input, so none is passed on as it is.
"""

from difflib import get_close_matches
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from schemas.fields import quoted
from schemas.limits import MOST_ERRORS
from solvers.errors import Fault, InvalidProblemError, NewsvendorError, Place, TooLargeError, pointer

Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "list": "a list, in square brackets",
    "dict": "an object, in curly brackets",
    "model": "an object, in curly brackets",
}
_BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "of at least",
    "less_than": "below",
    "less_than_equal": "of at most",
}
_JSON_KINDS = {dict: "an object", list: "a list", NoneType: "null"}


def validate(model: type[Model], data: Any, within: Place = ()) -> Model:
    """`within` is where the data stands in the body, if it is not the whole of it."""
    try:
        request: Model = model.__pydantic_validator__.validate_python(data)
    except ValidationError as error:
        raise _refusal(model, error, within) from None
    return request


def _refusal(model: type[BaseModel], error: ValidationError, within: Place) -> NewsvendorError:
    kind: type[NewsvendorError] = InvalidProblemError
    faults = []
    # A misspelt field is also a missing one, and its entry is the one with the remedy.
    found = sorted(error.errors(include_url=False), key=lambda fault: fault["type"] == "missing")
    for fault in found[:MOST_ERRORS]:
        place, owner = _locate(model, fault["loc"])
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, NewsvendorError):
            faults += cause.within((*within, *place)).faults
            kind = type(cause) if kind is InvalidProblemError else kind
            continue
        if fault["type"].startswith("union_tag"):
            place = (*place, fault["ctx"]["discriminator"].strip("'"))
        if fault["type"] in ("too_long", "string_too_long"):
            kind = TooLargeError
        faults.append(Fault((*within, *place), _message(fault, place, owner)))

    detail = f"{pointer(faults[0].place) or 'The body'}: {faults[0].message}"
    more = error.error_count() - 1
    count = f"{more:,} more" if more < MOST_ERRORS else "and many more"
    return kind.of(f"{detail} ({count})" if more else detail, faults)


def in_short(error: NewsvendorError) -> str:
    """The error for someone who never saw the JSON: each fault after the name of its field, with no pointer."""
    if all(fault.message == str(error) for fault in error.faults):
        return str(error)
    return " ".join(
        f"{fault.place[-1]}: {fault.message}" if fault.place else fault.message for fault in error.faults
    )


def _locate(model: type[BaseModel], path: Place) -> tuple[Place, type[BaseModel]]:
    """The path without Pydantic's union tags, and the innermost model on it."""
    place: list[str | int] = []
    owner, kind = model, list[Any]([model])
    for key in path:
        if len(kind) > 1:
            kind = [member for member in kind if _has_tag(member, key)] or [Any]
            continue
        if key == "[key]":
            break
        place.append(key)
        if isinstance(kind[0], type) and issubclass(kind[0], BaseModel):
            owner = kind[0]
            field = _fields(owner).get(str(key))
            kind = union_members(field.annotation if field else Any)
        else:
            kind = union_members((get_args(kind[0]) or [Any])[-1])
    return tuple(place), owner


def _fields(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """By the names under which they are sent."""
    return {field.alias or name: field for name, field in model.model_fields.items()}


def union_members(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return union_members(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [member for part in get_args(annotation) if part is not NoneType for member in union_members(part)]
    return [annotation]


def _has_tag(member: Any, tag: str | int) -> bool:
    return any(get_args(field.annotation) == (tag,) for field in getattr(member, "model_fields", {}).values())


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return "a huge number" if isinstance(value, int) and abs(value) > 1e40 else f"{value:.15g}"
    return _JSON_KINDS.get(type(value)) or quoted(value)


def nearest(name: object, known: list[str], prefix: str = "") -> str:
    """The remedy for an unknown name."""
    close = get_close_matches(name[:80].strip().lower(), known, n=1, cutoff=0.55) if isinstance(name, str) else []
    return f'Did you mean "{prefix}{close[0]}"?' if close else f"Use one of: {', '.join(known)}."


def _message(fault: ErrorDetails, place: Place, owner: type[BaseModel]) -> str:
    kind, context, given = fault["type"], fault.get("ctx", {}), fault["input"]
    match kind:
        case "missing":
            field = _fields(owner).get(str(place[-1]))
            return f"This field is required. {field.description if field else ''}".strip()
        case "extra_forbidden":
            return f"Unknown field {quoted(place[-1])}. {_known_field(str(place[-1]), owner)}"
        case "union_tag_not_found":
            return f"This field is required. Use one of: {', '.join(_tags(owner, place))}."
        case "union_tag_invalid":
            tag = given[place[-1]]
            return f"{_shown(tag)} is unknown. {nearest(tag, _names(context, 'expected_tags'))}"
        case "literal_error":
            return f"{_shown(given)} is unknown. {nearest(given, _names(context, 'expected'))}"
        case "too_long" | "string_too_long":
            unit = "items" if kind == "too_long" else "characters"
            return f"This is over the limit of {context['max_length']:,} {unit}. Send fewer."
        case "too_short":
            return f"This has {context['actual_length']} items. Send at least {context['min_length']}."
        case "value_error":
            return str(context["error"])
        case "model_type" if place and (inner := _models(owner, place[-1])):
            fields = ", ".join(list(_fields(inner[0]))[:3])
            return f"Got {_shown(given)}. Send an object, with fields such as {fields}."
    return _value_message(fault)


def _models(owner: type[BaseModel], name: str | int) -> list[type[BaseModel]]:
    """The models that a field, or each item of it, may hold."""
    field = _fields(owner).get(str(name))
    kinds = union_members(field.annotation) if field else []
    kinds += [item for kind in kinds if get_origin(kind) is list for item in union_members(get_args(kind)[0])]
    return [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]


def _tags(owner: type[BaseModel], place: Place) -> list[str]:
    *_, name, tag = (key for key in place if isinstance(key, str))
    return [get_args(member.model_fields[tag].annotation)[0] for member in _models(owner, name)]


def _known_field(name: str, owner: type[BaseModel]) -> str:
    """The remedy for an unknown field, which is often a known one sent outside its block."""
    own = list(_fields(owner))
    blocks = {field: block for block in own for model in _models(owner, block) for field in _fields(model)}
    close = get_close_matches(name[:80].strip().lower(), [*own, *blocks], n=1, cutoff=0.7)
    if close and close[0] not in own:
        return f'Did you mean "{close[0]}"? It goes inside "{blocks[close[0]]}".'
    return nearest(name, own)


def _value_message(fault: ErrorDetails) -> str:
    kind, given = fault["type"], _shown(fault["input"])
    if kind == "finite_number":
        return "NaN and infinities are not amounts. Send a finite number."
    if kind in _BOUNDS:
        (bound,) = fault["ctx"].values()
        share = " A share of 95% is 0.95." if kind.startswith("less") and bound == 1 else ""
        return f"{given} is out of range. Send a number {_BOUNDS[kind]} {_shown(bound)}.{share}"
    if expected := _EXPECTED.get(kind.partition("_")[0]):
        return f"Got {given}. Send {expected}."
    return f"{fault['msg'][:200]}."


def _names(context: dict[str, Any], key: str) -> list[str]:
    """The options that Pydantic lists in quotes."""
    return str(context[key]).split("'")[1::2]
