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
from solvers.from_history.screening import Screened, cap_spikes, screen, spike_caution
from solvers.from_history.tables import compact, merged, slice_means
from solvers.from_history.timeline import History, Period, Timeline, lay_out
from solvers.from_history.totals import Outlook, scenarios

Method: TypeAlias = Literal["auto", "empirical", "fitted", "forecast"]

LARGEST_DEMAND = 1e12
_FORECAST_CHOSEN = 8
_FORECAST_POSSIBLE = 4
_SHORT_HISTORY: dict[Period, int] = {"day": 21, "week": 13, "month": 12}


@dataclass(frozen=True)
class Cover:
    """The periods that an order must cover."""

    horizon: int = 1
    lead_time: int = 0
    stock: float = 0.0
    """On hand and on order. It serves the lead time first."""
    features: Mapping[str, Floats] = field(default_factory=dict)
    """For some of the history's features, a value for each covered period."""

    @property
    def span(self) -> int:
        return self.lead_time + self.horizon


class Demand(NamedTuple):
    distribution: Distribution
    stated: dict[str, Any]
    """The same, as a request would state it."""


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


def estimate_demand(history: History, cover: Cover | None = None, method: Method = "auto") -> Estimate:
    timeline, cautions = lay_out(history)
    estimate = estimate_after(timeline, cover or Cover(), method)
    return estimate._replace(cautions=cautions + estimate.cautions)


@quiet
def estimate_after(timeline: Timeline, cover: Cover, method: Method) -> Estimate:
    features = _features(timeline, cover)
    screened = screen(timeline, features[:, : len(timeline)], calendar=method in ("auto", "forecast"))
    cautions = screened.cautions
    cover = _past_rowless_days(timeline, screened, cover, cautions)
    features = _features(timeline, cover)
    closed = screened.closures.after(len(timeline), features[:, len(timeline) :])

    sales, sold_out = screened.sales, screened.sold_out
    capped, spikes = cap_spikes(timeline, sales, features)
    if spikes.any():
        cautions.append(spike_caution(timeline, spikes, capped=method != "empirical"))
        sales = sales if method == "empirical" else capped
    seen = sales[~np.isnan(sales)]
    chosen = _choose(method, sales, sold_out, stopped=screened.stopped)
    whole = bool((seen == np.rint(seen)).all())

    if chosen != "forecast":
        demand = _unchanging(chosen, sales, sold_out, cover, closed, cautions, whole=whole)
    elif screened.stopped or not (sales[-MEMORY:] > 0).any():
        demand = _tabulated(np.zeros(1), np.ones(1))
    else:
        outlook = forecast(sales, sold_out, Setting(timeline.period, features, cover.lead_time, cover.horizon))
        demand = _total(outlook, cover, closed, whole=whole)

    cautions += _reservations(timeline, cover, seen, sold_out)
    cautions += _unused(timeline, cover, method, chosen)
    first, after = timeline.date(len(timeline) + cover.lead_time), timeline.date(len(timeline) + cover.span)
    covered = None if first is None or after is None else (first, after - 1)
    return Estimate(*demand, chosen, timeline.period, len(seen), covered, cautions)


def _features(timeline: Timeline, cover: Cover) -> Floats:
    rows = np.full((len(timeline.features), len(timeline) + cover.span), np.nan)
    for row, (name, values) in zip(rows, timeline.features.items(), strict=True):
        row[: len(timeline)], row[-cover.horizon :] = values, cover.features.get(name, np.nan)
    return rows


def _past_rowless_days(timeline: Timeline, screened: Screened, cover: Cover, cautions: list[Caution]) -> Cover:
    """After a Friday, a business whose records have no weekends is ordering for Monday."""
    slots, closed = (len(timeline) + cover.lead_time + np.arange(7)) % 7, screened.closures.weekdays[:7]
    rowless = [closed[slot] and timeline.absent[slot::7][-1] for slot in slots]
    if not all(rowless[: cover.horizon]):
        return cover
    lead_time = cover.lead_time + rowless.index(False)
    message = (
        "The history has no rows for the weekdays that the order would cover, so it starts on the next open day, "
        f"{timeline.name(len(timeline) + lead_time)}."
    )
    cautions.append(Caution("next_open_day", message))
    return replace(cover, lead_time=lead_time)


