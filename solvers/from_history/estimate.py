"""The demand that one order must meet: a forecast's periods, added up."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from solvers.arrays import Floats, quiet
from solvers.core.problem import Problem
from solvers.distributions import Distribution, Tabulated
from solvers.errors import Caution, NewsvendorError
from solvers.forecast import (
    DemandForecast,
    ForecastCase,
    Forecaster,
    Method,
    ProtectionInterval,
    forecast_each,
    stationary,
)
from solvers.forecast.case import check_size
from solvers.forecast.cautions import about_evidence, about_features, about_lead_time, about_reach
from solvers.forecast.one_item.last_year import unlike_last_year
from solvers.forecast.tables import CHANCES, are_whole, compact, merged
from solvers.forecast.totals import Outlook, scenarios
from solvers.history import History, Period, lay_out
from solvers.tuning import METHODS


class TotalDemand(NamedTuple):
    """min(lead-time demand, stock) + covered demand. The core is to be given the whole stock with it."""

    distribution: Distribution
    stated: dict[str, Any]
    """The same as a request would state it."""
    lead_time_sales: float = 0.0
    """The mean of the first term."""

    @classmethod
    def tabulated(cls, values: Floats, chances: Floats) -> Self:
        check_size(values[-1])
        stated = {"distribution": "discrete", "values": values.tolist(), "probabilities": chances.tolist()}
        return cls(Tabulated.discrete(values, chances), stated)


class OrderContext(NamedTuple):
    """What the demand depends on beside the forecast."""

    stock: float = 0.0
    """On hand and on order. It serves the lead time first."""
    in_packs: bool = True
    """If not, a forecast stays continuous: whole steps would overshoot the service level that is aimed at."""
    stock_is_stated: bool = False
    """If not, a lead time only says when the covered periods begin."""


class Estimate(NamedTuple):
    total: TotalDemand
    method: str
    """Where the demand came from."""
    period: Period
    periods_used: int
    covered: tuple[np.datetime64, np.datetime64] | None
    """The first and last day that the order covers, if the history has dates."""
    cautions: list[Caution]

    @property
    def demand(self) -> Distribution:
        return self.total.distribution

    def facing(self, problem: Problem) -> Problem:
        """The problem, told which part of this demand belongs to the lead time."""
        earlier = self.total.lead_time_sales
        return replace(problem, lead_time_sales=earlier) if earlier else problem


_NO_STOCK = OrderContext()


def estimate_demand(
    history: History, interval: ProtectionInterval, method: Method = "auto", context: OrderContext = _NO_STOCK
) -> Estimate:
    timeline, cautions = lay_out(history)
    estimate = estimate_case(ForecastCase.of(timeline, interval, method), context)
    return estimate._replace(cautions=cautions + estimate.cautions)


@quiet
def estimate_case(case: ForecastCase, context: OrderContext, forecaster: Forecaster = forecast_each) -> Estimate:
    if exact := _without_forecast(case, context.stock):
        return _estimate(case, context, exact[0], case.method, case.cautions + exact[1])
    (forecast,) = forecaster([case])
    if isinstance(forecast, NewsvendorError):
        raise forecast
    return estimate_from(case, forecast, context)


@quiet
def estimate_from(case: ForecastCase, forecast: DemandForecast, context: OrderContext) -> Estimate:
    interval, is_forecast = case.interval, forecast.method == "forecast"
    is_many = interval.horizon * case.seen[-METHODS.recent_periods :].mean() >= METHODS.few_units
    whole = are_whole(case.seen) and not (is_forecast and is_many and not context.in_packs)
    demand = total_demand(forecast.outlook, interval.lead_time, context.stock, whole=whole)
    cautions = list(forecast.cautions)
    if is_forecast and case.screened.ending == "selling":
        cautions += about_reach(interval, case.seen, demand.distribution)
        if not (interval.lead_time and context.stock):
            covered = slice(interval.lead_time, interval.span)
            cautions += unlike_last_year(case.recorded, case.timeline.period, covered, demand.distribution.mean)
    return _estimate(case, context, demand, forecast.method, cautions)


def total_demand(outlook: Outlook, lead_time: int, stock: float, *, whole: bool) -> TotalDemand:
    """min(lead-time demand, stock) + covered demand, as a short table."""
    total = TotalDemand.tabulated(
        *compact(*scenarios(outlook, lead_time, stock), whole=whole and not (lead_time and stock % 1))
    )
    if not (lead_time and stock):
        return total
    # Rounding the table moves its mean a little, which must not be put down to the covered periods.
    covered = float((outlook.tables[lead_time:] @ CHANCES).sum())
    return total._replace(lead_time_sales=max(float(total.distribution.mean) - covered, 0.0))


def _without_forecast(case: ForecastCase, stock: float) -> tuple[TotalDemand, list[Caution]] | None:
    """Where the `empirical` or `fitted` method gives the total exactly, with no table for each period."""
    sales, sold_out, horizon = case.screened.sales, case.screened.sold_out, case.interval.horizon
    served_periods = case.interval.lead_time if stock else 0
    is_one_period = horizon == 1 and not served_periods and not case.closed[-1]
    if case.method == "fitted" and is_one_period:
        fit = stationary.best_fit(sales, sold_out)
        return TotalDemand(fit.distribution, {"distribution": fit.family, **fit.parameters}), []
    if case.method == "empirical" and is_one_period:
        values, chances, cautions = stationary.empirical(sales, sold_out)
        return TotalDemand.tabulated(values, chances), cautions
    if case.method == "empirical" and not (sold_out.any() or case.closed.any()):
        totals = stationary.past_totals(sales, served_periods, horizon, stock)
        covered = stationary.past_totals(sales, served_periods, horizon, 0.0)
        if totals is not None and covered is not None:
            earlier = totals.mean() - covered.mean()
            return TotalDemand.tabulated(*merged(totals, np.ones(len(totals))))._replace(
                lead_time_sales=float(earlier)
            ), []
    return None


def _estimate(
    case: ForecastCase, context: OrderContext, demand: TotalDemand, method: Method, cautions: list[Caution]
) -> Estimate:
    timeline, interval = case.timeline, case.interval
    cautions = [
        *cautions,
        *about_evidence(timeline, interval, case.seen, case.screened.sold_out),
        *about_features(timeline, interval, used=method == "forecast"),
        *(about_lead_time(timeline, interval, case.seen, context.stock) if context.stock_is_stated else ()),
    ]
    first, after = (timeline.date(len(timeline) + ahead) for ahead in (interval.lead_time, interval.span))
    covered = None if first is None or after is None else (first, after - 1)
    return Estimate(demand, method, timeline.period, len(case.seen), covered, cautions)
