"""What a solver says when it cannot answer, or answers with a reservation."""

from dataclasses import dataclass
from typing import SupportsFloat, TypeAlias

Place: TypeAlias = tuple[str | int, ...]
"""A path into the request, such as `("order_rules", "max_order")`."""


class SolverError(ValueError):
    """A problem that has no answer. The message gives the cause and the remedy; `places` say where."""

    def __init__(self, message: str, *places: Place) -> None:
        super().__init__(message)
        self.places = places


class InvalidProblemError(SolverError):
    """A value, or a combination of values, makes no sense."""


class InfeasibleError(SolverError):
    """No decision meets the constraints."""


class TooLargeError(SolverError):
    """The problem is past a stated limit, which the message names."""


@dataclass(frozen=True)
class Caution:
    """A warning that goes with an answer. The code is stable; the message is for people."""

    code: str
    message: str


def plain(value: SupportsFloat) -> str:
    """A number as a planner would write it in a message: 78, 72.5, 1,250,000."""
    number = float(value)
    return f"{number:,.0f}" if 1e5 <= abs(number) < 1e18 else f"{number + 0.0:,.6g}"
