"""The demand that an order must meet, from a history: the entry point of the package."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from solvers.arrays import Flags, Floats, quiet
from solvers.distributions import Distribution, Tabulated
from solvers.errors import Caution, InvalidProblemError, plain
from solvers.from_history import unchanging
from solvers.from_history.forecast import MEMORY, Setting, forecast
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
_SHORT_HISTORY: dict[Period, int] = {"day": 21, "week": 13, "month": 12}
_FEW_SALES = 3
_FEW_UNITS, _RECENT = 3.0, 90
"""A demand that has lately averaged fewer units than this is kept in whole ones, packs or not."""
_CEILING = 4.0
"""Far beyond the sales a period's tail is only a guess, which stops at this multiple of the largest."""


@dataclass(frozen=True)
class Cover:
    """The periods that an order must cover."""

    horizon: int = 1
    lead_time: int = 0
    stock: float = 0.0
    """On hand and on order. It serves the lead time first."""
    features: Mapping[str, Floats] = field(default_factory=dict)
    """For some of the history's features, a value for each covered period."""
    in_packs: bool = True
    """If not, a forecast stays continuous: whole steps would overshoot the service level that is aimed at."""

    @property
    def span(self) -> int:
        return self.lead_time + self.horizon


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

    @property
    def is_one_period(self) -> bool:
        return self.cover.horizon == 1 and not (self.cover.lead_time and self.cover.stock) and not self.closed[-1]

    def total(self, outlook: Outlook, *, continuous: bool = False) -> _Demand:
        lead_time, stock = self.cover.lead_time, self.cover.stock
        ceiling = _CEILING * np.nanmax(self.sales)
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

    case, chosen = _Case(sales, screened.sold_out, cover, closed), _choose(method, timeline, screened)
    if chosen == "empirical":
        demand = _empirical(case, cautions)
    elif chosen == "fitted":
        demand = _fitted(case, as_family=method == "fitted")
    elif screened.stopped or not (sales[-MEMORY:] > 0).any():
        demand = _tabulated(np.zeros(1), np.ones(1))
    else:
        calendar = Calendar(timeline.period, timeline.year_lags(length + cover.lead_time))
        setting = Setting(calendar, np.hstack([past_features, coming]), cover.lead_time, cover.horizon)
        continuous = not cover.in_packs and cover.horizon * seen[-_RECENT:].mean() >= _FEW_UNITS
        demand = case.total(forecast(sales, case.sold_out, setting), continuous=continuous)

    cautions += _about_evidence(timeline, cover, seen, case.sold_out) + _about_features(timeline, cover, chosen)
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
    called_for = method == "forecast" or timeline.features or screened.stopped or screened.sold_out[known].all()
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


def _about_evidence(timeline: Timeline, cover: Cover, seen: Floats, sold_out: Flags) -> list[Caution]:
    cautions, sold = [], int(np.count_nonzero(seen))
    if not sold:
        cautions.append(Caution("no_sales", "Nothing was ever sold, so no demand is expected."))
    elif len(seen) < max(_SHORT_HISTORY[timeline.period], 2 * cover.span):
        message = (
            f"The estimate rests on only {timeline.count(len(seen))} of sales, to look "
            f"{timeline.count(cover.span)} ahead. Demand may vary more than it shows: check the order."
        )
        cautions.append(Caution("short_history", message))
    elif sold <= _FEW_SALES:
        message = (
            f"Only {sold} of {timeline.count(len(seen))} had a sale, so the item counts as a slow mover. If it is "
            "new, leave out the periods before its launch."
        )
        cautions.append(Caution("few_sales", message))
    if (count := np.count_nonzero(sold_out)) > len(seen) / 2:
        message = (
            f"The item sold out in {count:,} of {timeline.count(len(seen))}, so most demand was never seen and the "
            "estimate may be far off. Stocking more for a while would show it."
        )
        cautions.append(Caution("mostly_sold_out", message))
    return cautions


def _about_features(timeline: Timeline, cover: Cover, chosen: Method) -> list[Caution]:
    if timeline.features and chosen != "forecast":
        message = "The history is too short or too even to show what the features do, so they were not used."
        return [Caution("features_unused", message)]
    missing, novel, cautions = [], [], []
    for name, past in timeline.features.items():
        coming = np.asarray(cover.features.get(name, np.nan))
        low, high = np.fmin.reduce(past), np.fmax.reduce(past)
        reach = (high - low) / 2
        if np.isnan(coming).any():
            missing.append(name)
        if (~np.isnan(coming) & ~((low - reach <= coming) & (coming <= high + reach))).any():
            novel.append(name)
    if missing:
        message = (
            f"No coming value is known for {', '.join(missing)}, so a usual one stands in. Send future_features."
        )
        cautions.append(Caution("future_features_missing", message))
    if novel:
        message = (
            f"The coming value of {', '.join(novel)} is far from any in the history, which cannot show its effect. "
            "The order allows for little or none of it."
        )
        cautions.append(Caution("feature_out_of_range", message))
    return cautions
