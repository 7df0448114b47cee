"""The pooled forecast of the items that are least like the others, mixed with their own by how each has erred."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Floats
from solvers.errors import attempt
from solvers.forecast.case import DemandForecast, ForecastCase
from solvers.forecast.one_item.methods import forecast_one
from solvers.forecast.together.groups import shrunk
from solvers.forecast.together.pooled import Pooled
from solvers.forecast.together.tuning import BLEND
from solvers.forecast.totals import Outlook
from solvers.tolerances import TINY


def blended(cases: Sequence[ForecastCase], pooled: Pooled) -> list[DemandForecast]:
    forecasts = [
        DemandForecast(outlook, "forecast", case.cautions)
        for case, outlook in zip(cases, pooled.outlooks, strict=True)
    ]
    results = {item: attempt(forecast_one, cases[item]) for item in pooled.outsiders}
    alone = {item: result for item, result in results.items() if isinstance(result, DemandForecast)}
    fits = [_regression(cases[item], one, pooled.outsiders[item]) for item, one in alone.items()]
    slopes, precisions = np.reshape(fits, (-1, 2)).T
    for (item, one), weight in zip(alone.items(), _weights(slopes, precisions, pooled.evidence), strict=True):
        forecasts[item] = DemandForecast(
            _mixed(one.outlook, pooled.outlooks[item], weight), "forecast", one.cautions
        )
    return forecasts


def _weights(slopes: Floats, precisions: Floats, evidence: float) -> Floats:
    """Of the items' own forecasts: each item's slope, drawn toward that of all."""
    trust = 1 / (1 / (precisions + TINY) + BLEND.own_sd**2)
    common = (trust @ slopes + BLEND.prior_weight / BLEND.common_sd**2) / (trust.sum() + 1 / BLEND.common_sd**2)
    own = shrunk(slopes, precisions, common, BLEND.own_sd).clip(0, 1)
    # With few past moments the pooled regressions are little more than their priors.
    return 1 - (1 - own) * evidence / (evidence + BLEND.half_evidence)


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
