"""The peak of a concave function of one number, and where it falls to a level, from its values and slopes.

The function may be smooth, or made of straight pieces. The secant of the slopes finds a smooth peak quickly, and
the meeting point of two tangents finds a corner exactly, so each is used where the other stalls.
"""

from collections.abc import Callable
from math import copysign, inf
from typing import NamedTuple

from solvers.tolerances import FLOAT_NOISE

_MOST_STEPS = 500
_GROWTH = 4.0
_OVERSHOOT = 1.1
"""A search for a bracket aims this far past the secant's root, so as to land beyond the peak."""


class Tangent(NamedTuple):
    at: float
    value: float
    slope: float
    """At a corner, any slope between those of its two sides."""
    cross_slope: float = 0.0
    """The slope in a second variable, if the function has one."""


class Peak(NamedTuple):
    """The peak lies between these two. They are the same if it is at an end of the range."""

    rising: Tangent
    falling: Tangent
    """A level stretch counts as falling, so that the peak is its start."""

    @property
    def value(self) -> float:
        return max(self.rising.value, self.falling.value)

    @property
    def at(self) -> float:
        """Where the two tangents meet."""
        left, right = self
        if left.at == right.at:
            return left.at
        ahead = (right.value - left.value - right.slope * (right.at - left.at)) / (left.slope - right.slope)
        return min(max(left.at + ahead, left.at), right.at)

    @property
    def value_error(self) -> float:
        """How much higher than `value` the peak can be."""
        return self.rising.value + self.rising.slope * (self.at - self.rising.at) - self.value

    @property
    def cross_slope(self) -> float:
        """The slope of the peak's height in the second variable: that of the level blend of the two tangents."""
        left, right = self
        share = left.slope / (left.slope - right.slope) if left.at < right.at else 0.0
        return left.cross_slope + share * (right.cross_slope - left.cross_slope)


def find_peak(
    tangent: Callable[[float], Tangent],
    guess: float,
    step: float,
    *,
    span: tuple[float, float] = (-inf, inf),
    precision: float = 0.0,
    value_precision: float = -inf,
) -> Peak:
    """Search outward from a guess that is about `step` off, until the peak's place or its value is precise."""
    before, last = _bracket(tangent, guess, step, span)
    peak, widths = Peak(*sorted((before, last))), [inf, inf, inf]
    for _ in range(_MOST_STEPS):
        low, high = peak.rising.at, peak.falling.at
        within = max(precision, 4 * FLOAT_NOISE * max(abs(low), abs(high)))
        if high - low <= within or peak.value_error <= value_precision:
            return peak
        at = _secant(before, last)
        if not low <= at <= high or _has_stalled(before, last, widths):
            at = peak.at if high - low < widths[-3] / 2 else (low + high) / 2
        widths.append(high - low)
        probe = tangent(min(max(at, low + within / 2), high - within / 2))
        before, last = min(peak, key=lambda end: abs(end.slope)), probe
        peak = Peak(probe, peak.falling) if probe.slope > 0 else Peak(peak.rising, probe)
    raise FloatingPointError


def _has_stalled(before: Tangent, last: Tangent, widths: list[float]) -> bool:
    """Whether the last probe within the bracket failed to halve the slope."""
    return widths[-1] < inf and abs(last.slope) >= abs(before.slope) / 2


def _secant(first: Tangent, second: Tangent) -> float:
    """Where the slope would be zero if it changed evenly."""
    change = first.slope - second.slope
    return second.at + second.slope * (second.at - first.at) / change if change else inf


def _bracket(
    tangent: Callable[[float], Tangent], guess: float, step: float, span: tuple[float, float]
) -> tuple[Tangent, Tangent]:
    """The last two of ever longer steps uphill, which have the peak between them."""
    before = tangent(min(max(guess, span[0]), span[1]))
    is_rising = before.slope > 0
    for _ in range(_MOST_STEPS):
        if before.at == span[is_rising]:
            return before, before
        last = tangent(min(before.at + step, span[1]) if is_rising else max(before.at - step, span[0]))
        if (last.slope > 0) != is_rising:
            return before, last
        ahead = _OVERSHOOT * abs(_secant(before, last) - last.at)
        is_closing_in = abs(last.slope) < abs(before.slope) / 2
        step = max(ahead, step / _GROWTH**2) if is_closing_in else _GROWTH * step
        before = last
    raise FloatingPointError


def fall_to(
    tangent: Callable[[float], Tangent], level: float, start: float, stop: float, step: float, within: float
) -> float:
    """The last point from `start` towards `stop` at which the value is at the level, or `within` reach of it.

    The value at `start` is above the level. Newton's method: the function lies below its tangents, so from
    beyond that point no step passes it.
    """
    way, (low, high) = copysign(1.0, stop - start), sorted((start, stop))
    at, value, slope, _ = tangent(start)
    for _ in range(_MOST_STEPS):
        if value < level:
            break
        if at == stop:
            return at
        ahead = (level - value) / (way * slope) if way * slope < 0 else inf
        if ahead < inf and value - level <= within:
            return min(max(at + way * ahead, low), high)
        at, value, slope, _ = tangent(min(max(at + way * min(ahead, step), low), high))
        step *= _GROWTH
    for _ in range(_MOST_STEPS):
        closer = min(max(at + (level - value) / slope, low), high) if way * slope < 0 else at
        if level - value <= within or closer == at:
            return closer
        at, value, slope, _ = tangent(closer)
    raise FloatingPointError
