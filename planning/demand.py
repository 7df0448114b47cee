"""The demand that each order faces: from its forecast, or as it was stated."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, sqrt
from typing import NamedTuple, Self

import numpy as np

from planning.forecast import ItemForecast
from planning.history import ItemHistory
from planning.match import sort_out
from schemas.distributions.family import Family
from schemas.distributions.parametric import Gamma, NegativeBinomial, Poisson
from schemas.distributions.tabulated import Discrete
from schemas.plan.response import SkippedItem
from solvers.arrays import Floats
from solvers.core.decision import NEGATIVE_DEMAND_SHARE, negative_demand
from solvers.errors import Caution, attempt, plain
from solvers.forecast.stationary import table_of
from solvers.forecast.totals import Outlook
from solvers.from_history.by_period import about_forecast, by_period, total_of_parts
from solvers.from_history.estimate import OrderContext, TotalDemand, estimate_from, total_demand
from solvers.progress import track
from solvers.replenish import DemandByPeriod
from solvers.tolerances import INSIGNIFICANT

_NOTHING = Discrete(distribution="discrete", values=[0], probabilities=[1])


class ItemDemand(NamedTuple):
    history: ItemHistory
    by_period: DemandByPeriod
    """From the period of the order date on."""
    total: TotalDemand | None
    """With one figure of stock for one season. Lots are run forward by the order stage instead."""
    method: str
    periods_used: int
    cautions: list[Caution]

    @property
    def id(self) -> str:
        return self.history.id

    def without_tables(self) -> Self:
        """With only the mean and the variance of each period."""
        return self._replace(by_period=replace(self.by_period, tables=self.by_period.tables[:0].copy()))


def estimate_demands(
    histories: Sequence[ItemHistory], forecasts: Sequence[ItemForecast]
) -> tuple[list[ItemDemand], list[SkippedItem]]:
    stated = [history for history in histories if not history.timeline]
    results = [attempt(_from_forecast, forecast) for forecast in track("demand", forecasts)]
    results += [attempt(_without_history, history) for history in stated]
    demands, skipped = sort_out([*(forecast.history for forecast in forecasts), *stated], results)
    return sorted(demands, key=lambda demand: demand.id), skipped


def free_stock(history: ItemHistory) -> float:
    """Where there is one figure of stock: what is there and on order, less what is committed."""
    return history.position.on_hand + history.position.on_order - history.position.committed


def _from_forecast(item: ItemForecast) -> ItemDemand:
    history, case, forecast = item
    sent = history.matched.item
    if history.route == "whole_periods":
        # The forecast may have moved the order on to the next open day.
        history = history._replace(timing=history.timing._replace(lead_time=float(case.interval.lead_time)))
    skip = 0 if history.route == "whole_periods" else min(history.gap, 0) + case.interval.lead_time
    coming = by_period(case, forecast, skip)
    if sent.forecast_override is not None:
        usual = float(coming.means[: ceil(history.timing.next_delivery)].mean())
        message = f"Its forecast_override outranks the history, which points to {plain(round(usual, 2))} a period."
        cautions = [*history.cautions, Caution("forecast_overridden", message)]
        stated = _from_statement(history, _with_mean(sent.forecast_override, coming, history), cautions)
        return stated._replace(periods_used=len(case.seen))

    unused = [Caution("mean_unused", "The item has a history, so its stated demand was not used.")] * bool(
        sent.demand
    )
    if history.route == "whole_periods":
        position = history.position
        context = OrderContext(free_stock(history), True, position.is_stated or bool(position.open_orders))
        estimate = estimate_from(case, forecast, context)
        cautions = unused + estimate.cautions
        return ItemDemand(history, coming, estimate.total, forecast.method, len(case.seen), cautions)
    parts = total_of_parts(coming, history.timing, free_stock(history)) if history.route == "part_periods" else None
    return ItemDemand(
        history, coming, parts, forecast.method, len(case.seen), unused + about_forecast(case, forecast)
    )


def _without_history(history: ItemHistory) -> ItemDemand:
    sent, cautions = history.matched.item, list(history.cautions)
    per_period: Family = _NOTHING if history.matched.is_replaced else sent.demand or _NOTHING
    if sent.forecast_override is not None and not history.matched.is_replaced:
        per_period = _with_mean(sent.forecast_override, DemandByPeriod.stated([per_period.demand()], 0), history)
        if not sent.demand:
            message = (
                "Nothing shows how its demand varies, so it is taken as Poisson. State demand for more spread."
            )
            cautions.append(Caution("spread_assumed", message))
    if history.route != "whole_periods" and (share := per_period.demand().negative_share) > NEGATIVE_DEMAND_SHARE:
        cautions.append(negative_demand(share, may_keep=False))
    return _from_statement(history, per_period, cautions)


def _with_mean(mean: float, like: DemandByPeriod, history: ItemHistory) -> Family:
    """Demand of this mean that varies as the given one does, beyond the noise of counting."""
    periods = ceil(history.timing.next_delivery)
    means, variances = like.means[:periods], like.variances[:periods]
    spread = float((variances - like.whole * means).sum() / (means @ means)) if means.any() else 0.0
    spread = max(spread, 0.0) + like.level_variance * periods
    if mean == 0:
        return _NOTHING
    if not like.whole:
        return Gamma(distribution="gamma", mean=mean, sd=mean * sqrt(spread))
    if spread * mean < INSIGNIFICANT:
        return Poisson(distribution="poisson", mean=mean)
    return NegativeBinomial(distribution="negative_binomial", mean=mean, sd=sqrt(mean + spread * mean**2))


def _from_statement(history: ItemHistory, per_period: Family, cautions: list[Caution]) -> ItemDemand:
    """The periods are independent. Where their family has a form for their sum, the total is exact."""
    timing, stock, total = history.timing, free_stock(history), None
    coming = DemandByPeriod.stated([per_period.demand()], int(history.route != "whole_periods"))
    if history.route == "part_periods":
        total = total_of_parts(coming, timing, stock)
    elif history.route == "whole_periods":
        lead_time, horizon = int(timing.lead_time) if stock else 0, int(timing.horizon)
        if not lead_time and (summed := per_period.summed(horizon)):
            total = TotalDemand(summed.demand(), summed.model_dump(exclude_unset=True))
        else:
            waiting, covered = (_tables(per_period, periods) for periods in (lead_time, horizon))
            outlook = Outlook(np.array(waiting + covered), 0.0, 0.0)
            total = total_demand(outlook, len(waiting), stock, whole=coming.whole)
    return ItemDemand(history, coming, total, "stated", 0, cautions)


def _tables(per_period: Family, periods: int) -> list[Floats]:
    """Tables whose sum is the demand of these periods."""
    total = per_period.summed(periods) if periods else None
    return [table_of(total.demand())] if total else [table_of(per_period.demand())] * periods
