"""In a small assortment, each item's own forecast is mixed with the pooled one, by how each has erred."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Floats
from solvers.forecast.case import DemandForecast, ForecastCase
from solvers.forecast.together.pooled import Pooled
from solvers.forecast.together.tuning import BLEND
from solvers.forecast.totals import Outlook
from solvers.tolerances import TINY


def blended(cases: Sequence[ForecastCase], alone: Sequence[DemandForecast], pooled: Pooled) -> list[Outlook]:
    """The weight of the items' own forecasts falls to 0 as their number nears `BLEND.most_items`."""
    pasts = (pooled.past[:end, item] for item, end in enumerate(pooled.ends))
    slopes, precisions = np.array([_regression(*each) for each in zip(cases, alone, pasts, strict=True)]).T
    trust = 1 / (1 / (precisions + TINY) + BLEND.own_sd**2)
    common = (trust @ slopes + BLEND.prior_weight / BLEND.common_sd**2) / (trust.sum() + 1 / BLEND.common_sd**2)
    own = (common + (slopes - common) * trust * BLEND.own_sd**2).clip(0, 1)
    own *= min(2 * (1 - len(cases) / BLEND.most_items), 1)
    # With few past moments the pooled regressions are little more than their priors.
    own = 1 - (1 - own) * pooled.evidence / (pooled.evidence + BLEND.half_evidence)
    return [
        _mixed(one.outlook, other, weight) for one, other, weight in zip(alone, pooled.outlooks, own, strict=True)
    ]


def _regression(case: ForecastCase, alone: DemandForecast, pooled: Floats) -> tuple[float, float]:
    """The weight on the own forecast that would have erred least in square roots, and its precision."""
    if alone.past is None:
        return 0.0, 0.0
    count = min(len(alone.past), len(pooled), BLEND.memory)
    rows = np.sqrt(np.maximum([case.screened.sales[-count:], alone.past[-count:], pooled[-count:]], 0))
    actual, own, shared = rows[:, ~np.isnan(rows).any(axis=0) & ~case.screened.sold_out[-count:]][
        :, BLEND.warm_up :
    ]
    if len(actual) < BLEND.warm_up:
        return 0.0, 0.0
    # The mean of a root lies below the root of the mean, by a share that says nothing about either forecast.
    own, shared = (each * actual.sum() / (each.sum() + TINY) for each in (own, shared))
    gaps, errors = own - shared, actual - shared
    size = gaps @ gaps + TINY
    return float(gaps @ errors / size), float(size / (BLEND.noise_inflation * np.mean(errors**2) + TINY))


def _mixed(one: Outlook, other: Outlook, weight: float) -> Outlook:
    """Tables are averaged slice by slice, which keeps a shape that both have."""
    return Outlook._make(weight * first + (1 - weight) * second for first, second in zip(one, other, strict=True))
