"""The kinds of field that histories are made of: dates, and long lists with gaps."""

import re
from calendar import monthrange
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from types import NoneType
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, GetPydanticSchema, ValidatorFunctionWrapHandler
from pydantic_core import core_schema

from schemas import limits
from schemas.fields import Flag, Number, quoted
from solvers.arrays import Floats
from solvers.history.timeline import Dates

_DAY_ZERO = np.datetime64(date.min) - 1
_DATE = re.compile(
    r"(\d{4})([-/.])(\d\d?)(?:\2(\d\d?)(?:[T ]\d\d?:\d\d[\d:.]*\s?(?:Z|[+-][\d:]+)?)?)?|(\d{4})()(\d\d)(\d\d)",
    re.ASCII,
)
_MONTH = re.compile(r"(\d{4})[-/.](\d\d?)|(\d\d?)[-/.](\d{4})", re.ASCII)


def _read_date(value: Any) -> Any:
    """The day as it is written, whatever time and zone follow. Only year-first forms are unambiguous."""
    if type(value) is str and len(value) == 10 and value[7] == "-":
        with suppress(ValueError):
            return date.fromisoformat(value)
    if not (match := _DATE.fullmatch(str(value).strip()[:60])):
        raise ValueError(f"{quoted(value)} is not a date with the year first. Write it as 2025-03-31.")
    year, _, month, day = match.groups()[:4] if match[1] else match.groups()[4:]
    try:
        return date(int(year), int(month), int(day or 1))
    except ValueError:
        raise ValueError(
            f"{quoted(value)} is not in the calendar. Write year, month and day: 2025-03-31."
        ) from None


def _read_last_day(value: Any) -> Any:
    """A month alone, as packs state their expiry, means its last day."""
    if not (match := _MONTH.fullmatch(str(value).strip()[:60])):
        return _read_date(value)
    first = _read_date(f"{match[1] or match[4]}-{match[2] or match[3]}")
    return first.replace(day=monthrange(first.year, first.month)[1])


def _blank_as_none(value: Any) -> Any:
    return None if type(value) is str and not value.strip() else value


Day = Annotated[date, BeforeValidator(_read_date)]
LastDay = Annotated[date, BeforeValidator(_read_last_day)]
NumberOrBlank = Annotated[Number | None, BeforeValidator(_blank_as_none)]
FlagOrBlank = Annotated[Flag | None, BeforeValidator(_blank_as_none)]


def as_days(dates: Sequence[date]) -> Dates:
    days: Dates = _DAY_ZERO + np.array([day.toordinal() for day in dates], dtype=int)
    return days


def as_date(day: np.datetime64 | None) -> date | None:
    """None also for a day beyond the year 9999."""
    return found if day is not None and isinstance(found := day.item(), date) else None


def _as_array(entry: Any, dtype: type, plain_types: set[type]) -> GetPydanticSchema:
    """A list on the wire and an array inside. A plan has millions of entries, so plain ones are checked at once."""

    def read(given: Any, check_each: ValidatorFunctionWrapHandler) -> Any:
        if type(given) is list and 0 < len(given) <= limits.HISTORY_ROWS and set(map(type, given)) <= plain_types:
            with suppress(OverflowError):
                array: Any = np.array(given, dtype)
                # Only `null` may have become NaN.
                if np.count_nonzero(abs(array) <= limits.LARGEST_NUMBER) + given.count(None) >= len(given):
                    return array
        return np.array(check_each(given), dtype)

    entries = Annotated[list[entry], Field(min_length=1, max_length=limits.HISTORY_ROWS)]
    return GetPydanticSchema(
        lambda _, handler: core_schema.no_info_wrap_validator_function(
            read,
            handler.generate_schema(entries),
            serialization=core_schema.plain_serializer_function_ser_schema(as_list),
        )
    )


def as_list(array: Floats) -> list[Any]:
    entries: list[Any] = array.tolist()
    for gap in np.flatnonzero(array != array).tolist():
        entries[gap] = None
    return entries


NumberSeries = Annotated[NDArray[np.float64], _as_array(NumberOrBlank, float, {int, float, NoneType})]
"""`null` becomes NaN."""
FlagSeries = Annotated[NDArray[np.bool_], _as_array(FlagOrBlank, bool, {bool, NoneType})]
"""`null` becomes false."""
