"""What the calendar and the caller's features do to sales, as factors around 1 for past and future periods.

No period's factor draws on its own sale, so past errors are as large as future ones will be. `values` is zero
wherever `known` is false, as it is for the future.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, Indexes
from solvers.history.smoothing import earlier_mean, exponential_weights, outlier_weights, ridge, sums_around
from solvers.history.timeline import PER_YEAR, Period
from solvers.tolerances import NEGLIGIBLE, ROUNDING, TINY
from solvers.tuning import PROFILES

CYCLES: dict[Period, int] = {"day": 7, "week": 1, "month": 12}
_MEAN_WEIGHT = 1e-3
"""In periods: where a window has no data, its level is the overall mean."""


class Calendar(NamedTuple):
    period: Period
    year_lags: list[int]
    """How many periods back the same date was in each earlier year that the history reaches."""


class Profiles(NamedTuple):
    cycle: Floats
    """The weekday, or the month of the year."""
    events: Floats
    """The features, and dates that stand out every year."""
    further: dict[str, Floats]
    """Factors that the forecast uses as far as they have helped in the past."""


def find_profiles(values: Floats, known: Flags, calendar: Calendar, features: Floats) -> Profiles:
    period = calendar.period
    radius, length = PROFILES.local_radius[period], CYCLES[period]
    cycle, events = _cycle(values, known, _local_level(values, known, radius), length), np.ones(len(values))
    if len(features):
        events = _events(values, known, cycle, features, radius)
        cycle = _cycle(values, known, events * _local_level(values, known * cycle * events, radius), length)
    if period == "month":
        return Profiles(cycle, events, {})

    exposure = known * cycle * events
    expected = exposure * _local_level(values, exposure, radius)
    further = {"recent_cycle": _recent_cycle(values, known, expected, length)} if period == "day" else {}
    if lags := [lag for lag in calendar.year_lags if lag < len(values)]:
        limit = PROFILES.standing_out * expected * abs(values - expected).sum() / expected.sum()
        ordinary = values.clip(expected - limit, expected + limit)
        expected = exposure * _local_level(ordinary, exposure, radius)
        anniversaries = _anniversaries(values, expected, values != ordinary, lags)
        events = events * anniversaries
        further["season"] = _season(ordinary, exposure, period, lags)
        further["date"] = np.where(anniversaries == 1, _in_earlier_years(values, expected, lags, 0.1), 1.0)
    return Profiles(cycle, events, further)


def _local_level(values: Floats, exposure: Floats, radius: int) -> Floats:
    sold, exposed = sums_around(np.array([values, exposure]), radius)
    return (sold + _MEAN_WEIGHT * values.sum() / exposure.sum()) / (exposed + _MEAN_WEIGHT)


def _cycle(values: Floats, known: Flags, level: Floats, length: int) -> Floats:
    """Each slot's sales over its level, shrunk to 1 as far as the slots differ by no more than noise would."""
    count = np.count_nonzero(known)
    if length == 1 or count < length + 3:
        return np.ones(len(values))
    slots, weights = np.arange(len(values)) % length, exponential_weights(known, PROFILES.cycle_half_life * length)
    own_excess, own_level = weights * (values - level), weights * level
    excess, exposure = np.bincount(slots, own_excess), np.bincount(slots, own_level)
    effects = excess / (exposure + TINY)
    noise = weights @ (values - level * (1 + effects[slots])) ** 2 / own_level.sum() * count / (count - length)
    signal = max(effects @ excess / exposure.sum() - noise * (length - 1) / exposure.sum() / 2, NEGLIGIBLE)
    pull = PROFILES.cycle_shrinkage * noise * own_level.sum() / weights.sum() / signal + NEGLIGIBLE
    departures = (excess[slots] - own_excess) / (np.maximum(exposure[slots] - own_level, 0) + pull)
    if length == CYCLES["month"]:
        launched = known & np.logical_or.accumulate(values > values[known].min())
        departures *= _chance_of_a_season(values[launched], level[launched], slots[launched])
    return np.maximum(1 + departures, PROFILES.least_factor)


def _chance_of_a_season(values: Floats, level: Floats, slots: Indexes) -> float:
    """The posterior probability that the months differ at all, in a one-way model of random effects.

    Two or three years of erratic sales always look somewhat seasonal, and a false season does great harm: it
    inflates both the level and the coming month.
    """
    if len(values) < 2:
        return 0.0
    departures, roughness = values - level, np.median(abs(np.diff(values))) / (values.mean() + TINY)
    counts, sums = np.bincount(slots), np.bincount(slots, departures)
    ratios = np.array([0.0, *PROFILES.season_strengths])[:, None]
    unexplained = departures @ departures - (ratios * sums**2 / (1 + counts * ratios)).sum(axis=1)
    logs = -(np.log1p(counts * ratios).sum(axis=1) + (len(slots) - 1) * np.log(unexplained + TINY)) / 2
    likelihoods = np.exp(logs - logs.max())
    seasonal = PROFILES.season_odds / (1 + (roughness / PROFILES.erratic_change) ** 4) * likelihoods[1:].mean()
    return float(seasonal / (seasonal + likelihoods[0]))


