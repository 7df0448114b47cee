"""`fields`: dotted paths, such as `diagnostics.fill_rate`, that cut each result down to what its caller reads."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, TypeAlias, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, Field

from schemas import limits
from schemas.fields import Text, quoted
from schemas.validation import nearest, union_members
from solvers.errors import InvalidProblemError

Selection: TypeAlias = dict[str, "Selection | None"]
"""The names to keep, each with what to keep of it. None keeps the whole. A list is selected entry by entry."""

_ALWAYS = ("id", "warnings")


def _split_at_commas(value: Any) -> Any:
    entries = [value] if type(value) is str else value
    if type(entries) is not list or len(entries) > limits.SELECTED_FIELDS or set(map(type, entries)) != {str}:
        return value
    paths = (path.strip() for entry in entries for path in entry.split(",", limits.SELECTED_FIELDS))
    return list(filter(None, paths))


FieldPaths = Annotated[list[Text], Field(max_length=limits.SELECTED_FIELDS), BeforeValidator(_split_at_commas)]


def selection_of(paths: Iterable[str]) -> Selection:
    selection: Selection = {}
    for path in (*paths, *_ALWAYS):
        *outer, last = path.split(".")
        branch: Selection | None = selection
        for name in outer:
            branch = None if branch is None else branch.setdefault(name, {})
        if branch is not None:
            branch[last] = None
    return selection


def select(value: Any, selection: Selection | None) -> Any:
    """What is selected of a response, or of its fields as a dictionary."""
    if selection is None:
        return value
    if isinstance(value, list):
        return [select(entry, selection) for entry in value]
    if isinstance(value, BaseModel):
        value = value.model_dump(include=set(selection), exclude_none=True)
    if isinstance(value, dict):
        return {name: select(part, selection[name]) for name, part in value.items() if name in selection}
    return value


def check_paths(paths: Sequence[str], models: Sequence[type[BaseModel]]) -> None:
    """Refuses a path that none of the models has."""
    for index, path in enumerate(paths):
        if remedy := remedy_for(path, models):
            raise InvalidProblemError(f"No result has the field {quoted(path)}. {remedy}", ("fields", index))


def remedy_for(path: str, models: Sequence[type[BaseModel]]) -> str | None:
    """None if one of the models has the path."""
    kinds, names = list[Any](models), path.split(".")
    for depth, name in enumerate(names):
        if any(get_origin(kind) is dict for kind in kinds):
            return None
        known = _fields_of(kinds)
        if name not in known:
            prefix = "".join(f"{outer}." for outer in names[:depth])
            if not known:
                return f'Send "{prefix[:-1]}", which has no parts.'
            deeper = [f"{outer}.{name}" for outer, parts in known.items() if name in _fields_of(parts)]
            if elsewhere := deeper or [last for last in names[-1:] if last in known]:
                return f'Did you mean "{prefix}{elsewhere[0]}"?'
            return nearest(name, list(known), prefix)
        kinds = known[name]
    return None


def _fields_of(kinds: Iterable[Any]) -> dict[str, list[Any]]:
    """Each field of the models among these types, with the types that it or its entries may have."""
    fields: dict[str, list[Any]] = {}
    for kind in kinds:
        for name, field in getattr(kind, "model_fields", {}).items():
            fields.setdefault(name, []).extend(_entry_types(field.annotation))
    return fields


def _entry_types(annotation: Any) -> list[Any]:
    return [
        kind
        for member in union_members(annotation)
        for kind in (_entry_types(get_args(member)[0]) if get_origin(member) is list else [member])
    ]
