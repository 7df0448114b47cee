"""Root finding and grid search over arrays, for functions that may jump.

SciPy's `elementwise.find_root` costs 2 ms a call and gains one bit a step on a staircase. A NumPy call costs
about the same for one number as for a hundred, so this search spends each step on many probes, unless the items
are many already.
"""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Flags, Floats, anywhere, maximum, quiet, where
from solvers.tolerances import FLOAT_NOISE

_PROBES_PER_ROUND = 400
_PROBES_IF_SMOOTH = 48
_MANY_ITEMS = 200
"""From this many, a round costs by its probes, so that fewer probes pay for more rounds."""
_ZOOM_SHARES = np.linspace(0, 1, 17)[:, None]
_AROUND_THE_SECANT = np.array([[-0.5], [-0.01], [0.01], [0.5]])


@quiet
def bracket_root(
    rising: Callable[[Floats], Floats],
    low: Floats,
    high: Floats,
    precision: Floats,
    *,
    jumps: bool = True,
    probes: int | None = None,
) -> tuple[Floats, Floats]:
    """Bracket the point where a non-decreasing function reaches zero.

    Returns `(below, above)`, at most `precision` apart, with `rising(below) < 0 <= rising(above)`. Both are
    `low` if the function starts at or above zero, and `high` if it never gets there. The bounds must have
    the items' full shape; `rising` is called with one more axis in front. `jumps` only tunes the speed:
    without jumps the secant does most of the work. So does `probes`, their number in a round, for a function
    that is itself costly.
    """
    shape = np.broadcast(low, high).shape
    below, above, precision = (np.broadcast_to(part, shape).ravel() for part in (low, high, precision))
    items = np.arange(below.size)
    probes = probes or (_PROBES_PER_ROUND if jumps else _PROBES_IF_SMOOTH)
    steps = min(max(probes // max(below.size, 1), 2), 64)
    evenly = np.arange(1, steps)[:, None] / steps

    def evaluate(points: Floats) -> Floats:
        return rising(points.reshape(len(points), *shape)).reshape(points.shape)

    points = np.concatenate([below[None], below + evenly * (above - below), above[None]])
    values, guess = evaluate(points), below
    while True:
        reached = values >= 0
        after = np.where(reached.any(axis=0), reached.argmax(axis=0), len(points))
        ends = np.stack([np.maximum(after - 1, 0), np.minimum(after, len(points) - 1)])
        bracket, heights = points[ends, items], values[ends, items]
        below, above = bracket
        width = above - below
        if not (width > np.maximum(precision, FLOAT_NOISE * abs(above))).any():
            break
        if below.size >= _MANY_ITEMS:
            below, above = _one_probe_at_a_time(evaluate, bracket, heights, precision)
            break

        secant = below + width * np.fmin(np.fmax(heights[0] / (heights[0] - heights[1]), 0), 1)
        radius = np.maximum(np.minimum(abs(secant - guess), width / 4), 40 * precision)
        near = np.minimum(np.maximum(secant + _AROUND_THE_SECANT * radius, below), above)
        inner = np.sort(np.concatenate([below + evenly * width, near]), axis=0)
        points = np.concatenate([bracket[:1], inner, bracket[1:]])
        values, guess = np.concatenate([heights[:1], evaluate(inner), heights[1:]]), secant
    return below.reshape(shape)[()], above.reshape(shape)[()]


def _one_probe_at_a_time(
    rising: Callable[[Floats], Floats], bracket: Floats, heights: Floats, precision: Floats
) -> tuple[Floats, Floats]:
    """Chandrupatla's method: inverse quadratic interpolation where that is safe, and else bisection."""
    (new, far), (at_new, at_far), share = bracket, heights, np.full(bracket.shape[1], 0.5)
    while True:
        within = np.maximum(precision, FLOAT_NOISE * np.maximum(abs(new), abs(far)))
        if not (unsettled := abs(far - new) > within).any():
            return np.minimum(new, far), np.maximum(new, far)
        margin = within / abs(far - new) / 2
        probe = np.where(unsettled, new + np.clip(share, margin, 1 - margin) * (far - new), new)
        at_probe = np.where(unsettled, rising(probe[None])[0], at_new)
        same_side = (at_probe >= 0) == (at_new >= 0)
        old, at_old = np.where(same_side, new, far), np.where(same_side, at_new, at_far)
        far, at_far = np.where(same_side, far, new), np.where(same_side, at_far, at_new)
        new, at_new = probe, at_probe

        along, up = (new - far) / (old - far), (at_new - at_far) / (at_old - at_far)
        by_far = at_new / (at_far - at_new) * at_old / (at_far - at_old)
        by_old = (old - new) / (far - new) * at_new / (at_old - at_new) * at_far / (at_old - at_far)
        share = np.where((up * up < along) & ((1 - up) ** 2 < 1 - along), by_far + by_old, 0.5)


def zoom_to_peak(
    objective: Callable[[Floats], Floats], probes: Floats, rounds: int, *, highest: bool = False
) -> tuple[Floats, Floats]:
    """Grid search: find the best probe, lay a grid 16 times finer between its neighbours, and repeat.

    `probes` rises along the first axis and has a column for each independent search. Returns the best setting of
    each, and how far apart its neighbours were in the end. A tie goes to the lowest setting, or the `highest`.
    """
    columns = np.arange(probes.shape[1])
    for _ in range(rounds):
        values, last = objective(probes), len(probes) - 1
        at = last - values[::-1].argmax(axis=0) if highest else values.argmax(axis=0)
        left, best, right = probes[np.clip([at - 1, at, at + 1], 0, last), columns]
        probes = np.vstack([left + _ZOOM_SHARES[:-1] * (best - left), right - _ZOOM_SHARES[::-1] * (right - best)])
    return best, right - left


def first_whole(holds: Callable[[Floats], Flags], guess: Floats) -> Floats:
    """The smallest whole number from 0 at which a condition starts to hold, searching outward from a guess.

    Past 2**53, where floats skip whole numbers, the result is the nearest that floats can tell.
    """
    high = maximum(np.rint(guess), 0.0)
    low, step = high - 1, 1.0
    while step < 1e300:
        too_low, too_high = np.logical_not(holds(high)), (low >= 0) & holds(low)
        if not anywhere(too_low | too_high):
            break
        low, high = (
            where(too_low, high, where(too_high, maximum(low - step, -1.0), low)),
            where(too_low, high + step, where(too_high, low, high)),
        )
        step *= 4
    while anywhere(apart := high - low > maximum(FLOAT_NOISE * high, 1.0)):
        middle = where(apart, np.floor((low + high) / 2), high)
        reached = holds(middle)
        low, high = where(reached, low, middle), where(reached, middle, high)
    return high
