"""A history's demand period by period, for goods that are ordered again and again."""

from collections.abc import Mapping
from math import ceil

import numpy as np

from solvers.arrays import Floats, quiet
from solvers.errors import Caution, NewsvendorError
from solvers.forecast import DemandForecast, ForecastCase, Method, ProtectionInterval, forecast_each
from solvers.forecast.cautions import about_evidence, about_features
from solvers.forecast.tables import are_whole, compact
from solvers.from_history.estimate import TotalDemand
from solvers.history import History, Period, Timeline, lay_out
from solvers.replenish import DemandByPeriod, Timing
from solvers.replenish.paths import Paths, on_clock

LOOK_AHEAD: dict[Period, int] = {"day": 91, "week": 26, "month": 12}
"""The periods after the covered ones whose season is forecast. Beyond them the level stays."""
_CYCLE: dict[Period, int] = {"day": 28, "week": 4, "month": 12}
"""The last periods of the forecast whose mean is that level."""


def whole_span(
    timeline: Timeline, timing: Timing, features: Mapping[str, Floats], gap: int = 0
) -> ProtectionInterval:
    """The lead time and the covered periods as one interval, so that the error of their total is what is measured.

    It starts `gap` periods after the timeline; −1 if the timeline holds the current period already. `features` are
    for the covered periods, and others take the mean.
    """
    first = max(int(round(timing.start + timing.lead_time, 9)) + min(gap, 0), 0)
    span = max(ceil(round(timing.start + timing.next_delivery, 9)) + min(gap, 0), 1)
    coming = {}
    for name, values in features.items():
        past = timeline.features[name]
        usual = np.nansum(past) / max(int(np.count_nonzero(~np.isnan(past))), 1)
        coming[name] = np.full(span, usual)
        coming[name][first : first + len(values)] = values[: span - first]
    return ProtectionInterval(span, max(gap, 0), coming, LOOK_AHEAD[timeline.period])


def by_period(case: ForecastCase, forecast: DemandForecast, skip: int) -> DemandByPeriod:
    """From the forecast's periods after the first `skip`. With −1, the first also stands for the one before."""
    outlook = forecast.outlook
    tables = outlook.tables[skip:] if skip >= 0 else np.vstack([outlook.tables[:1], outlook.tables])
    whole, cycle = are_whole(case.seen), _CYCLE[case.timeline.period]
    return DemandByPeriod.forecast(outlook._replace(tables=tables), whole=whole, cycle=cycle)


def about_forecast(case: ForecastCase, forecast: DemandForecast) -> list[Caution]:
    timeline, interval = case.timeline, case.interval
    return [
        *forecast.cautions,
        *about_evidence(timeline, interval, case.seen, case.screened.sold_out),
        *about_features(timeline, interval, used=forecast.method == "forecast"),
    ]


def total_of_parts(demand: DemandByPeriod, timing: Timing, stock: float) -> TotalDemand:
    """min(lead-time demand, stock) + covered demand, where those begin or end within a period."""
    times = np.array([timing.lead_time, timing.next_delivery])
    lead, until_next = Paths.draw([demand], timing, 0).until(on_clock(times)[None, :, None])[0]
    served = np.minimum(lead, stock)
    table = compact(served + until_next - lead, np.ones(len(lead)), whole=demand.whole and not stock % 1)
    return TotalDemand.tabulated(*table)._replace(lead_time_sales=float(served.mean()))


@quiet
def demand_by_period(
    history: History, timing: Timing, features: Mapping[str, Floats], method: Method
) -> tuple[DemandByPeriod, Method, list[Caution]]:
    timeline, about_dates = lay_out(history)
    case = ForecastCase.of(timeline, whole_span(timeline, timing, features), method)
    (forecast,) = forecast_each([case])
    if isinstance(forecast, NewsvendorError):
        raise forecast
    demand = by_period(case, forecast, case.interval.lead_time)
    return demand, forecast.method, about_dates + about_forecast(case, forecast)
