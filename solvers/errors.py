"""Why there is no answer, and the warnings that go with one. Nothing here knows of HTTP.

    NewsvendorError
    ├── MalformedError        the bytes are not JSON, or not a form
    ├── InvalidProblemError   a value, or a combination of values, makes no sense
    ├── InfeasibleError       no decision meets the constraints
    ├── TooLargeError         past a stated limit
    └── UnreadableError       a file cannot be read, or can be read in several ways

`planning/files/faults.py` refines the last two. `service/errors.py` adds those of running a server, and gives
each kind its status.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, ParamSpec, Self, SupportsFloat, TypeAlias, TypeVar

Place: TypeAlias = tuple[str | int, ...]
"""A path into the request, such as `("order_rules", "max_order")`."""

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_LONGEST_KEY = 80


class Fault(NamedTuple):
    """One thing that is wrong."""

    place: Place
    message: str
    candidates: Sequence[str] = ()
    """Values for the place that would settle it."""


class NewsvendorError(ValueError):
    """The message gives the cause and the remedy, and `places` say where. Pydantic's validators may raise it."""

    def __init__(self, message: str, *places: Place) -> None:
        super().__init__(message)
        self.faults = [Fault(place, message) for place in places or [()]]

    @classmethod
    def of(cls, message: str, faults: Iterable[Fault]) -> Self:
        """For faults that have messages of their own."""
        error = cls.__new__(cls, message)
        error.faults = list(faults)
        return error

    @classmethod
    def at(cls, place: Place, message: str) -> Self:
        """For a message that makes sense only beside its place."""
        return cls.of(f"{pointer(place)}: {message}" if place else message, [Fault(place, message)])

    @property
    def places(self) -> tuple[Place, ...]:
        return tuple(fault.place for fault in self.faults if fault.place)

    def within(self, outer: Place) -> Self:
        """The same error, where its request is a part of a larger one."""
        return self.of(str(self), (fault._replace(place=(*outer, *fault.place)) for fault in self.faults))

    def __reduce__(self) -> tuple[Any, ...]:
        return self.of, (str(self), self.faults)


class MalformedError(NewsvendorError):
    """The bytes of a request cannot be decoded."""


class InvalidProblemError(NewsvendorError):
    """A value, or a combination of values, makes no sense."""


class InfeasibleError(NewsvendorError):
    """No decision meets the constraints."""


class TooLargeError(NewsvendorError):
    """The problem is past a stated limit, which the message names."""


class UnreadableError(NewsvendorError):
    """A file cannot be read. If it is only ambiguous, its faults have candidates."""


def out_of_range(*places: Place) -> InvalidProblemError:
    return InvalidProblemError(
        "The numbers are too far apart in size to give a reliable answer. Check them, or restate them in units "
        "that bring them closer to 1.",
        *places,
    )


def attempt(
    work: Callable[_Arguments, _Result], *arguments: _Arguments.args, **options: _Arguments.kwargs
) -> _Result | NewsvendorError:
    """The result, or the reason why there is none, so that one item among many fails alone."""
    try:
        return work(*arguments, **options)
    except NewsvendorError as error:
        return error.with_traceback(None)
    except ArithmeticError:
        return out_of_range()


def pointer(place: Place) -> str:
    """A place as a JSON Pointer (RFC 6901)."""
    return "".join("/" + str(key)[:_LONGEST_KEY].replace("~", "~0").replace("/", "~1") for key in place)


@dataclass(frozen=True)
class Caution:
    """A warning that goes with an answer. The code is stable; the message is for people."""

    code: str
    message: str


def plain(value: SupportsFloat) -> str:
    """A number as a planner would write it in a message: 78, 72.5, 1,250,000."""
    number = float(value)
    return f"{number:,.0f}" if 1e5 <= abs(number) < 1e18 else f"{number + 0.0:,.6g}"