def _recent_cycle(values: Floats, known: Flags, expected: Floats, length: int) -> Floats:
    """How far the same weekday has lately been from what the long-run cycle expected."""
    table = np.zeros((3, -(-len(values) // length) * length))
    table[:, : len(values)] = values, expected, known
    by_slot = table.reshape(3, -1, length).transpose(0, 2, 1)
    sold, due = earlier_mean(by_slot[:2], by_slot[2], PROFILES.recent_cycle_half_life, 1.0)
    pull = 0.02 * expected.sum() / np.count_nonzero(known)
    return np.maximum((sold + pull) / (due + pull), PROFILES.least_factor).T.reshape(-1)[: len(values)]


def _events(values: Floats, known: Flags, cycle: Floats, features: Floats, radius: int) -> Floats:
    """A ridge regression of relative sales on the features, both taken as departures from their surroundings."""
    columns = _design(features, known, cycle)
    if not len(columns):
        return np.ones(len(values))
    exposure = known * cycle
    level = _local_level(values, exposure, radius)
    departures = columns - sums_around(columns * exposure, radius) / (sums_around(exposure, radius) + NEGLIGIBLE)
    target, weights = (
        values / (cycle * level) - 1,
        exponential_weights(known, PROFILES.feature_half_life) * cycle**2 * level,
    )
    noise = weights @ target**2 / np.count_nonzero(known)
    sizes = np.full(len(columns), PROFILES.effect_prior_sd**2)
    fit = ridge(departures, target, weights, noise / sizes)
    for _ in range(2):
        # Automatic relevance determination: a strong effect is shrunk less, and a weak one toward zero.
        errors = target - fit.coefficients @ departures
        sizes = fit.coefficients**2 + 0.1 * noise * fit.inverse.diagonal() + ROUNDING
        robust = weights * outlier_weights(errors * np.sqrt(weights), known)
        noise = robust @ errors**2 / max(np.count_nonzero(known) - len(columns), 1) + ROUNDING
        fit = ridge(departures, target, robust, noise / sizes)
    own = ((fit.inverse @ departures) * columns).sum(axis=0) * robust * fit.held_out
    return np.maximum(1 + fit.coefficients @ columns - own, PROFILES.least_factor)


def _design(features: Floats, known: Flags, cycle: Floats) -> Floats:
    """Features around their mean. A flag gets a second column, with which it may flatten the cycle.

    A missing value is taken as the mean; for a coming price or temperature, as the mean of the latest ones.
    """
    columns = []
    for feature in features:
        missing = np.isnan(feature)
        seen = feature[known & ~missing]
        if len(seen) and (low := seen.min()) < (high := seen.max()):
            mean, reach = seen.mean(), high - low
            is_flag = ((seen == low) | (seen == high)).all()
            usual = (
                np.where(known | is_flag, mean, seen[-PROFILES.recent_values :].mean()) if missing.any() else mean
            )
            centred = np.where(missing, usual, feature.clip(low - reach / 2, high + reach / 2)) - mean
            if is_flag:
                columns += [centred / reach, centred / reach * (1 / np.maximum(cycle, 0.3) - 1)]
            else:
                columns.append(centred / (3 * seen.std() + TINY))
    return np.array(columns)


def _anniversaries(values: Floats, expected: Floats, stands_out: Flags, lags: list[int]) -> Floats:
    """For a date that stood out the same way in both of the last two years, the lesser of its two effects."""
    departures, earlier = stands_out * (values - expected) / (expected + TINY), np.zeros((2, len(values)))
    for row, lag in zip(earlier, lags, strict=False):
        row[lag:] = departures[:-lag]
    return np.maximum(1 + np.clip(0, earlier.min(axis=0), earlier.max(axis=0)), PROFILES.least_factor)


def _season(values: Floats, exposure: Floats, period: Period, lags: list[int]) -> Floats:
    """What the weeks around the same date of earlier years sold, against the year around them."""
    radius = PROFILES.season_radius[period]
    yearly = exposure * _local_level(values, exposure, int(PER_YEAR[period] / 2))
    sold, due = sums_around(sums_around(np.array([values, yearly]), radius), radius // 2)
    return _in_earlier_years(sold, due, lags, 0.05)


def _in_earlier_years(sold: Floats, due: Floats, lags: list[int], pull: float) -> Floats:
    """Sold over due at the same date of earlier years, drawn to 1 by `pull` of a usual period's worth."""
    earlier = np.full((2, len(sold)), pull * due.sum() / np.count_nonzero(due))
    for years, lag in enumerate(lags, 1):
        earlier[:, lag:] += PROFILES.yearly_decay**years * np.array([sold[:-lag], due[:-lag]])
    return np.maximum(earlier[0] / earlier[1], PROFILES.least_factor)
