"""What a forecaster is given, and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np

from solvers.arrays import Flags, Floats, quiet
from solvers.errors import Caution, InvalidProblemError, NewsvendorError, plain
from solvers.forecast.interval import ProtectionInterval
from solvers.forecast.totals import Outlook
from solvers.history import Timeline
from solvers.history.closures import closed_every_year
from solvers.history.screening import Screened, screen

Method: TypeAlias = Literal["auto", "empirical", "fitted", "forecast"]

LARGEST_DEMAND = 1e12


@dataclass(frozen=True)
class ForecastCase:
    """One item's screened history, and the periods to forecast."""

    timeline: Timeline
    screened: Screened
    interval: ProtectionInterval
    method: Method
    coming_features: Floats
    """A row for each feature of the history, over the interval. NaN where the value is not known."""
    closed: Flags
    """The periods of the interval in which nothing can sell."""
    cautions: list[Caution]
    """About the history."""

    @classmethod
    @quiet
    def of(cls, timeline: Timeline, interval: ProtectionInterval, method: Method = "auto") -> Self:
        screened = screen(timeline, calendar=method in ("auto", "forecast"), cut_spikes=method != "empirical")
        check_size(np.nanmax(screened.sales))
        interval, about_start = _from_next_open_day(timeline, screened, interval)
        coming = np.full((len(timeline.features), interval.span), np.nan)
        for row, name in zip(coming, timeline.features, strict=True):
            row[interval.lead_time :] = interval.features.get(name, np.nan)
        holidays, about_holidays = closed_every_year(timeline, screened.idle, interval.span)
        closed = screened.closures.after(len(timeline), coming) | holidays
        cautions = screened.cautions + about_start + about_holidays
        return cls(timeline, screened, interval, method, coming, closed, cautions)

    @cached_property
    def seen(self) -> Floats:
        """The sales of the periods that say something about demand."""
        return self.screened.sales[~np.isnan(self.screened.sales)]

    @property
    def recorded(self) -> Floats:
        """The sales before screening, which may have taken a season for a stock-out or a spike."""
        return np.where(self.timeline.stocked_out, np.nan, np.maximum(self.timeline.sales, 0.0))


class DemandForecast(NamedTuple):
    outlook: Outlook
    """Demand in each period of the case's interval."""
    method: Method
    """The one that was used, never "auto"."""
    cautions: list[Caution]
    """Those of the case that still hold, and the forecaster's own."""


Forecaster: TypeAlias = Callable[[Sequence[ForecastCase]], list[DemandForecast | NewsvendorError]]
"""Takes all items at once, so that they may learn from each other. An item that has no forecast gets the reason."""


def check_size(demand: float) -> None:
    if demand > LARGEST_DEMAND:
        message = f"The demand could pass {plain(LARGEST_DEMAND)} units. State the sales in larger units."
        raise InvalidProblemError(message, ("history", "sales"))


def _from_next_open_day(
    timeline: Timeline, screened: Screened, interval: ProtectionInterval
) -> tuple[ProtectionInterval, list[Caution]]:
    """After a Friday, a business whose records have no weekends is ordering for Monday."""
    slots = [(len(timeline) + interval.lead_time + day) % 7 for day in range(7)]
    rowless = [screened.closures.weekdays[slot] and timeline.absent[slot::7][-1] for slot in slots]
    if not all(rowless[: interval.horizon]):
        return interval, []
    lead_time = interval.lead_time + rowless.index(False)
    message = (
        "The history has no rows for the weekdays that the order would cover, so it starts on the next open day, "
        f"{timeline.name(len(timeline) + lead_time)}."
    )
    return replace(interval, lead_time=lead_time), [Caution("next_open_day", message)]