def _choose(method: Method, sales: Floats, sold_out: Flags, *, stopped: bool) -> Method:
    if method in ("empirical", "fitted"):
        return method
    count = np.count_nonzero(~np.isnan(sales[-MEMORY:]))
    if method == "forecast":
        return "forecast" if count >= _FORECAST_POSSIBLE else "fitted"
    if not sold_out.any() and np.nanmin(sales) == np.nanmax(sales):
        return "empirical"
    return "forecast" if count >= _FORECAST_CHOSEN or stopped else "fitted"


def _unchanging(
    method: Method,
    sales: Floats,
    sold_out: Flags,
    cover: Cover,
    closed: Flags,
    cautions: list[Caution],
    whole: bool,
) -> Demand:
    lead_time = cover.lead_time if cover.stock else 0
    single = cover.horizon == 1 and not lead_time and not closed[-1]
    if method == "fitted":
        fit = unchanging.best_fit(sales, sold_out)
        if single:
            return Demand(fit.distribution, {"distribution": fit.family, **fit.parameters})
        table = unchanging.table_of(fit.distribution)
    else:
        values, chances, about_tail = unchanging.empirical(sales, sold_out, whole=whole)
        cautions += about_tail
        if single:
            return _tabulated(values, chances)
        plain_days = not (sold_out.any() or closed.any())
        if (
            plain_days
            and (past := unchanging.past_totals(sales, lead_time, cover.horizon, cover.stock)) is not None
        ):
            return _tabulated(*merged(past.round(9), np.ones(len(past))))
        table = slice_means(values, chances)
    return _total(unchanging.alike(table, sales, cover.lead_time, cover.horizon), cover, closed, whole=whole)


def _total(outlook: Outlook, cover: Cover, closed: Flags, *, whole: bool) -> Demand:
    outlook = outlook._replace(tables=outlook.tables * ~closed[:, None])
    whole = whole and (not cover.lead_time or float(cover.stock).is_integer())
    return _tabulated(*compact(*scenarios(outlook, cover.lead_time, cover.stock), whole=whole))


def _tabulated(values: Floats, chances: Floats) -> Demand:
    if values[-1] > LARGEST_DEMAND:
        raise InvalidProblemError(
            f"The demand could pass {plain(LARGEST_DEMAND)} units. State the sales in larger units.",
            ("history", "sales"),
        )
    stated = {"distribution": "discrete", "values": values.tolist(), "probabilities": chances.tolist()}
    return Demand(Tabulated.discrete(values, chances), stated)


def _reservations(timeline: Timeline, cover: Cover, seen: Floats, sold_out: Flags) -> list[Caution]:
    cautions = []
    if not seen.any():
        cautions.append(Caution("no_sales", "Nothing was ever sold, so no demand is expected."))
    elif len(seen) < max(_SHORT_HISTORY[timeline.period], 2 * cover.span):
        message = (
            f"The estimate rests on only {timeline.count(len(seen))} of sales, to look "
            f"{timeline.count(cover.span)} ahead. Demand may vary more than it shows: check the order."
        )
        cautions.append(Caution("short_history", message))
    if (count := np.count_nonzero(sold_out)) > len(seen) / 2:
        message = (
            f"The item sold out in {count:,} of {timeline.count(len(seen))}, so most demand was never seen and the "
            "estimate may be far off. Stocking more for a while would show it."
        )
        cautions.append(Caution("mostly_sold_out", message))
    return cautions


def _unused(timeline: Timeline, cover: Cover, asked: Method, chosen: Method) -> list[Caution]:
    cautions = []
    if asked == "forecast" and chosen != asked:
        message = f"A forecast needs {_FORECAST_POSSIBLE} known periods, so a distribution was fitted instead."
        cautions.append(Caution("forecast_not_possible", message))
    if timeline.features and chosen != "forecast":
        message = "The history is too short or too even to show what the features do, so they were not used."
        cautions.append(Caution("features_unused", message))
    elif unknown := [name for name in timeline.features if np.isnan(cover.features.get(name, np.nan)).any()]:
        message = (
            f"No coming value is known for {', '.join(unknown)}, so the past average stands in. Send "
            "future_features for a sharper forecast."
        )
        cautions.append(Caution("future_features_missing", message))
    return cautions
