"""The demand that each order faces: from its forecast, or as it was stated."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planning.forecast import ItemForecast
from planning.history import ItemHistory
from planning.match import MatchedItem, sort_out
from schemas.distributions.family import Family
from schemas.from_history import order_context
from schemas.plan.response import SkippedItem
from solvers.arrays import Floats
from solvers.distributions import is_whole
from solvers.errors import Caution, attempt
from solvers.forecast import DemandForecast, ForecastCase
from solvers.forecast.stationary import table_of
from solvers.forecast.totals import Outlook
from solvers.from_history.estimate import Estimate, TotalDemand, estimate_from, total_demand
from solvers.history import Timeline
from solvers.progress import track


class ItemDemand(NamedTuple):
    matched: MatchedItem
    estimate: Estimate
    timeline: Timeline | None = None

    @property
    def id(self) -> str:
        return self.matched.id


def estimate_demands(
    histories: Sequence[ItemHistory], forecasts: Sequence[ItemForecast]
) -> tuple[list[ItemDemand], list[SkippedItem]]:
    stated = [history for history in histories if not history.timeline]
    results = [
        attempt(_from_forecast, item.history.matched, item.case, item.forecast)
        for item in track("demand", forecasts)
    ]
    results += [attempt(_from_statement, history.matched) for history in stated]
    demands, skipped = sort_out([*(forecast.history for forecast in forecasts), *stated], results)
    return sorted(demands, key=lambda demand: demand.id), skipped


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
        demand = TotalDemand(total.demand(), total.model_dump(exclude_unset=True))
    else:
        waiting, covered = (_tables(per_period, periods) for periods in (lead_time, terms.horizon))
        outlook = Outlook(np.array(waiting + covered), 0.0, 0.0)
        demand = total_demand(outlook, len(waiting), stock, whole=is_whole(per_period.demand()))
    return ItemDemand(matched, Estimate(*demand, "stated", matched.period, 0, None, []))


def _tables(per_period: Family, periods: int) -> list[Floats]:
    """Tables whose sum is the demand of these periods."""
    total = per_period.summed(periods) if periods else None
    return [table_of(total.demand())] if total else [table_of(per_period.demand())] * periods
