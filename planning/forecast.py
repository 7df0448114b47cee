"""The demand of each coming period, for the items that have a history."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planning.forecast_cases import PlanCalendar, about_usual_values, build_case
from planning.history import ItemHistory
from planning.match import sort_out
from schemas.plan.request import PlanRequest
from schemas.plan.response import SkippedItem
from solvers.errors import Caution, NewsvendorError, attempt
from solvers.forecast import DemandForecast, ForecastCase, Forecaster
from solvers.progress import track


class ItemForecast(NamedTuple):
    history: ItemHistory
    case: ForecastCase
    forecast: DemandForecast


class Forecasts(NamedTuple):
    items: list[ItemForecast]
    skipped: list[SkippedItem]
    cautions: list[Caution]
    """About the plan as a whole."""


def forecast_items(request: PlanRequest, histories: Sequence[ItemHistory], forecaster: Forecaster) -> Forecasts:
    histories = [history for history in histories if history.timeline]
    calendar = PlanCalendar(request)
    screened = [attempt(_case, history, calendar) for history in track("screen", histories)]
    cases, unscreened = sort_out(histories, screened)
    results = [
        forecast if isinstance(forecast, NewsvendorError) else ItemForecast(history, case, forecast)
        for (history, case), forecast in zip(cases, forecaster([case for _, case in cases]), strict=True)
    ]
    items, failed = sort_out([history for history, _ in cases], results)
    cautions = calendar.cautions([case for _, case in cases]) + about_usual_values(histories)
    return Forecasts(items, unscreened + failed, cautions)


def _case(history: ItemHistory, calendar: PlanCalendar) -> tuple[ItemHistory, ForecastCase]:
    case = build_case(history, calendar)
    about_ending = [] if history.matched.is_retired else _about_ending(case)
    return history, replace(case, cautions=history.cautions + about_ending + case.cautions)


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
