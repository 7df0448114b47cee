"""Demand and stock in each period, at least until the next delivery, with a given order and no later one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, quiet
from solvers.replenish.item import Item, Lot
from solvers.replenish.paths import Paths, on_clock, period_edges, rows_at
from solvers.replenish.shelves import Run

_BAND = (0.1, 0.9)


class Band(NamedTuple):
    mean: float
    low: float
    high: float


class Projected(NamedTuple):
    period: int
    demand: Band
    stock: Band
    arrivals: float
    expired: float
    shortage: float
    week_demand: Band | None = None


@quiet
def projection(item: Item, quantity: float, at_least: float = 0.0, *, is_daily: bool = False) -> list[Projected]:
    """The order comes after the mean lead time. Committed units leave the stock first, and count in no demand."""
    timing = item.timing._replace(horizon=max(item.timing.horizon, at_least - item.timing.lead_time))
    order = Lot(quantity, timing.lead_time + item.shelf_life, timing.lead_time)
    item = replace(item, open_orders=(*item.open_orders, order))
    paths = Paths.draw([item.demand], timing, item.seed)
    run = Run.of(paths, [item.supply.lots], backorders=item.backorder_cost > 0)

    edges = period_edges(timing)
    short = run.unmet
    if run.backorders:
        short = np.minimum(short, np.diff(run.demand, axis=1, prepend=0.0)).cumsum(axis=1)
    demand, short, expired, stock = (
        rows_at(figure, run.index(edges[None, :, None]))[0].astype(float)
        for figure in (run.demand, short, run.expired, run.stock)
    )
    due = [
        (on_clock(lot.arrives), lot.quantity)
        for lot in item.open_orders
        if lot.arrives < min(edges[-1], lot.expires)
    ]
    arrivals = np.histogram([time for time, _ in due], edges, weights=[units for _, units in due])[0]
    expected = item.demand.totals(edges + timing.start)[0]
    columns = (
        _bands(np.diff(demand, axis=0), np.diff(expected)),
        _bands(stock[1:], stock[1:].mean(axis=1)),
        *(
            figure.round(6).tolist()
            for figure in (arrivals, np.diff(expired.mean(axis=1)), np.diff(short.mean(axis=1)))
        ),
    )
    periods = [Projected(period, *row) for period, row in enumerate(zip(*columns, strict=True), 1)]
    if is_daily and len(periods) >= 7:
        weeks = _bands(np.diff(demand[::7], axis=0), np.diff(expected[::7]))
        periods[6::7] = [day._replace(week_demand=week) for day, week in zip(periods[6::7], weeks, strict=True)]
    return periods


def _bands(paths: Floats, means: Floats) -> list[Band]:
    figures = np.vstack([means, np.quantile(paths, _BAND, axis=1, method="inverted_cdf")])
    return list(map(Band._make, figures.T.round(6).tolist()))
