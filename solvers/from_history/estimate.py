"""The demand that an order must meet, from a history: the entry point of the package."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from solvers.arrays import Flags, Floats, quiet
from solvers.distributions import Distribution, Tabulated
from solvers.errors import Caution, InvalidProblemError, plain
from solvers.from_history import reservations, unchanging
from solvers.from_history.cover import Cover
from solvers.from_history.forecast import MEMORY, Setting, forecast
from solvers.from_history.last_year import like_last_year, unlike_last_year
from solvers.from_history.profiles import Calendar
from solvers.from_history.screening import Screened, screen, treat_spikes
from solvers.from_history.tables import are_whole, compact, merged, slice_means
from solvers.from_history.timeline import History, Period, Timeline, lay_out
from solvers.from_history.totals import Outlook, scenarios
from solvers.from_history.zeros import closed_every_year

Method: TypeAlias = Literal["auto", "empirical", "fitted", "forecast"]

LARGEST_DEMAND = 1e12
_FORECAST_POSSIBLE = 4
_FORECAST_BETTER: dict[Period, int] = {"day": 14, "week": 8, "month": 8}
_FEW_UNITS, _RECENT = 3.0, 90
"""A demand that has lately averaged fewer units than this is kept in whole ones, packs or not."""
_SEASON_EXPLAINS = ("late_launch", "suspected_stockout", "idle_periods", "sales_spike")
_CEILING = 4.0
"""Far beyond the sales a period's tail is only a guess, which stops at this multiple of the largest."""


class Estimate(NamedTuple):
    demand: Distribution
    """min(lead-time demand, stock) + covered demand. The core is to be given the whole stock with it."""
    stated: dict[str, Any]
    """`demand` as a request would state it."""
    method: Method
    """The one that was used, never "auto"."""
    period: Period
    periods_used: int
    covered: tuple[np.datetime64, np.datetime64] | None
    """The first and last day that the order covers, if the history has dates."""
    cautions: list[Caution]


_Demand: TypeAlias = tuple[Distribution, dict[str, Any]]


@dataclass(frozen=True)
class _Case:
    """A screened history, and the periods to come."""

    sales: Floats
    sold_out: Flags
    cover: Cover
    closed: Flags
    paused: bool
    """The latest zeros then widen the errors, but are no reason to expect more than ever sold."""

    @property
    def is_one_period(self) -> bool:
        return self.cover.horizon == 1 and not (self.cover.lead_time and self.cover.stock) and not self.closed[-1]

    def total(self, outlook: Outlook, *, continuous: bool = False) -> _Demand:
        lead_time, stock = self.cover.lead_time, self.cover.stock
        ceiling = (1 if self.paused else _CEILING) * np.nanmax(self.sales)
        outlook = outlook._replace(tables=np.minimum(outlook.tables, ceiling) * ~self.closed[:, None])
        whole = are_whole(self.sales) and not (continuous or (lead_time and stock % 1))
        return _tabulated(*compact(*scenarios(outlook, lead_time, stock), whole=whole))

    def total_of_alike(self, table: Floats) -> _Demand:
        return self.total(unchanging.alike(table, self.sales, self.cover.lead_time, self.cover.horizon))


def estimate_demand(history: History, cover: Cover | None = None, method: Method = "auto") -> Estimate:
    timeline, cautions = lay_out(history)
    estimate = estimate_after(timeline, cover or Cover(), method)
    return estimate._replace(cautions=cautions + estimate.cautions)


