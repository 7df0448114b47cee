"""Each item's demand: forecast from its history, or as it was stated."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np

from planning.match import MatchedItem, has_history, sort_out
from schemas.distributions.family import Family
from schemas.from_history import order_context
from schemas.plan.items import PastSales, Weekday
from schemas.plan.response import SkippedItem
from schemas.series import as_days
from solvers.arrays import Floats
from solvers.distributions import is_whole
from solvers.errors import Caution, NewsvendorError, attempt, plain
from solvers.forecast import DemandForecast, ForecastCase, Forecaster, ProtectionInterval
from solvers.forecast.stationary import table_of
from solvers.forecast.totals import Outlook
from solvers.from_history.estimate import Estimate, estimate_from, total_demand
from solvers.history import History, Period, Timeline, lay_out
from solvers.history.closures import weekday_of
from solvers.progress import track


class ItemDemand(NamedTuple):
    matched: MatchedItem
    estimate: Estimate
    timeline: Timeline | None = None

    @property
    def id(self) -> str:
        return self.matched.id


def estimate_demands(
    items: Sequence[MatchedItem], forecaster: Forecaster
) -> tuple[list[ItemDemand], list[SkippedItem]]:
    with_history = [item for item in items if has_history(item.item)]
    cases, unscreened = sort_out(with_history, [attempt(_case, item) for item in track("history", with_history)])
    forecasts = forecaster([case for _, case in cases])
    results = [
        forecast if isinstance(forecast, NewsvendorError) else attempt(_from_forecast, item, case, forecast)
        for (item, case), forecast in zip(track("demand", cases), forecasts, strict=True)
    ]
    stated = [item for item in items if not has_history(item.item)]
    results += [attempt(_from_statement, item) for item in stated]
    demands, skipped = sort_out([*(item for item, _ in cases), *stated], results)
    return sorted(demands, key=lambda demand: demand.id), unscreened + skipped


def _case(matched: MatchedItem) -> tuple[MatchedItem, ForecastCase]:
    assert matched.item.history
    interval = ProtectionInterval(matched.terms.horizon, matched.terms.lead_time)
    timeline, cautions = _timeline(matched.item.history, matched.period, interval)
    if (excess := -timeline.sales[timeline.sales < 0].sum()) > 0:
        message = f"Returns exceed sales in some periods, by {plain(excess)} units in all. Those count as zero."
        cautions.append(Caution("net_returns", message))
    case = ForecastCase.of(replace(timeline, sales=np.maximum(timeline.sales, 0.0)), interval)
    return matched, replace(case, cautions=cautions + _about_ending(case) + case.cautions)


def _timeline(history: PastSales, period: Period, interval: ProtectionInterval) -> tuple[Timeline, list[Caution]]:
    dates = as_days(history.dates) if history.dates else None
    timeline, cautions = lay_out(History(history.sales, dates, history.stocked_out, period=period))
    if history.first_date:
        timeline = replace(
            timeline,
            start=np.datetime64(history.first_date, "M" if period == "month" else "D").astype("datetime64[D]"),
        )
    if history.closed_weekdays and period == "day" and timeline.start is not None:
        days = timeline.start.astype(int) + np.arange(len(timeline) + interval.span)
        closed = np.isin(weekday_of(days), [get_args(Weekday).index(name) for name in history.closed_weekdays])
        past, covered = closed[: len(timeline)], closed[len(timeline) + interval.lead_time :]
        # As days without a row, they move an order that would cover only them on to the next open day.
        absent = timeline.absent | (past & covered.all())
        timeline = replace(timeline, sales=np.where(absent, np.nan, timeline.sales), absent=absent)
    return timeline, cautions


def _about_ending(case: ForecastCase) -> list[Caution]:
    if case.screened.ending != "stopped":
        return []
    timeline = case.timeline
    last = int(np.flatnonzero(timeline.sales > 0)[-1])
    message = (
        f"The last sale was {timeline.count(len(timeline) - 1 - last)} before the history ends, in "
        f"{timeline.name(last)}. Check whether the item is still sold, or was out of stock."
    )
    return [Caution("history_ended", message)]


def _from_forecast(matched: MatchedItem, case: ForecastCase, forecast: DemandForecast) -> ItemDemand:
    estimate = estimate_from(case, forecast, order_context(matched.terms))
    if matched.item.demand:
        unused = Caution("mean_unused", "The item has a history, so its stated demand was not used.")
        estimate = estimate._replace(cautions=[unused, *estimate.cautions])
    return ItemDemand(matched, estimate, case.timeline)


def _from_statement(matched: MatchedItem) -> ItemDemand:
    """The periods are independent. Where their family has a form for their sum, the total is exact."""
    per_period, terms = matched.item.demand, matched.terms
    assert per_period
    stock = float(terms.rules().on_hand)
    lead_time = terms.lead_time if stock else 0
    if not lead_time and (total := per_period.summed(terms.horizon)):
        demand = total.demand(), total.model_dump(exclude_unset=True)
    else:
        waiting, covered = (_tables(per_period, periods) for periods in (lead_time, terms.horizon))
        outlook = Outlook(np.array(waiting + covered), 0.0, 0.0)
        demand = total_demand(outlook, len(waiting), stock, whole=is_whole(per_period.demand()))
    return ItemDemand(matched, Estimate(*demand, "stated", matched.period, 0, None, []))


def _tables(per_period: Family, periods: int) -> list[Floats]:
    """Tables whose sum is the demand of these periods."""
    total = per_period.summed(periods) if periods else None
    return [table_of(total.demand())] if total else [table_of(per_period.demand())] * periods
