"""Public holidays and the caller's events, laid on an item's past and coming periods."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple
from zlib import crc32

import numpy as np

from solvers.arrays import Floats, Indexes
from solvers.errors import InvalidProblemError
from solvers.history import Period

HOLIDAY, EVE, DAY_AFTER = 1, 2, 3
"""The kinds of day that a holiday makes. An ordinary day is 0."""

EVENT_PREFIX = "event: "
"""Sets the name of an event apart from those of features and holidays."""
MOST_EVENT_NAMES = 30
"""For one item. The latest are told apart, and all earlier ones count as one kind."""

_MOVING_DAYS = 14
"""A holiday whose date varies by more than this is no part of the yearly season."""


class Event(NamedTuple):
    name: str
    first: np.datetime64
    last: np.datetime64


class Holidays(NamedTuple):
    """Both arrays have an entry for each day."""

    kinds: Indexes
    names: Indexes
    """A number that stands for the holiday's name, the same in every year. Its eve and next day have it too."""

    @property
    def flags(self) -> Floats:
        """As features: a row for the holidays and one for their eves."""
        return (self.kinds == np.array([[HOLIDAY], [EVE]])).astype(float)

    @property
    def closing(self) -> Indexes:
        """`names` on the holidays themselves, and 0 on other days."""
        return self.names * (self.kinds == HOLIDAY)


class Occasions(NamedTuple):
    """What the calendar holds for the periods of a history and those that follow it."""

    shares: Mapping[str, Floats] = {}
    """For each event, the share of each period that it takes up. In weeks and months, a moving holiday is one."""
    holidays: Holidays | None = None
    """For daily sales."""


def find_occasions(
    start: np.datetime64, period: Period, count: int, country: str | None, events: Sequence[Event]
) -> Occasions:
    """For `count` periods from `start`."""
    steps = np.arange(count + 1)
    if period == "month":
        edges = (start.astype("datetime64[M]") + steps).astype("datetime64[D]")
    else:
        edges = start + steps * (7 if period == "week" else 1)
    days = np.arange(edges[0], edges[-1])
    firsts = (edges[:-1] - edges[0]).astype(int)

    running: dict[str, Floats] = {}
    for event in sorted(events, key=lambda event: (event.last, event.name), reverse=True):
        first, last = (int((day - edges[0]).astype(int)) for day in (event.first, event.last))
        if last >= 0 and first < len(days):
            name = event.name if event.name in running or len(running) < MOST_EVENT_NAMES else "of other names"
            running.setdefault(name, np.zeros(len(days)))[max(first, 0) : last + 1] = 1.0
    shares = {
        EVENT_PREFIX + name: np.add.reduceat(row, firsts) / np.diff(edges).astype(int)
        for name, row in running.items()
    }
    if not country:
        return Occasions(shares)

    names = _holiday_names(country, days)
    if period == "day":
        today, tomorrow, yesterday = names[1:-1], names[2:], names[:-2]
        found = [today > 0, tomorrow > 0, yesterday > 0]
        return Occasions(
            shares,
            Holidays(np.select(found, [HOLIDAY, EVE, DAY_AFTER]), np.select(found, [today, tomorrow, yesterday])),
        )
    for name in _moving_holidays(country):
        shares[f"holiday: {name}"] = np.maximum.reduceat(names[1:-1] == _number(name), firsts).astype(float)
    return Occasions(shares)


def check_country(country: str) -> None:
    _holidays_of(country, 2000)


def _number(name: str) -> int:
    return crc32(name.encode()) + 1


def _holiday_names(country: str, days: Floats) -> Indexes:
    """For the days, and one more on each side."""
    names, first = np.zeros(len(days) + 2, np.int64), days[0] - 1
    first_year, last_year = (int(day.astype("datetime64[Y]").astype(int)) + 1970 for day in (first, days[-1] + 1))
    for year in range(max(first_year, last_year - 10, 1), min(last_year, 9998) + 1):
        for day, name in _holidays_of(country, year):
            if 0 <= (at := int((day - first).astype(int))) < len(names):
                names[at] = _number(name)
    return names


@lru_cache(maxsize=64)
def _moving_holidays(country: str) -> list[str]:
    """Such as Easter. A day in lieu of a holiday that fell on a weekend is not one, as most years lack it."""
    years, days_of_year = range(2016, 2026), dict[str, list[int]]()
    for year in years:
        for name, day in {name: day for day, name in reversed(_holidays_of(country, year))}.items():
            days_of_year.setdefault(name, []).append(int((day - day.astype("datetime64[Y]")).astype(int)))
    return sorted(
        name for name, days in days_of_year.items() if len(days) >= len(years) - 2 and np.ptp(days) > _MOVING_DAYS
    )


@lru_cache(maxsize=1024)
def _holidays_of(country: str, year: int) -> list[tuple[np.datetime64, str]]:
    # Importing the package takes a noticeable time, which a plan without a country is spared.
    import holidays

    code, _, part = country.strip().upper().replace("_", "-").partition("-")
    parts = holidays.list_supported_countries().get(code)
    if parts is None:
        message = "No holidays are known for this country. Send an ISO 3166 code, such as DE or DE-BW."
        raise InvalidProblemError.at(("country",), message)
    subdivision = {name.upper(): name for name in parts}.get(part)
    if part and not subdivision:
        remedy = f"Send {code} alone" + (f", or with one of {', '.join(parts)}." if parts else ".")
        raise InvalidProblemError.at(("country",), f"{code} has no such part. {remedy}")
    calendar = holidays.country_holidays(code, subdivision, years=year, language="en_US")
    return [(np.datetime64(day), calendar.get_list(day)[0]) for day in sorted(calendar)]
