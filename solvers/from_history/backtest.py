"""The method replayed on the end of the history, each order made from earlier periods alone."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Indexes, quiet, stack_alike
from solvers.core.best_order import best_order
from solvers.core.outcome import Outcome
from solvers.core.problem import Problem
from solvers.distributions import Certain, Distribution
from solvers.errors import Caution, NewsvendorError
from solvers.forecast import ForecastCase, Method
from solvers.forecast.interval import ProtectionInterval
from solvers.forecast.tables import to_digits
from solvers.from_history.estimate import OrderContext, estimate_case
from solvers.history.closures import closed_slots
from solvers.history.smoothing import window_sums
from solvers.history.timeline import History, Timeline, lay_out

MOST_DECISIONS = 100
"""Half as many for a history with sold-out periods, which take longer."""
_MOST_PERIODS_READ = 500_000
"""Over all decisions, so that a very long history gets fewer."""


class Backtest(NamedTuple):
    periods: int
    mean_profit: float
    cycle_service_level: float
    fill_rate: float
    mean_profit_empirical: float


def past_demand(
    timeline: Timeline, interval: ProtectionInterval, method: Method, origin: int, *, in_packs: bool = True
) -> Distribution:
    """The demand as it would have been estimated after the first `origin` periods."""
    covered = slice(origin + interval.lead_time, origin + interval.span)
    features = {name: timeline.features[name][covered] for name in interval.features}
    case = ForecastCase.of(timeline.until(origin), replace(interval, features=features), method)
    return estimate_case(case, OrderContext(in_packs=in_packs)).demand


def _orders(problem: Problem, demands: list[Distribution]) -> Floats:
    """Where no order meets the constraints, the best without them."""
    orders = np.zeros(len(demands))
    for members, demand in stack_alike(demands):
        best = best_order(replace(problem, demand=demand))
        if np.isnan(best).any():
            best = np.where(np.isnan(best), best_order(replace(problem, demand=demand, constraints=None)), best)
        orders[members] = best
    return orders


def _origins(timeline: Timeline, interval: ProtectionInterval) -> Indexes:
    """The latest ones, up to a quarter of the history, whose covered periods have a known demand."""
    unknown = (np.isnan(timeline.sales) & ~timeline.absent) | (timeline.stocked_out & (timeline.sales <= 0))
    closed = closed_slots(timeline, timeline.absent, ~timeline.absent)
    unknown |= timeline.absent & ~closed[np.arange(len(timeline)) % 7]
    gaps, rows = window_sums(np.array([unknown, ~timeline.absent]), interval.horizon)[:, interval.lead_time :]
    origins = np.flatnonzero((gaps == 0) & (rows > 0))
    most = MOST_DECISIONS // 2 if timeline.stocked_out.any() else MOST_DECISIONS
    count = min(int(np.sum(~timeline.absent)) // 4, most, _MOST_PERIODS_READ // len(timeline))
    return origins[origins >= max(len(timeline) // 4, 1)][-max(count, 1) :]


@quiet
def backtest(
    history: History, interval: ProtectionInterval, method: Method, problem: Problem
) -> tuple[Backtest | None, list[Caution]]:
    """Each decision starts without stock, since today's stock says nothing about the past's."""
    timeline, origins, demands = lay_out(history)[0], [], []
    in_packs = bool(problem.rules.pack_size)
    for origin in _origins(timeline, interval).tolist():
        with suppress(NewsvendorError):
            demands.append(
                [past_demand(timeline, interval, way, origin, in_packs=in_packs) for way in (method, "empirical")]
            )
            origins.append(origin)
    if not origins:
        return None, [Caution("no_backtest", "The history is too short to replay an order with a known outcome.")]

    sales = np.array([np.nan_to_num(timeline.sales).clip(0), timeline.stocked_out])
    actual, sold_out = window_sums(sales, interval.horizon)[:, np.array(origins) + interval.lead_time]
    problem = replace(problem, rules=replace(problem.rules, on_hand=0.0))
    own, empirical = (
        Outcome(replace(problem, demand=Certain(to_digits(actual, 13))), _orders(problem, list(column)))
        for column in zip(*demands, strict=True)
    )
    result = Backtest(
        len(origins),
        float(own.expected_profit.mean()),
        float(own.cycle_service_level.mean()),
        min(float(own.expected_sales.sum() / actual.sum()), 1.0) if actual.any() else 1.0,
        float(empirical.expected_profit.mean()),
    )
    message = (
        f"{np.count_nonzero(sold_out)} of the {len(origins)} replayed orders were judged against sales that sold "
        "out. Demand was higher there, so the backtest overstates service and undervalues larger orders."
    )
    return result, [Caution("backtest_sold_out", message)] if sold_out.any() else []
