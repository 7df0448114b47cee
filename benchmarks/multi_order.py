"""A season's plan as periods and demand grow, beside the same recursion counted unit by unit."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

from benchmarks.timing import print_table, readable, seconds
from schemas.multi_order import MultiOrderRequest
from service.routers.multi_order import plan_orders
from solvers.multi_order.lattice import Lattice
from solvers.multi_order.recursion import solve


def request_for(periods: int, mean: float, family: str = "normal", **more: object) -> MultiOrderRequest:
    """Means swing by a fifth around `mean`, so that no two neighbouring periods are alike."""
    means = [mean * (0.8 + 0.1 * (period % 5)) for period in range(periods)]
    demands = [{"distribution": family, "mean": each, "sd": 0.3 * each} for each in means]
    economics = {"price": 12, "cost": 6, "salvage": 1, "shortage_penalty": 2, "order_cost": mean / 10}
    return MultiOrderRequest.model_validate({**economics, "periods": demands, **more})


def peak_megabytes(request: MultiOrderRequest) -> str:
    tracemalloc.start()
    plan_orders(request)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.0f} MB"


def growth() -> Iterator[list[object]]:
    base = None
    for periods, mean in ((52, 10_000), (5, 10_000), (520, 10_000), (52, 1_000), (52, 100_000)):
        request = request_for(periods, mean)
        time, step = seconds(partial(plan_orders, request), 2), plan_orders(request).diagnostics.lattice_step
        base = base or time
        yield [periods, f"{mean:,}", f"{step:g}", readable(time), f"{time / base:.2f}", peak_megabytes(request)]


def against_the_unit_lattice() -> Iterator[list[object]]:
    for family, pack_size in (("normal", 1), ("gamma", 1), ("negative_binomial", 1), ("normal", 144)):
        request = request_for(52, 10_000, family, pack_size=pack_size)
        season, answer = request.season(), plan_orders(request)
        unit_by_unit = partial(solve, season, Lattice.covering(season, 1))
        exact = unit_by_unit().choices
        error = max(abs(profit / exact[name].expected_profit - 1) for name, profit in answer.comparison)
        times = seconds(partial(plan_orders, request), 2), seconds(unit_by_unit, 1)
        yield [family, pack_size, *map(readable, times), f"{error:.5%}"]


if __name__ == "__main__":
    print_table(["periods", "mean", "lattice step", "time", "× the first row", "peak allocation"], growth())
    print_table(
        ["52 periods of mean 10,000", "pack", "time", "unit by unit", "largest error in a profit"],
        against_the_unit_lattice(),
    )
