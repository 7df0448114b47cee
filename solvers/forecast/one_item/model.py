"""Demand in each coming period, from level, calendar and features, with the spread of the item's past errors.

A regular seller is forecast on the scale of √sales, where errors are closer to symmetric. For a slow mover the
same machinery forecasts whether anything sells, and the amounts come from its past sales.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.forecast.censoring import censored_normal, normal_mean_above
from solvers.forecast.interval import ProtectionInterval
from solvers.forecast.one_item.levels import Forecasters
from solvers.forecast.one_item.profiles import CYCLES, Calendar, Profiles, find_profiles
from solvers.forecast.one_item.spread import NORMAL_SD, error_scales, error_shape
from solvers.forecast.stationary import empirical
from solvers.forecast.tables import CHANCES, EDGES, are_whole, slice_means
from solvers.forecast.totals import Outlook, Windows, shared_variance
from solvers.history.smoothing import earlier_mean, exponential_weights, running_totals, window_sums
from solvers.tolerances import TINY
from solvers.tuning import METHODS, SLOW_MOVERS, SPREAD

_COUNT_OFFSET = 3 / 8
"""Anscombe's, which makes the root of a small count nearly as well behaved as that of a large one."""


class Setting(NamedTuple):
    calendar: Calendar
    features: Floats
    """A row for each feature, over the history and the periods to come."""
    interval: ProtectionInterval


class _OneStep(NamedTuple):
    """Each past period as forecast from those before it, then the periods to come."""

    forecasters: Forecasters
    centres: Floats
    usable: Flags
    """The past periods that have an error to learn from."""


def forecast(sales: Floats, sold_out: Flags, setting: Setting) -> tuple[Outlook, Floats]:
    """With a table for every period of the interval's reach, and the forecast that each past period had.

    `sales` has NaN where nothing is known, and a positive value among its last `METHODS.memory`.
    """
    span = setting.interval.reach
    sales = np.append(sales[-METHODS.memory :], np.full(span, np.nan))
    sold_out, known = np.append(sold_out[-METHODS.memory :], np.zeros(span, bool)), ~np.isnan(sales)
    setting = setting._replace(features=setting.features[:, -len(sales) :])
    model = _slow_mover if _is_slow(sales[known]) else _regular_seller
    return model(np.where(known, sales, 0.0), sold_out, known, setting)


def _is_slow(sales: Floats) -> bool:
    """Whether zeros are common, and often follow a sale, as those of an off-season do not."""
    idle, recent = sales == 0, exponential_weights(np.ones(len(sales), bool), SLOW_MOVERS.half_life)
    after_sale = recent[1:] * ~idle[:-1]
    scattered = (after_sale @ idle[1:] + 0.5) / (after_sale.sum() + 1)
    return bool(recent @ idle > SLOW_MOVERS.zero_share * recent.sum() and scattered > SLOW_MOVERS.scattered_zeros)


def _regular_seller(sales: Floats, sold_out: Flags, known: Flags, setting: Setting) -> tuple[Outlook, Floats]:
    unit, whole = sales.sum() / known.sum(), are_whole(sales)
    offset = _COUNT_OFFSET * whole
    # A count of at least 5 is a demand above 4.5 before rounding.
    observed = np.sqrt((sales + offset - 0.5 * whole * sold_out) / unit) * known
    weights, cycle = exponential_weights(known, SPREAD.half_life), CYCLES[setting.calendar.period]

    def fit(roots: Floats, unseen: Floats) -> tuple[_OneStep, Floats]:
        profiles = find_profiles(roots, known, setting.calendar, setting.features)
        past = _one_step(roots, known, profiles, setting, slow=False)
        sizes = np.hypot(roots - past.centres, unseen) * past.usable
        return past, error_scales(
            sizes, past.centres, past.usable, profiles.events, cycle, past.forecasters.steadiness
        )

    past, scales = fit(observed, 0.0)
    usable = past.usable
    if sold_out.any():
        scales = SPREAD.censored_error * (1 + SPREAD.proportional_share * (past.centres - 1))
        for _ in range(SPREAD.censoring_rounds):
            scores = (observed - past.centres) / scales
            mean, sd = censored_normal(scores[usable], sold_out[usable], weights[usable], NORMAL_SD)
            bounds = np.where(usable, (scores - mean) / sd, 0.0)
            above, sds = normal_mean_above(bounds), sold_out * scales * sd
            variances = np.maximum(1 - above * (above - bounds), 0)
            past, scales = fit(observed + sds * (above - bounds), sds * np.sqrt(variances) / NORMAL_SD)

    scores = (observed - past.centres) / scales
    shape = error_shape(scores[usable], sold_out[usable], weights[usable], past.forecasters.steadiness)
    centres, lead_variance, covered_variance = _ahead(past, setting)
    roots = np.maximum(centres[:, None] + scales[-len(centres) :, None] * shape, 0)
    # A relative change in a root is twice as large in its square.
    outlook = Outlook(np.maximum(unit * roots**2 - offset, 0), 4 * lead_variance, 4 * covered_variance)
    means = unit * (past.centres**2 + (NORMAL_SD * scales) ** 2) - offset
    return outlook, np.maximum(means[: -len(centres)], 0)


