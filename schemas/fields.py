"""The base classes and the kinds of field that every schema is made of.

They read what ERP middleware sends (numbers as text, upper-case choices, blanks) and refuse what is ambiguous.
"""

import re
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)
from pydantic_core import CoreSchema

from schemas import limits
from schemas.error_budget import MANY_FIELDS, bound_errors, without_most_unknown

_DECIMAL = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*", re.ASCII)
_WHOLE = re.compile(r"\s*[+-]?\d{1,30}\s*", re.ASCII)
_FLAGS = {"true": True, "false": False, "1": True, "0": False}
_INPUT_FIELDS: set[str] = set()
"""The name of every field of every kind of input."""


class Input(BaseModel):
    """A part of a request. A field's docstring is its description in the OpenAPI document.

    A validator that needs to name a field raises `InvalidProblemError` with a place relative to its model.
    """

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: type[BaseModel], handler: GetCoreSchemaHandler) -> CoreSchema:
        schema = handler(source)
        bound_errors(handler.resolve_ref_schema(schema), cls)
        return schema

    @model_validator(mode="before")
    @classmethod
    def _blank_means_absent(cls, data: Any) -> Any:
        if type(data) is dict and len(data) > MANY_FIELDS:
            data = without_most_unknown(data, cls.__pydantic_fields__)
        if type(data) is dict and not all(data.values()):
            return {name: value for name, value in data.items() if not cls._is_absent(name, value)}
        return data

    @classmethod
    def _is_absent(cls, name: str, value: Any) -> bool:
        """Clients generated from a document without unions send blanks for the fields of the other kinds too."""
        if name in cls.__pydantic_fields__:
            return value in (None, "")
        return name in _INPUT_FIELDS and value in (None, "", [], {})

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        _INPUT_FIELDS.update(cls.__pydantic_fields__)


class Output(BaseModel):
    """A part of a response. A field that is None is left out, and NaN and infinities cannot get in."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)


class OutputWithNulls(Output):
    """A part of a response in which a required field that is None is sent as `null`."""

    @model_serializer(mode="wrap")
    def _keep_nulls(self, serialize: SerializerFunctionWrapHandler) -> Any:
        required = (name for name, field in self.__pydantic_fields__.items() if field.is_required())
        return dict.fromkeys(required) | serialize(self)


def quoted(text: object) -> str:
    """A user's text, short enough for a message."""
    text = str(text)
    return f'"{text}"' if len(text) <= 40 else f'"{text[:40]}…"'


def read_number(value: Any) -> Any:
    if type(value) is float:
        return value
    if type(value) is bool:
        raise ValueError(f"Expected a number, but got {str(value).lower()}. Send a number such as 10.5.")
    if type(value) is not str:
        return value
    if not _DECIMAL.fullmatch(value[:400]) or len(value) > 400:
        raise ValueError(
            f"{quoted(value)} is not a number. Use a point for decimals and no thousands separator: 1500.5."
        )
    return int(value) if _WHOLE.fullmatch(value) else float(value)


def _read_flag(value: Any) -> Any:
    return _FLAGS.get(str(value).strip().lower(), value) if type(value) in (str, int) else value


def _read_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value


def _read_choice(value: Any) -> Any:
    return value.strip().lower() if type(value) is str else value


def tag_reader(tag: str) -> BeforeValidator:
    """Lets the field that tells a union's members apart come in any letter case."""

    def read(data: Any) -> Any:
        if type(data) is dict and type(name := data.get(tag)) is str and name != (clean := name.strip().lower()):
            return data | {tag: clean}
        return data

    return BeforeValidator(read)


NUMBER = BeforeValidator(read_number)
"""Comes after the `Field` with the bounds: `Annotated[float, Field(gt=0), NUMBER]`."""

TEXT = BeforeValidator(_read_text)

_LARGEST = limits.LARGEST_NUMBER

Coefficient = Annotated[float, NUMBER]
Number = Annotated[float, Field(ge=-_LARGEST, le=_LARGEST), NUMBER]
NonNegative = Annotated[float, Field(ge=0, le=_LARGEST), NUMBER]
Positive = Annotated[float, Field(gt=0, le=_LARGEST), NUMBER]
Share = Annotated[float, Field(ge=0, le=1), NUMBER]
Whole = Annotated[int, Field(ge=0, le=int(_LARGEST)), NUMBER]
Seed = Annotated[int, Field(ge=0, lt=2**63), NUMBER]
Flag = Annotated[bool, Field(strict=True), BeforeValidator(_read_flag)]
Text = Annotated[str, Field(max_length=limits.TEXT_LENGTH), TEXT]

_Options = TypeVar("_Options")
Choice = Annotated[_Options, BeforeValidator(_read_choice)]
"""`Choice[Literal["day", "week"]]` takes its options in any letter case."""


class Request(Input):
    """The body of a solving route."""

    may_be_quick: ClassVar[bool] = False
    """Whether a small body is worth parsing on the event loop, to ask `is_quick`."""

    id: Text | None = None
    """Your own reference, such as an item number. It comes back as text."""

    def is_quick(self) -> bool:
        """Whether solving takes so little time that handing it to another process would cost more."""
        return False