@quiet
def estimate_after(timeline: Timeline, cover: Cover, method: Method) -> Estimate:
    length = len(timeline)
    past_features = np.array(list(timeline.features.values())).reshape(-1, length)
    screened = screen(timeline, past_features, calendar=method in ("auto", "forecast"))
    sales, about_spikes = treat_spikes(timeline, screened.sales, past_features, cut=method != "empirical")
    cautions, seen = screened.cautions + about_spikes, sales[~np.isnan(sales)]
    _check_size(seen.max())

    cover = _past_rowless_days(timeline, screened, cover, cautions)
    coming = np.full((len(past_features), cover.span), np.nan)
    for row, name in zip(coming, timeline.features, strict=True):
        row[cover.lead_time :] = cover.features.get(name, np.nan)
    closed = screened.closures.after(length, coming) | closed_every_year(
        timeline, screened.idle, cover.span, cautions
    )

    case = _Case(sales, screened.sold_out, cover, closed, paused=screened.ending == "paused")
    chosen = _choose(method, timeline, screened)
    # What screening took for a stock-out or a spike may be the season, so last year is looked at as it was.
    recorded = np.where(timeline.stocked_out, np.nan, np.maximum(timeline.sales, 0.0))
    if chosen == "empirical":
        demand = _empirical(case, cautions)
    elif chosen == "fitted":
        demand = _fitted(case, as_family=method == "fitted")
    elif screened.ending == "stopped" or not (sales[-MEMORY:] > 0).any():
        demand = _tabulated(np.zeros(1), np.ones(1))
    else:
        calendar = Calendar(timeline.period, timeline.year_lags(length + cover.lead_time))
        setting = Setting(calendar, np.hstack([past_features, coming]), cover.lead_time, cover.horizon)
        continuous = not cover.in_packs and cover.horizon * seen[-_RECENT:].mean() >= _FEW_UNITS
        seasonal = like_last_year(recorded, timeline.period, cover.span) if not timeline.features else None
        if seasonal:
            cautions = [caution for caution in cautions if caution.code not in _SEASON_EXPLAINS]
        demand = case.total(seasonal or forecast(sales, case.sold_out, setting), continuous=continuous)

    cautions += reservations.about_evidence(timeline, cover, seen, case.sold_out)
    cautions += reservations.about_features(timeline, cover, used=chosen == "forecast")
    cautions += reservations.about_lead_time(timeline, cover, seen)
    if chosen == "forecast" and screened.ending == "selling":
        cautions += reservations.about_reach(cover, seen, demand[0])
        if not (cover.lead_time and cover.stock):
            cautions += unlike_last_year(
                recorded, timeline.period, slice(cover.lead_time, cover.span), demand[0].mean
            )
    if method == "forecast" and chosen != method:
        message = f"A forecast needs {_FORECAST_POSSIBLE} known periods, so a distribution was fitted instead."
        cautions.append(Caution("forecast_not_possible", message))
    first, after = timeline.date(length + cover.lead_time), timeline.date(length + cover.span)
    covered = None if first is None or after is None else (first, after - 1)
    return Estimate(*demand, chosen, timeline.period, len(seen), covered, cautions)


def _past_rowless_days(timeline: Timeline, screened: Screened, cover: Cover, cautions: list[Caution]) -> Cover:
    """After a Friday, a business whose records have no weekends is ordering for Monday."""
    slots = [(len(timeline) + cover.lead_time + day) % 7 for day in range(7)]
    rowless = [screened.closures.weekdays[slot] and timeline.absent[slot::7][-1] for slot in slots]
    if not all(rowless[: cover.horizon]):
        return cover
    lead_time = cover.lead_time + rowless.index(False)
    message = (
        "The history has no rows for the weekdays that the order would cover, so it starts on the next open day, "
        f"{timeline.name(len(timeline) + lead_time)}."
    )
    cautions.append(Caution("next_open_day", message))
    return replace(cover, lead_time=lead_time)


def _choose(method: Method, timeline: Timeline, screened: Screened) -> Method:
    if method in ("empirical", "fitted"):
        return method
    known = ~np.isnan(screened.sales)
    if method == "auto" and not screened.sold_out.any() and np.ptp(screened.sales[known]) == 0:
        return "empirical"
    called_for = (
        method == "forecast" or timeline.features or screened.ending == "stopped" or screened.sold_out[known].all()
    )
    needed = _FORECAST_POSSIBLE if called_for else _FORECAST_BETTER[timeline.period]
    return "forecast" if known[-MEMORY:].sum() >= needed else "fitted"


def _empirical(case: _Case, cautions: list[Caution]) -> _Demand:
    values, chances, about_tail = unchanging.empirical(case.sales, case.sold_out)
    cautions += about_tail
    if case.is_one_period:
        return _tabulated(values, chances)
    if not (case.sold_out.any() or case.closed.any()):
        cover = case.cover
        totals = unchanging.past_totals(
            case.sales, cover.lead_time if cover.stock else 0, cover.horizon, cover.stock
        )
        if totals is not None:
            return _tabulated(*merged(totals, np.ones(len(totals))))
    return case.total_of_alike(slice_means(values, chances))


def _fitted(case: _Case, *, as_family: bool) -> _Demand:
    """Unless the family itself was asked for, it becomes a table, so that whole sales get a whole demand."""
    fit = unchanging.best_fit(case.sales, case.sold_out)
    if case.is_one_period and as_family:
        return fit.distribution, {"distribution": fit.family, **fit.parameters}
    return case.total_of_alike(unchanging.table_of(fit.distribution))


def _tabulated(values: Floats, chances: Floats) -> _Demand:
    _check_size(values[-1])
    stated = {"distribution": "discrete", "values": values.tolist(), "probabilities": chances.tolist()}
    return Tabulated.discrete(values, chances), stated


def _check_size(demand: float) -> None:
    if demand > LARGEST_DEMAND:
        message = f"The demand could pass {plain(LARGEST_DEMAND)} units. State the sales in larger units."
        raise InvalidProblemError(message, ("history", "sales"))
