"""Demand in each coming period, from level, calendar and features, with the spread of the item's past errors.

A regular seller is forecast on the scale of √sales, where errors are closer to symmetric. For a slow mover the
same machinery forecasts whether anything sells, and the amounts come from its past sales.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from solvers.arrays import TINY, Flags, Floats
from solvers.from_history.censoring import censored_normal, normal_mean_above, with_normal_tail
from solvers.from_history.levels import Forecasters
from solvers.from_history.profiles import CYCLES, Profiles, find_profiles
from solvers.from_history.smoothing import earlier_mean, fading, ridge, running_totals, window_sums
from solvers.from_history.tables import CHANCES, EDGES, LEVELS, slice_means
from solvers.from_history.timeline import Period
from solvers.from_history.totals import Outlook, shared_variance

MEMORY = 1_480
"""The periods that a forecast looks back over: four years of days, and few enough for no weight to underflow."""

_SLOW_MOVER_ZEROS = 0.4
_CENSORING_ROUNDS = 2
_ERROR_HALF_LIFE = 250.0
_USUAL_SHAPE = special.stdtrit(7, LEVELS) / np.sqrt(7 / 5)
_USUAL_SHAPE_WEIGHT = 40.0
_SCALE_DOUBTS = (0.4, 0.25, 0.3, 0.3, 0.1)


class Setting(NamedTuple):
    period: Period
    features: Floats
    """A row for each feature, over the history and the periods to come."""
    lead_time: int
    horizon: int


class _Errors(NamedTuple):
    """One-period-ahead forecasts and the size of their errors, for the history and the periods to come."""

    forecasters: Forecasters
    centres: Floats
    scales: Floats
    usable: Flags
    """The past periods that have an error to learn from."""


def forecast(sales: Floats, sold_out: Flags, setting: Setting) -> Outlook:
    """`sales` has NaN where nothing is known, and at least one positive value."""
    sales, sold_out = sales[-MEMORY:], sold_out[-MEMORY:]
    span = setting.lead_time + setting.horizon
    setting = setting._replace(features=setting.features[:, -len(sales) - span :])
    known = np.append(~np.isnan(sales), np.zeros(span, bool))
    sales, sold_out = np.append(np.nan_to_num(sales), np.zeros(span)), np.append(sold_out, np.zeros(span, bool))
    recent = fading(known, 60.0)
    slow = recent @ (sales == 0) > _SLOW_MOVER_ZEROS * recent.sum()
    return (_slow_mover if slow else _regular_seller)(sales, sold_out & known, known, setting)


def _regular_seller(sales: Floats, sold_out: Flags, known: Flags, setting: Setting) -> Outlook:
    length, unit = len(sales) - setting.lead_time - setting.horizon, sales.sum() / np.count_nonzero(known)
    observed = np.sqrt(sales / unit)
    # Half a unit is as much as rounding hides: a count of at least 5 is a demand above 4.5.
    bounds = np.sqrt(np.maximum(sales - 0.5 * (sales == np.rint(sales)).all(), 0) / unit)
    observed = np.where(sold_out, bounds, observed)
    roots, weights = observed, fading(known, _ERROR_HALF_LIFE)
    errors = _one_step(roots, known, setting, length, np.zeros(len(sales)))
    for _ in range(_CENSORING_ROUNDS if sold_out.any() else 0):
        scores, usable = (observed - errors.centres) / errors.scales, errors.usable
        mean, sd = censored_normal(scores[usable], sold_out[usable], weights[usable])
        limits = np.where(usable, (scores - mean) / sd, 0.0)
        above = normal_mean_above(limits)
        roots = observed + sold_out * errors.scales * sd * (above - limits)
        unseen = sold_out * errors.scales * sd * np.sqrt(np.maximum(1 - above * (above - limits), 0))
        errors = _one_step(roots, known, setting, length, unseen)

    usable = errors.usable
    scores = ((observed - errors.centres) / errors.scales)[usable]
    shape = _shape(scores, sold_out[usable], weights[usable])
    centres = errors.centres[length:]
    if len(centres) > 1:
        centres = _ahead(errors.forecasters, setting)
    tables = unit * np.maximum(centres[:, None] + errors.scales[length:, None] * shape, 0) ** 2
    return _outlook(tables, roots, errors.centres, usable, errors.forecasters, setting, power=2)


def _ahead(forecasters: Forecasters, setting: Setting) -> Floats:
    return forecasters.blend(setting.lead_time, setting.horizon).future


def _one_step(roots: Floats, known: Flags, setting: Setting, length: int, unseen: Floats) -> _Errors:
    profiles = find_profiles(roots, known, setting.period, setting.features)
    forecasters = Forecasters.of(roots, known, profiles, length)
    blend = forecasters.blend(0, 1)
    centres, usable = np.append(blend.past, blend.future), known & (known.cumsum() > 1)
    sizes = np.hypot(roots - centres, 0.8 * unseen) * usable
    return _Errors(forecasters, centres, _scales(sizes, centres, usable, profiles, setting.period), usable)


def _scales(sizes: Floats, centres: Floats, usable: Flags, profiles: Profiles, period: Period) -> Floats:
    """The expected size of each error, from the forecast, recent errors, the features' effect and the weekday."""
    weights = fading(usable, _ERROR_HALF_LIFE)
    total = weights.sum()
    relative = centres * total / (weights @ centres + TINY)
    base = 0.6 + 0.4 * relative
    usual = weights @ (sizes / base) / total + 1e-9
    excess = np.minimum(sizes / (usual * base), 6.0) - 1
    quick, slow = earlier_mean(excess, usable, np.array([[5.0], [30.0]]), 0.0, 2.0)
    events = abs(profiles.events - 1)
    slots = np.arange(len(sizes)) % CYCLES[period] == np.arange(CYCLES[period])[:, None]
    columns = np.vstack([1 / base - 1, quick, slow, (events - weights @ events / total) / usual, slots])
    doubts = np.append(_SCALE_DOUBTS[:4], [_SCALE_DOUBTS[4]] * len(slots))
    start = 0.15 * quick + 0.3 * slow
    fit = ridge(columns, excess - start, weights, 0.8 / doubts**2)
    factors = np.where(usable, excess - fit.held_out, start + fit.coefficients @ columns)
    return usual * base * np.clip(1 + factors, 0.4, 4.0)


