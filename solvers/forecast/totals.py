"""Demand over several periods, whose errors are correlated.

Periods are drawn independently, and each total is multiplied by a gamma factor of mean 1 that stands for what
they share: a level that was misjudged or has since moved.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from solvers.arrays import Flags, Floats, Indexes
from solvers.forecast.tables import CHANCES, EDGES, LEVELS
from solvers.history.smoothing import exponential_weights
from solvers.tolerances import TINY
from solvers.tuning import PERSISTENCE

_SCENARIOS = 2_048
_NO_VARIANCE = 1e-8


class Outlook(NamedTuple):
    tables: Floats
    """A table of demand for each period of the lead time and the horizon."""
    lead_variance: float
    """Of the factor that the lead time's periods share."""
    covered_variance: float
    later_means: Floats = np.zeros(0)
    """Mean demand in the interval's `look_ahead` periods. Where it ends, the level is taken to stay."""


class Windows(NamedTuple):
    """From each past origin, the total of `width` periods that begin `lead` periods later."""

    errors: Floats
    forecasts: Floats
    alone: Floats
    """The sum of the squared one-period errors in the window."""
    usable: Flags
    lead: int
    width: int


def shared_variance(windows: Windows, noise: float, count: int) -> float:
    """The shared factor's variance, from how far the windows' squared errors exceeded those of their periods.

    With few windows it nears what `count` periods of relative variance `noise` leave unknown of a drifting level.
    """
    errors, forecasts, alone, usable, lead, width = windows
    prior = noise * (
        (1 - 1 / width) / min(count, PERSISTENCE.level_memory) + PERSISTENCE.drift * (lead + (width - 1) / 3)
    )
    weights = exponential_weights(usable, PERSISTENCE.window_half_life)
    measured = weights @ (errors**2 - alone) / (weights @ forecasts**2 + TINY)
    apart = weights.sum() / (lead + width)
    return float(
        np.clip((apart * measured + PERSISTENCE.prior_windows * prior) / (apart + PERSISTENCE.prior_windows), 0, 1)
    )


@cache
def _draws(period: int) -> Indexes:
    """Each slice as often as its chance says, in an order that is fixed for the period."""
    slices = EDGES[1:-1].searchsorted((np.arange(_SCENARIOS) + 0.5) / _SCENARIOS)
    return np.random.default_rng(period).permutation(slices).astype(np.uint8)


def _total(tables: Floats, first: int, variance: float) -> Floats:
    total = np.zeros(_SCENARIOS)
    for period, table in enumerate(tables, first + 1):
        total += table.take(_draws(period))
    if variance > _NO_VARIANCE:
        total *= (variance * special.gammaincinv(1 / variance, LEVELS)).take(_draws(0))
    return total


def scenarios(outlook: Outlook, lead_time: int, stock: float) -> tuple[Floats, Floats]:
    """min(lead-time demand, stock) + covered demand, as values and weights."""
    tables, serves = outlook.tables, lead_time > 0 and stock > 0
    if len(tables) == lead_time + 1 and not serves and not outlook.covered_variance:
        return tables[-1], CHANCES
    demand = _total(tables[lead_time:], lead_time, outlook.covered_variance)
    if serves:
        demand += np.minimum(_total(tables[:lead_time], 0, outlook.lead_variance), stock)
    return demand, np.ones(_SCENARIOS)
