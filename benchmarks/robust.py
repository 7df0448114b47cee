"""Robust orders as the range of demand grows, beside one HiGHS solve of one order's linear programme."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.optimize import linprog

from benchmarks.timing import print_table, readable, seconds
from schemas.robust import MAX_DEMAND_WITH_TABLE, RobustClassesRequest, RobustRequest
from service.routers.robust import choose_robust_order, choose_robust_order_for_classes

COSTS = {"cost": 10, "salvage": 3}


def one_programme(request: RobustRequest, stock: float) -> float:
    """The greatest expected shortage at one stock, with demand scaled to the range from 0 to 1."""
    top = request.max_demand
    demands, mean = np.linspace(0, 1, top + 1), request.mean / top
    spread = [(demands - mean) ** 2], [(request.sd / top) ** 2]
    return -top * linprog(-np.maximum(demands - stock / top, 0), *spread, [demands**0, demands], [1, mean]).fun


def bounded() -> Iterator[list[str]]:
    for top in (100, 1_000, 10_000, 1_000_000):
        request = RobustRequest(**COSTS, price=24, mean=0.4 * top, sd=0.13 * top, max_demand=top)
        cells = [f"{top:,}", readable(seconds(partial(choose_robust_order, request)))]
        if top > MAX_DEMAND_WITH_TABLE:
            yield [*cells, "", "", ""]
            continue
        with_table = request.model_copy(update={"include": ["worst_case_table"]})
        figures = choose_robust_order(request).diagnostics
        highs = partial(one_programme, request, figures.stock_level)
        times = seconds(partial(choose_robust_order, with_table), 3), seconds(highs, 2)
        yield [*cells, *map(readable, times), f"{abs(highs() / figures.expected_shortage - 1):.0e}"]


def unbounded() -> Iterator[list[str]]:
    product = RobustRequest(**COSTS, price=24, mean=400, sd=130)
    yield ["one product", readable(seconds(partial(choose_robust_order, product)))]
    for count in (5, 50):
        classes = [{"price": 60 - number, "mean": 100 + number, "sd": 30} for number in range(count)]
        request = RobustClassesRequest(**COSTS, classes=classes)
        yield [f"{count} classes", readable(seconds(partial(choose_robust_order_for_classes, request)))]


if __name__ == "__main__":
    print_table(["`max_demand`", "order", "with the table", "HiGHS, one order", "shortages differ by"], bounded())
    print_table(["no `max_demand`", "time"], unbounded())
