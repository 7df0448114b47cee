"""What the calendar and the caller's features do to sales, as factors around 1 for past and future periods.

No period's factor draws on its own sale, so past errors are as large as future ones will be. `values` is zero
wherever `known` is false, as it is for the future.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import TINY, Flags, Floats
from solvers.from_history.smoothing import earlier_mean, fading, outlier_weights, ridge, sums_around
from solvers.from_history.timeline import PER_YEAR, Period

CYCLES: dict[Period, int] = {"day": 7, "week": 1, "month": 12}
_LOCAL_RADIUS: dict[Period, int] = {"day": 14, "week": 6, "month": 6}
_SEASON_RADII: dict[Period, tuple[int, int]] = {"day": (1, 12), "week": (0, 2), "month": (0, 1)}
_CYCLE_HALF_LIFE = 40.0
_RECENT_CYCLE_HALF_LIFE = 4.0
_EFFECT_SIZE = 0.1
_LEAST_FACTOR = 0.05


class Profiles(NamedTuple):
    cycle: Floats
    """The weekday, or the month of the year."""
    events: Floats
    """The features."""
    variants: list[tuple[str, Floats]]
    """Further factors, which the forecast uses as far as they have helped in the past."""


def find_profiles(values: Floats, known: Flags, period: Period, features: Floats) -> Profiles:
    radius, length = _LOCAL_RADIUS[period], CYCLES[period]
    cycle, events = _cycle(values, known, _local_level(values, known, radius), length), np.ones(len(values))
    if len(features):
        events = _events(values, known, cycle, features, radius)
        cycle = _cycle(values, known, events * _local_level(values, known * cycle * events, radius), length)
    exposure = known * cycle * events
    expected = exposure * _local_level(values, exposure, radius)
    variants = []
    if period == "day":
        variants.append(("recent_cycle", _recent_cycle(values, known, expected, length)))
    if period != "month" and known[: -int(PER_YEAR[period])].any():
        variants += _seasons(values, exposure, expected, period)
    return Profiles(cycle, events, variants)


def _local_level(values: Floats, exposure: Floats, radius: int) -> Floats:
    sold, exposed = sums_around(np.array([values, exposure]), radius)
    return (sold + 1e-3 * values.sum() / exposure.sum()) / (exposed + 1e-3)


def _cycle(values: Floats, known: Flags, level: Floats, length: int) -> Floats:
    """Each slot's sales over its level, shrunk to 1 as far as the slots differ by no more than noise would."""
    count = np.count_nonzero(known)
    if length == 1 or count < length + 3:
        return np.ones(len(values))
    slots, weights = np.arange(len(values)) % length, fading(known, _CYCLE_HALF_LIFE * length)
    own_excess, own_level = weights * (values - level), weights * level
    excess, exposure = np.bincount(slots, own_excess), np.bincount(slots, own_level)
    effects = excess / (exposure + TINY)
    noise = weights @ (values - level * (1 + effects[slots])) ** 2 / own_level.sum() * count / (count - length)
    signal = max(effects @ excess / exposure.sum() - noise * (length - 1) / exposure.sum() / 2, 1e-9)
    pull = noise * own_level.sum() / weights.sum() / signal + 1e-9
    factors = 1 + (excess[slots] - own_excess) / (np.maximum(exposure[slots] - own_level, 0) + pull)
    return np.maximum(factors, _LEAST_FACTOR)


def _recent_cycle(values: Floats, known: Flags, expected: Floats, length: int) -> Floats:
    """How far the same weekday has lately been from what the long-run cycle expected."""
    table = np.zeros((3, -(-len(values) // length) * length))
    table[:, : len(values)] = values, expected, known
    by_slot = table.reshape(3, -1, length).transpose(0, 2, 1)
    sold, due = earlier_mean(by_slot[:2], by_slot[2], _RECENT_CYCLE_HALF_LIFE, 0.0, 1.0)
    pull = 0.02 * expected.sum() / np.count_nonzero(known)
    return np.maximum((sold + pull) / (due + pull), _LEAST_FACTOR).T.reshape(-1)[: len(values)]


def _events(values: Floats, known: Flags, cycle: Floats, features: Floats, radius: int) -> Floats:
    """A ridge regression of relative sales on the features, both taken as departures from their surroundings."""
    columns = _design(features, known, cycle)
    if not len(columns):
        return np.ones(len(values))
    exposure = known * cycle
    level = _local_level(values, exposure, radius)
    departures = columns - sums_around(columns * exposure, radius) / (sums_around(exposure, radius) + 1e-9)
    target, weights = values / (cycle * level) - 1, fading(known, 730.0) * cycle**2 * level
    noise = weights @ target**2 / np.count_nonzero(known)
    sizes = np.full(len(columns), _EFFECT_SIZE**2)
    fit = ridge(departures, target, weights, noise / sizes)
    for _ in range(2):
        # Each feature's prior follows its own evidence, which frees strong effects and silences idle ones.
        errors = target - fit.coefficients @ departures
        sizes = fit.coefficients**2 + 0.1 * noise * fit.inverse.diagonal() + 1e-12
        robust = weights * outlier_weights(errors * np.sqrt(weights), known, 3.0)
        noise = robust @ errors**2 / max(np.count_nonzero(known) - len(columns), 1) + 1e-12
        fit = ridge(departures, target, robust, noise / sizes)
    own = ((fit.inverse @ departures) * columns).sum(axis=0) * robust * fit.held_out
    return np.maximum(1 + fit.coefficients @ columns - own, _LEAST_FACTOR)


def _design(features: Floats, known: Flags, cycle: Floats) -> Floats:
    """Features around their mean, which also stands in for a missing value. A flag may flatten the cycle too."""
    columns = []
    for feature in features:
        missing = np.isnan(feature)
        seen = feature[known & ~missing]
        if len(seen) and (low := seen.min()) < (high := seen.max()):
            mean, reach = seen.mean(), high - low
            centred = np.where(missing, mean, feature.clip(low - reach / 2, high + reach / 2)) - mean
            if ((seen == low) | (seen == high)).all():
                columns += [centred / reach, centred / reach * (1 / np.maximum(cycle, 0.3) - 1)]
            else:
                columns.append(centred / (3 * seen.std() + TINY))
    return np.array(columns)


def _seasons(values: Floats, exposure: Floats, expected: Floats, period: Period) -> list[tuple[str, Floats]]:
    """What the same time of earlier years sold: the season against its year, and the date against its season."""
    year, (_, radius) = PER_YEAR[period], _SEASON_RADII[period]
    yearly = exposure * _local_level(values, exposure, int(year / 2))
    season = sums_around(sums_around(np.array([values, yearly]), radius), radius // 2)
    parts = np.array([*season, values, expected])
    earlier = np.zeros_like(parts)
    for years in range(1, int(len(values) / year) + 1):
        lag = round(years * year)
        earlier[:, lag:] += 0.8**years * parts[:, :-lag]
    pulls = np.array([[0.05 * season[1].max()], [0.1 * expected.sum() / np.count_nonzero(exposure)]])
    factors = np.maximum((earlier[0::2] + pulls) / (earlier[1::2] + pulls), _LEAST_FACTOR)
    return [("season", factors[0]), ("date", factors[1])]