def _shape(scores: Floats, censored: Flags, weights: Floats) -> Floats:
    """The table of scaled errors: the item's own, drawn toward a Student's t when there are few."""
    count = weights[~censored].sum()
    if censored.any():
        scores, weights = with_normal_tail(scores, censored, weights)
    own = slice_means(scores, weights)
    mean = CHANCES @ own
    spread = np.sqrt(CHANCES @ (own - mean) ** 2) * (1 + 1 / (count + 1))
    trust = count / (count + _USUAL_SHAPE_WEIGHT)
    return trust * own + (1 - trust) * (trust * mean + spread * _USUAL_SHAPE)


def _slow_mover(sales: Floats, sold_out: Flags, known: Flags, setting: Setting) -> Outlook:
    length, sold = len(sales) - setting.lead_time - setting.horizon, sales > 0
    occurred = sold.astype(float)
    forecasters = Forecasters.of(
        occurred, known, find_profiles(occurred, known, setting.period, setting.features), length
    )
    blend = forecasters.blend(0, 1)
    chances = blend.future if len(blend.future) == 1 else _ahead(forecasters, setting)
    chances = chances.clip(0.2 * occurred.sum() / np.count_nonzero(known), 1.0)[:, None]

    amounts, weights = sales[sold], fading(sold, 40.0)[sold]
    if sold_out.any():
        roots, weights = with_normal_tail(np.sqrt(amounts), sold_out[sold], weights)
        amounts = roots**2
    # Each slice takes the amounts' mean over its own part of the chance of a sale, which keeps the mean demand.
    partial_means = running_totals(slice_means(amounts, weights) * CHANCES)
    tables = np.diff(chances * np.interp(1 - (1 - EDGES) / chances, EDGES, partial_means)) / CHANCES
    usable = known & (known.cumsum() > 1)
    return _outlook(tables, occurred, np.append(blend.past, blend.future), usable, forecasters, setting, power=1)


def _outlook(
    tables: Floats,
    values: Floats,
    centres: Floats,
    usable: Flags,
    forecasters: Forecasters,
    setting: Setting,
    power: int,
) -> Outlook:
    if len(tables) == 1:
        return Outlook(tables, 0.0, 0.0)
    length = len(forecasters.values)
    squares = ((values - centres) ** 2 * usable)[:length]

    def shared(lead: int, width: int) -> float:
        if not width:
            return 0.0
        past = forecasters.blend(lead, width).past
        noise = squares.sum() / (centres**2 @ usable + TINY)
        actual, alone = window_sums(np.array([values[:length], squares]), width)[:, lead:]
        ready = usable[: len(past)] & (usable.cumsum()[: len(past)] > 6)
        return power**2 * shared_variance(actual - past, past, alone, ready, noise, int(usable.sum()), lead, width)

    return Outlook(tables, shared(0, setting.lead_time), shared(setting.lead_time, setting.horizon))
