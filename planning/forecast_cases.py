"""What the forecaster is told of each item beside its sales: its like, its calendar and its features to come."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planning.history import ItemHistory
from planning.wording import counted, listed
from schemas.plan.items import PlanItem
from schemas.plan.request import PlanRequest
from solvers.arrays import Floats
from solvers.errors import Caution
from solvers.forecast import ForecastCase
from solvers.forecast.calendar import EVENT_PREFIX, Event, Occasions, check_country, find_occasions
from solvers.history import Timeline
from solvers.tuning import METHODS

_WEEK = 7
"""An order that would cover only closed days may move on by this much."""
_ID_SEPARATOR = re.compile(r"\s*[-_/|:]\s*")
_MOST_ID_PARTS = 3


class PlanCalendar:
    """The request's holidays and events. Items with the same periods and events share their arrays."""

    def __init__(self, request: PlanRequest) -> None:
        if request.country:
            check_country(request.country)
        self._country, self._found = request.country, dict[tuple[object, ...], Occasions]()
        self._events: list[Event] = []
        self._general: list[int] = []
        self._by_item = defaultdict[str, list[int]](list)
        for number, event in enumerate(request.events or ()):
            first, last = np.datetime64(event.first_date), np.datetime64(event.last_date or event.first_date)
            self._events.append(Event(event.name, first, last))
            for numbers in [self._general] if event.items is None else (self._by_item[one] for one in event.items):
                numbers.append(number)
        self._strangers = sorted(set(self._by_item) - {item.id for item in request.items})

    def occasions(self, item_id: str, timeline: Timeline, reach: int) -> Occasions:
        own = tuple(self._by_item.get(item_id, ()))
        if timeline.start is None or not (self._country or self._general or own):
            return Occasions()
        key = timeline.start, timeline.period, len(timeline) + reach + _WEEK
        if (key, own) not in self._found:
            events = [self._events[number] for number in (*self._general, *own)]
            self._found[key, own] = find_occasions(*key, self._country, events)
        return self._found[key, own]

    def cautions(self, cases: Sequence[ForecastCase]) -> list[Caution]:
        cautions = []
        if self._strangers:
            message = f"Events name items that are not in the plan: {listed(self._strangers)}. Check the ids."
            cautions.append(Caution("event_item_unknown", message))
        undated = sum(case.timeline.start is None for case in cases)
        if (self._country or self._events) and (undated or not cases):
            which = counted(undated, "item") if undated else "the items"
            message = f"Holidays and events act through dated sales histories, so they were not used for {which}."
            cautions.append(Caution("calendar_unused", message))
        if new := _without_precedent(cases):
            message = (
                f"The sales show no earlier {listed(new)}, so the orders allow for no effect. Give it the name of "
                "a past event that it resembles, or set forecast_override."
            )
            cautions.append(Caution("event_without_precedent", message))
        return cautions


def build_case(history: ItemHistory, calendar: PlanCalendar) -> ForecastCase:
    timeline, interval = history.timeline, history.interval
    assert timeline
    usual = {name: _usual_value(past, timeline) for name, past in timeline.features.items()}
    coming = {
        name: np.nan_to_num(interval.features.get(name, np.full(interval.horizon, np.nan)), nan=value)
        for name, value in usual.items()
    }
    occasions = calendar.occasions(history.id, timeline, interval.reach)
    case = ForecastCase.of(
        timeline, replace(interval, features=coming) if coming else interval, occasions=occasions
    )
    features = dict(case.features)
    for name, value in usual.items():
        past, future = np.split(features[name], [len(timeline)])
        features[name] = np.append(past, np.nan_to_num(future, nan=value))
    return replace(case, features=features, attributes=_attributes(history.matched.item))


def about_usual_values(histories: Sequence[ItemHistory]) -> list[Caution]:
    names = {
        name
        for history in histories
        if history.timeline
        for name in history.timeline.features
        if np.isnan(history.interval.features.get(name, np.nan)).any()
    }
    message = (
        f"No coming value is known for {listed(sorted(names))}, so the orders are for ordinary periods, with no "
        "promotion and the latest usual price. State what is coming in events or future_features."
    )
    return [Caution("future_features_missing", message)] if names else []


def _usual_value(past: Floats, timeline: Timeline) -> float:
    """0 for what is mostly absent, such as a promotion. For a price or the weather, the median of the latest."""
    seen = past[~np.isnan(past)]
    if 2 * np.count_nonzero(seen) <= len(seen):
        return 0.0
    latest = np.sort(seen[-METHODS.short_history[timeline.period] :])
    return float(latest[len(latest) // 2])


def _attributes(item: PlanItem) -> dict[str, str]:
    """Without attributes, the parts of an id such as "C17-A204" may be a shop and a product. Whether items that
    share one behave alike is for their sales to show."""
    attributes = {f"attribute {name}": value for name, value in (item.attributes or {}).items()}
    parts = item.key or []
    if len(parts) < 2 and not attributes:
        parts = _ID_SEPARATOR.split(item.id)[:_MOST_ID_PARTS]
    if len(parts) > 1:
        attributes |= {f"part {number}": part for number, part in enumerate(parts)}
    return attributes | ({"supplier": item.supplier} if item.supplier else {})


def _without_precedent(cases: Sequence[ForecastCase]) -> list[str]:
    """The events within an order's reach that no item's known sales have been through."""
    coming, past = set(), set()
    for case in cases:
        length = len(case.timeline)
        for name, shares in case.features.items():
            if name.startswith(EVENT_PREFIX) and name not in past and name not in case.timeline.features:
                if shares[:length][~np.isnan(case.timeline.sales) | case.timeline.absent].any():
                    past.add(name)
                elif shares[length : length + case.interval.span].any():
                    coming.add(name)
    return sorted(name.removeprefix(EVENT_PREFIX) for name in coming - past)
