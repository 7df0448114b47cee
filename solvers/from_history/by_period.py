"""A history's demand period by period, for goods that are ordered again and again."""

from collections.abc import Mapping
from math import ceil

import numpy as np

from solvers.arrays import Floats, quiet
from solvers.errors import Caution, NewsvendorError
from solvers.forecast import DemandForecast, ForecastCase, Method, ProtectionInterval, forecast_each
from solvers.forecast.cautions import about_evidence, about_features
from solvers.forecast.tables import are_whole
from solvers.history import History, Period, Timeline, lay_out
from solvers.replenish import DemandByPeriod, Timing

LOOK_AHEAD: dict[Period, int] = {"day": 91, "week": 26, "month": 12}
"""The periods after the covered ones whose season is forecast. Beyond them the level stays."""
_CYCLE: dict[Period, int] = {"day": 28, "week": 4, "month": 12}
"""The last periods of the forecast whose mean is that level."""


def whole_span(
    timeline: Timeline, timing: Timing, features: Mapping[str, Floats], skip: int = 0
) -> ProtectionInterval:
    """The lead time and the covered periods as one interval, so that the error of their total is what is measured.

    It starts `skip` periods after the timeline. `features` are for the covered periods; others take the mean.
    """
    first = int(round(timing.start + timing.lead_time, 9))
    span = ceil(round(timing.start + timing.next_delivery, 9))
    coming = {}
    for name, values in features.items():
        past = timeline.features[name]
        usual = np.nansum(past) / max(int(np.count_nonzero(~np.isnan(past))), 1)
        coming[name] = np.full(span, usual)
        coming[name][first : first + len(values)] = values[: span - first]
    return ProtectionInterval(span, skip, coming, LOOK_AHEAD[timeline.period])


def by_period(case: ForecastCase, forecast: DemandForecast) -> tuple[DemandByPeriod, list[Caution]]:
    timeline, interval = case.timeline, case.interval
    demand = DemandByPeriod.forecast(
        forecast.outlook, skip=interval.lead_time, whole=are_whole(case.seen), cycle=_CYCLE[timeline.period]
    )
    return demand, [
        *forecast.cautions,
        *about_evidence(timeline, interval, case.seen, case.screened.sold_out),
        *about_features(timeline, interval, used=forecast.method == "forecast"),
    ]


@quiet
def demand_by_period(
    history: History, timing: Timing, features: Mapping[str, Floats], method: Method
) -> tuple[DemandByPeriod, Method, list[Caution]]:
    timeline, about_dates = lay_out(history)
    case = ForecastCase.of(timeline, whole_span(timeline, timing, features), method)
    (forecast,) = forecast_each([case])
    if isinstance(forecast, NewsvendorError):
        raise forecast
    demand, cautions = by_period(case, forecast)
    return demand, forecast.method, about_dates + cautions
