"""Days and dates as the solvers' time: periods from the start of the order date."""

from calendar import monthrange
from contextlib import suppress
from datetime import date, timedelta
from math import floor
from typing import NamedTuple

from solvers.history import Period

PERIOD_DAYS: dict[Period, float] = {"day": 1.0, "week": 7.0, "month": 365.25 / 12}
_DIGITS = 9


class Duration(NamedTuple):
    amount: float
    in_days: bool = False
    """If not, it is in periods."""


class Clock(NamedTuple):
    period: Period
    order_date: date | None = None
    start: float = 0.0
    """The share of the current period that has passed."""
    in_calendar_months: bool = False
    """If not, all periods are equally long."""

    def time(self, duration: Duration) -> float:
        return self.time_after(duration.amount) if duration.in_days else duration.amount

    def time_after(self, days: float) -> float:
        if self.in_calendar_months and self.order_date:
            with suppress(OverflowError):
                day = self.order_date + timedelta(floor(days))
                months = 12 * (day.year - self.order_date.year) + day.month - self.order_date.month
                within = (day.day - 1 + days % 1) / monthrange(day.year, day.month)[1]
                return round(months + within - self.start, _DIGITS)
        return round(days / PERIOD_DAYS[self.period], _DIGITS)

    def days_until(self, time: float) -> float:
        if self.in_calendar_months and self.order_date:
            months, within = divmod(round(self.start + time, _DIGITS), 1)
            year, month = divmod(12 * self.order_date.year + self.order_date.month - 1 + int(months), 12)
            if year <= date.max.year:
                first = date(year, month + 1, 1)
                return round((first - self.order_date).days + within * monthrange(year, month + 1)[1], 6)
        return round(time * PERIOD_DAYS[self.period], 6)

    def date_at(self, time: float, *, days_before: int = 0) -> date | None:
        """None without an order date, and beyond the calendar."""
        with suppress(OverflowError, ValueError):
            return self.order_date and self.order_date + timedelta(floor(self.days_until(time)) - days_before)
        return None
