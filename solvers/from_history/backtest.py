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
from solvers.errors import Caution, SolverError
from solvers.from_history.cover import Cover
from solvers.from_history.estimate import Method, estimate_after
from solvers.from_history.smoothing import window_sums
from solvers.from_history.tables import to_digits
from solvers.from_history.timeline import History, Timeline, lay_out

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


def past_demand(timeline: Timeline, cover: Cover, method: Method, origin: int) -> Distribution:
    """The demand as it would have been estimated after the first `origin` periods."""
    covered = slice(origin + cover.lead_time, origin + cover.span)
    features = {name: timeline.features[name][covered] for name in cover.features}
    return estimate_after(timeline.until(origin), replace(cover, stock=0.0, features=features), method).demand


def _orders(problem: Problem, demands: list[Distribution]) -> Floats:
    """Where no order meets the constraints, the best without them."""
    orders = np.zeros(len(demands))
    for members, demand in stack_alike(demands):
        best = best_order(replace(problem, demand=demand))
        if np.isnan(best).any():
            best = np.where(np.isnan(best), best_order(replace(problem, demand=demand, constraints=None)), best)
        orders[members] = best
    return orders


def _origins(timeline: Timeline, cover: Cover) -> Indexes:
    """The latest ones, up to a quarter of the history, whose covered periods have a known demand."""
    unknown = (np.isnan(timeline.sales) & ~timeline.absent) | (timeline.stocked_out & (timeline.sales <= 0))
    slots = np.arange(len(timeline)) % 7
    rowless = np.bincount(slots, ~timeline.absent, 7)[slots] == 0 if timeline.period == "day" else False
    unknown |= timeline.absent & ~np.asarray(rowless)
    gaps, rows = window_sums(np.array([unknown, ~timeline.absent]), cover.horizon)[:, cover.lead_time :]
    origins = np.flatnonzero((gaps == 0) & (rows > 0))
    most = MOST_DECISIONS // 2 if timeline.stocked_out.any() else MOST_DECISIONS
    count = min(int(np.sum(~timeline.absent)) // 4, most, _MOST_PERIODS_READ // len(timeline))
    return origins[origins >= max(len(timeline) // 4, 1)][-max(count, 1) :]


@quiet
def backtest(
    history: History, cover: Cover, method: Method, problem: Problem
) -> tuple[Backtest | None, list[Caution]]:
    """Each decision starts without stock, since today's stock says nothing about the past's."""
    timeline, origins, demands = lay_out(history)[0], [], []
    for origin in _origins(timeline, cover).tolist():
        with suppress(SolverError):
            demands.append([past_demand(timeline, cover, way, origin) for way in (method, "empirical")])
            origins.append(origin)
    if not origins:
        return None, [Caution("no_backtest", "The history is too short to replay an order with a known outcome.")]

    sales = np.array([np.nan_to_num(timeline.sales).clip(0), timeline.stocked_out])
    actual, sold_out = window_sums(sales, cover.horizon)[:, np.array(origins) + cover.lead_time]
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