def _slow_mover(sales: Floats, sold_out: Flags, known: Flags, setting: Setting) -> tuple[Outlook, Floats]:
    sold = sales > 0
    occurred = sold.astype(float)
    if sold.sum() >= SLOW_MOVERS.sales_for_a_profile or len(setting.features):
        profiles = find_profiles(occurred, known, setting.calendar, setting.features)
    else:
        profiles = Profiles(np.ones(len(sales)), np.ones(len(sales)), {})
    past = _one_step(occurred, known, profiles, setting, slow=True)
    chances, lead_variance, covered_variance = _ahead(past, setting)
    chances = chances.clip(SLOW_MOVERS.least_chance * sold.sum() / known.sum(), 1.0)[:, None]

    amounts, weights = sales[sold], exponential_weights(sold, SLOW_MOVERS.amount_half_life)[sold]
    if sold_out.any():
        amounts, weights, _ = empirical(sales[known], sold_out[known])
        amounts, weights = amounts[amounts > 0], weights[amounts > 0]
    # Each slice takes the amounts' mean over its own part of the chance of a sale, which keeps the mean demand.
    partial_means = running_totals(slice_means(amounts, weights) * CHANCES)
    tables = np.diff(chances * np.interp(1 - (1 - EDGES) / chances, EDGES, partial_means)) / CHANCES
    earlier_amounts = earlier_mean(sales, sold, SLOW_MOVERS.amount_half_life, TINY)
    return Outlook(tables, lead_variance, covered_variance), (past.centres * earlier_amounts)[: -len(tables)]


def _one_step(values: Floats, known: Flags, profiles: Profiles, setting: Setting, *, slow: bool) -> _OneStep:
    length = len(values) - setting.interval.reach
    forecasters = Forecasters.of(
        values[:length], known[:length], profiles, "slow" if slow else setting.calendar.period
    )
    blend = forecasters.blend(0, 1)
    return _OneStep(forecasters, np.append(blend.past, blend.future), known & (known.cumsum() > 1))


def _ahead(past: _OneStep, setting: Setting) -> tuple[Floats, float, float]:
    """The forecast of each coming period, and the variances that the lead time's and the covered ones share."""
    lead_time, horizon = setting.interval.lead_time, setting.interval.horizon
    if lead_time + horizon == 1:
        return past.centres[-setting.interval.reach :], 0.0, 0.0
    values = past.forecasters.values
    centres, usable = past.centres[: len(values)], past.usable[: len(values)]
    squares = (values - centres) ** 2 * usable
    noise = squares.sum() / (centres**2 @ usable + TINY)

    def look(lead: int, width: int) -> tuple[Floats, float]:
        blend = past.forecasters.blend(lead, width)
        actual, alone = window_sums(np.array([values, squares]), width)[:, lead:]
        settled = (usable & (usable.cumsum() > 6))[: len(blend.past)]
        windows = Windows(actual - blend.past, blend.past, alone, settled, lead, width)
        return blend.future[lead:], shared_variance(windows, noise, int(usable.sum()))

    waiting, lead_variance = look(0, lead_time) if lead_time else (np.zeros(0), 0.0)
    covered, covered_variance = look(lead_time, horizon)
    return np.append(waiting[:lead_time], covered), lead_variance, covered_variance
