"""What a forecaster is given, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np

from solvers.arrays import Flags, Floats, quiet
from solvers.errors import Caution, InvalidProblemError, NewsvendorError, plain
from solvers.forecast.calendar import EVENT_PREFIX, Holidays, Occasions
from solvers.forecast.interval import ProtectionInterval
from solvers.forecast.totals import Outlook
from solvers.history import Timeline
from solvers.history.closures import closed_every_year, closed_on_holidays
from solvers.history.screening import Screened, screen
from solvers.tuning import METHODS

Method: TypeAlias = Literal["auto", "empirical", "fitted", "forecast"]

LARGEST_DEMAND = 1e12
_NO_OCCASIONS = Occasions()


@dataclass(frozen=True)
class ForecastCase:
    """One item's screened history, and the periods to forecast."""

    timeline: Timeline
    screened: Screened
    interval: ProtectionInterval
    method: Method
    features: Mapping[str, Floats]
    """The history's features and the events, over the past and the interval's reach. NaN where not known."""
    holidays: Holidays | None
    """Over the same periods."""
    closed: Flags
    """The periods of the lead time and the horizon in which nothing can sell."""
    closed_later: Flags
    """The same for the interval's `look_ahead`."""
    cautions: list[Caution]
    """About the history."""
    attributes: Mapping[str, str] = field(default_factory=dict)
    """Such as the product or the shop. Items that share a value may behave alike."""

    @classmethod
    @quiet
    def of(
        cls,
        timeline: Timeline,
        interval: ProtectionInterval,
        method: Method = "auto",
        occasions: Occasions = _NO_OCCASIONS,
    ) -> Self:
        """`occasions` run from the timeline's start to a week past the interval's reach, as that may move."""
        length = len(timeline)
        known = _with_events(timeline.features, occasions.shares, length)
        marks = _rows(known, occasions.holidays, length)
        screened = screen(
            timeline, marks, calendar=method in ("auto", "forecast"), cut_spikes=method != "empirical"
        )
        check_size(np.fmax.reduce(screened.sales))
        interval, about_start = _from_next_open_day(timeline, screened, interval)

        end = length + interval.reach
        features = {
            name: np.append(past, np.full(interval.reach, np.nan)) for name, past in timeline.features.items()
        }
        for name, row in features.items():
            row[length + interval.lead_time : length + interval.span] = interval.features.get(name, np.nan)
        features = _with_events(features, occasions.shares, end)
        holidays = occasions.holidays and Holidays(*(row[:end] for row in occasions.holidays))

        closed, about_closures = closed_every_year(timeline, screened.idle, interval.span, interval.reach)
        if screened.closures:
            closed |= screened.closures.after(length, _rows(features, holidays, end)[:, length:])
        if holidays:
            closed |= closed_on_holidays(screened.idle | timeline.absent, screened.sales > 0, holidays.closing)
        cautions = screened.cautions + about_start + about_closures
        return cls(
            timeline,
            screened,
            interval,
            method,
            features,
            holidays,
            closed[: interval.span],
            closed[interval.span :],
            cautions,
        )

    @property
    def feature_rows(self) -> Floats:
        """A row for each of `features`, and two for the holidays and their eves."""
        return _rows(self.features, self.holidays, len(self.timeline) + self.interval.reach)

    @cached_property
    def seen(self) -> Floats:
        """The sales of the periods that say something about demand."""
        return self.screened.sales[~np.isnan(self.screened.sales)]

    @property
    def ceiling(self) -> float:
        """No period's forecast goes higher. A pause widens the errors, but is no reason to expect a record."""
        return float((1 if self.screened.ending == "paused" else METHODS.ceiling) * self.seen.max())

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
    past: Floats | None = None
    """If the forecaster has them, its forecasts of the latest periods, each made one period ahead."""


Forecaster: TypeAlias = Callable[[Sequence[ForecastCase]], list[DemandForecast | NewsvendorError]]
"""Takes all items at once, so that they may learn from each other. An item that has no forecast gets the reason."""


def check_size(demand: float) -> None:
    if demand > LARGEST_DEMAND:
        message = f"The demand could pass {plain(LARGEST_DEMAND)} units. State the sales in larger units."
        raise InvalidProblemError(message, ("history", "sales"))


def _with_events(features: Mapping[str, Floats], shares: Mapping[str, Floats], end: int) -> dict[str, Floats]:
    """An event that is named like a yes-or-no feature is the same thing: a file's column for the past, say, and a
    list of the promotions to come."""
    merged = dict(features)
    for name, share in shares.items():
        twins = (other for other in features if EVENT_PREFIX + other.casefold() == name.casefold())
        if twin := next((other for other in twins if not (abs(features[other] - 0.5) > 0.5).any()), None):
            merged[twin] = np.where(share[:end] > 0, np.fmax(merged[twin], share[:end]), merged[twin])
        else:
            merged[name] = share[:end]
    return merged


def _rows(features: Mapping[str, Floats], holidays: Holidays | None, end: int) -> Floats:
    return np.array([*features.values(), *(holidays.flags[:, :end] if holidays else ())]).reshape(-1, end)


def _from_next_open_day(
    timeline: Timeline, screened: Screened, interval: ProtectionInterval
) -> tuple[ProtectionInterval, list[Caution]]:
    """After a Friday, a business whose records have no weekends is ordering for Monday."""
    if not screened.closures:
        return interval, []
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
