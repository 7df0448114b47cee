"""Each item's demand by period, by the method that suits its history."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from solvers.arrays import Floats, quiet
from solvers.errors import Caution, NewsvendorError, attempt
from solvers.forecast import stationary
from solvers.forecast.case import DemandForecast, ForecastCase, Method
from solvers.forecast.one_item.last_year import like_last_year
from solvers.forecast.one_item.model import Setting, forecast
from solvers.forecast.one_item.profiles import Calendar
from solvers.forecast.tables import CHANCES, SLICES, are_whole, slice_means
from solvers.forecast.totals import Outlook
from solvers.progress import track
from solvers.tolerances import TINY
from solvers.tuning import METHODS

_SEASON_EXPLAINS = ("late_launch", "suspected_stockout", "idle_periods", "sales_spike")


def forecast_each(cases: Sequence[ForecastCase]) -> list[DemandForecast | NewsvendorError]:
    return [attempt(forecast_one, case) for case in track("forecast", cases)]


@quiet
def forecast_one(case: ForecastCase) -> DemandForecast:
    screened, method, cautions = case.screened, _choose_method(case), case.cautions
    past, reach = None, case.interval.reach
    if method == "empirical":
        values, chances, about_tail = stationary.empirical(screened.sales, screened.sold_out)
        outlook, cautions = _every_period(case, slice_means(values, chances)), cautions + about_tail
    elif method == "fitted":
        fit = stationary.best_fit(screened.sales, screened.sold_out)
        outlook = _every_period(case, stationary.table_of(fit.distribution))
    elif screened.ending == "stopped" or not (screened.sales[-METHODS.memory :] > 0).any():
        outlook = Outlook(np.zeros((reach, SLICES)), 0.0, 0.0)
    elif not case.timeline.features and (
        seasonal := like_last_year(case.recorded, case.timeline.period, case.interval)
    ):
        outlook, cautions = seasonal, [caution for caution in cautions if caution.code not in _SEASON_EXPLAINS]
    else:
        outlook, past = forecast(screened.sales, screened.sold_out, _setting(case))

    if case.method == "forecast" and method != "forecast":
        message = (
            f"A forecast needs {METHODS.forecast_possible} known periods, so a distribution was fitted instead."
        )
        cautions = [*cautions, Caution("forecast_not_possible", message)]
    span, tables = case.interval.span, np.minimum(outlook.tables, case.ceiling)
    outlook = outlook._replace(
        tables=tables[:span] * ~case.closed[:, None], later_means=tables[span:] @ CHANCES * ~case.closed_later
    )
    return DemandForecast(outlook, method, cautions, past)


def _choose_method(case: ForecastCase) -> Method:
    if case.method in ("empirical", "fitted"):
        return case.method
    screened, known = case.screened, ~np.isnan(case.screened.sales)
    if case.method == "auto" and not screened.sold_out.any() and np.ptp(case.seen) == 0:
        return "empirical"
    called_for = (
        case.method == "forecast" or case.features or screened.ending == "stopped" or screened.sold_out[known].all()
    )
    if not called_for and case.timeline.period == "month" and _varies_by_chance(case):
        return "fitted"
    needed = METHODS.forecast_possible if called_for else METHODS.forecast_better[case.timeline.period]
    return "forecast" if known[-METHODS.memory :].sum() >= needed else "fitted"


def _varies_by_chance(case: ForecastCase) -> bool:
    """Whether whole sales differ no more than Poisson counts do, with no trend. A forecast could only add noise."""
    seen = case.seen
    if len(seen) < 2 or not seen.any() or case.screened.sold_out.any() or case.screened.ending != "selling":
        return False
    departures, times = (seen - seen.mean()) / np.sqrt(seen.mean()), np.arange(len(seen)) - (len(seen) - 1) / 2
    dispersion, trend = departures @ departures, (departures @ times) ** 2 / (times @ times)
    # Sales that vary less than counts do are judged by their own variance.
    trend *= max((len(seen) - 1) / (dispersion + TINY), 1)
    return are_whole(seen) and bool(
        special.chdtrc([len(seen) - 1, 1], [dispersion, trend]).min() > METHODS.steady_chance
    )


def _every_period(case: ForecastCase, table: Floats) -> Outlook:
    return stationary.alike(table, case.screened.sales, case.interval)


def _setting(case: ForecastCase) -> Setting:
    timeline, interval = case.timeline, case.interval
    calendar = Calendar(timeline.period, timeline.year_lags(len(timeline) + interval.lead_time))
    return Setting(calendar, case.feature_rows, interval)
