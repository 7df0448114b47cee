"""Dynamic programming over the stock, from the last period back, for three policies.

Profit is the margin on all demand, plus the opening stock at cost, less a loss: u = p + s − c for each unit short,
c − v for each unit left at the end, and K for each order. With Θ the expected shortage, the loss still to come is

    after ordering:   G(y) = u·Θ(y) + E C′((y − D)⁺),  where C′ is the next period's C, and (c − v)·x at the end
    before ordering:  C(x) = min(G(x), K + the least G(x + whole packs))     for the optimal policy

Never ordering again has C = G, and the least of that G is at the critical quantile of all remaining demand. The
sell-out policy orders that quantile when x = 0.
"""

from dataclasses import dataclass, replace
from math import inf, isqrt
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Indexes, tidy
from solvers.core.problem import Economics
from solvers.multi_order.lattice import Lattice, LatticeDemand
from solvers.multi_order.season import PolicyName, Season
from solvers.tolerances import INSIGNIFICANT

_TIE = 1e-13
"""Losses this close, relative to the largest that went into the FFT, are equal."""
_CLIFF_SLOPE = 20
"""A loss that changes this many times faster than shortages or leftovers can explain has jumped."""


class Rule(NamedTuple):
    """What a policy does at the start of one period. Stocks and levels count lattice steps."""

    levels: Indexes
    """The level after ordering for each stock from 0. Stocks past its end order nothing."""
    reorder_point: int | None
    """Every stock up to this one orders."""
    is_simple: bool = True
    """Whether ordering up to `levels[0]` from these stocks, and from no others, is as good."""
    order_profit: float | None = None
    """On selling out: what the order would earn if it were the last."""


class Choice(NamedTuple):
    order_quantity: float
    expected_profit: float
    moved_by_packs: bool = False


@dataclass(frozen=True)
class Solution:
    lattice: Lattice
    demands: list[LatticeDemand]
    rules: dict[PolicyName, list[Rule]]
    choices: dict[str, Choice]
    """What each policy, and `single_order`, does now."""
    cliff: float
    """How far the sell-out policy's profit jumps between stocks that the lattice cannot tell apart."""


class _Policy(NamedTuple):
    rules: list[Rule]
    choices: dict[str, Choice]
    cliff: float = 0.0


def solve(season: Season, lattice: Lattice) -> Solution:
    demands = [LatticeDemand.of(period, lattice) for period in season.periods]
    optimal, on_sellout = _optimal(season, demands), _on_sellout(season, demands)
    rules: dict[PolicyName, list[Rule]] = {"optimal": optimal.rules, "on_sellout": on_sellout.rules}
    return Solution(lattice, demands, rules, optimal.choices | on_sellout.choices, on_sellout.cliff)


def first_choice(season: Season, demands: list[LatticeDemand], policy: PolicyName) -> Choice:
    """What one policy does now, without the work of the other."""
    return (_optimal if policy == "optimal" else _on_sellout)(season, demands).choices[policy]


def _optimal(season: Season, demands: list[LatticeDemand]) -> _Policy:
    economics, lattice, rules = _without_idle_cost(season.economics), demands[0].lattice, []
    losses = economics.overage(economics.cost) * lattice.stocks
    for demand in reversed(demands):
        tie = _TIE * losses.max()
        (after_ordering,) = _step_back(losses[None], demand, economics)
        rule, losses = _order_optimally(after_ordering, lattice.stride, season.order_cost, tie)
        rules.append(rule)
    return _Policy(
        rules[::-1], {"optimal": _choice(season, demands, *_best_now(season, lattice, after_ordering, tie))}
    )


def _on_sellout(season: Season, demands: list[LatticeDemand]) -> _Policy:
    """With the single order, whose losses set this policy's levels."""
    economics, lattice, rules = _without_idle_cost(season.economics), demands[0].lattice, []
    losses = economics.overage(economics.cost) * lattice.stocks[None]
    margin = cliff = 0.0
    for demand in reversed(demands):
        tie = _TIE * losses[-1].max()
        losses, margin = _step_back(losses, demand, economics), margin + _margin(demand, economics)
        sellout, single = losses[0], losses[-1]
        rules.append(_sellout_rule(single, lattice.stride, season.order_cost, tie, margin))
        if len(levels := rules[-1].levels):
            cliff = max(cliff, _cliff(season, lattice, sellout, levels[0]))
            # The two share one row until the first order sets them apart.
            losses = np.stack([sellout, single])
            losses[0, 0] = season.order_cost + sellout[levels[0]]

    if stock := season.usable_stock:
        cliff = max(cliff, _cliff(season, lattice, sellout, round(stock / lattice.step)))
    loss = float(np.interp(stock, lattice.stocks, sellout if stock else losses[0]))
    first_level = lattice.stocks[levels[0]] if len(levels) and not stock else 0.0
    single_order = _choice(season, demands, *_best_now(season, lattice, single, tie))
    on_sellout = _choice(season, demands, first_level, loss, bool(first_level) and single_order.moved_by_packs)
    return _Policy(rules[::-1], {"on_sellout": on_sellout, "single_order": single_order}, cliff)


def _step_back(losses: Floats, demand: LatticeDemand, economics: Economics) -> Floats:
    """From each row of the next period's losses before ordering, to this period's after ordering."""
    losses, shortage = demand.expected(losses), demand.shortage()
    losses[:, : len(shortage)] += economics.underage(economics.cost) * shortage
    return losses


def _margin(demand: LatticeDemand, economics: Economics) -> float:
    return float(
        (economics.price - economics.cost) * demand.mean - economics.shortage_penalty * demand.out_of_reach
    )


def _choice(season: Season, demands: list[LatticeDemand], order: float, loss: float, moved: bool) -> Choice:
    economics, stock = _without_idle_cost(season.economics), season.usable_stock
    margin = sum(_margin(demand, economics) for demand in reversed(demands))
    ceiling = margin + economics.cost * stock + economics.salvage * (season.on_hand - stock)
    return Choice(float(round(order)), float(tidy(ceiling - loss, _TIE * (abs(ceiling) + abs(loss)))), moved)


def _cliff(season: Season, lattice: Lattice, losses: Floats, point: int) -> float:
    """Selling out exactly brings an order and one unit left does not, so scenarios make the loss jump."""
    blur = 2 + 2 * isqrt(len(season.periods))
    drop = float(np.ptp(losses[max(point - blur, 0) : point + blur + 1]))
    economics = season.economics
    steepest = max(economics.underage(economics.cost), economics.overage(economics.cost))
    return drop if drop > _CLIFF_SLOPE * steepest * blur * lattice.step else 0.0


def _without_idle_cost(economics: Economics) -> Economics:
    """Cap a cost so high that nothing is bought. It does not affect the profit, but would cause rounding error."""
    prohibitive = max(economics.price + economics.shortage_penalty, economics.salvage)
    return replace(economics, cost=min(economics.cost, prohibitive))


def _first_least(losses: Floats, tie: float) -> int:
    return int(np.argmax(losses <= losses.min() + tie))


def _best_now(season: Season, lattice: Lattice, losses: Floats, tie: float) -> tuple[float, float, bool]:
    """The best order from the stock on hand, which may lie between points; its loss; and whether packs moved it."""

    def best(spacing: float) -> tuple[float, float]:
        orders = spacing * np.arange((lattice.stocks[-1] - season.usable_stock) / spacing + INSIGNIFICANT)
        totals = np.interp(season.usable_stock + orders, lattice.stocks, losses)
        totals[1:] += season.order_cost
        at = _first_least(totals, tie)
        return float(orders[at]), float(totals[at])

    order, loss = best(lattice.stride * lattice.step)
    return order, loss, lattice.stride > 1 and abs(best(lattice.step)[0] - order) > lattice.step / 2


def _order_optimally(losses: Floats, stride: int, order_cost: float, tie: float) -> tuple[Rule, Floats]:
    """From the losses after ordering: the best rule, and the losses before ordering under it."""
    size = len(losses)
    if stride >= size:
        return Rule(np.arange(0), None), losses
    # Each column holds the levels that lie whole packs apart, the highest first.
    padded = np.concatenate([losses, np.full(-size % stride, inf)])[::-1].reshape(-1, stride)
    least_above = np.minimum.accumulate(padded).ravel()[::-1][:size]
    ordering = np.flatnonzero(losses[:-stride] > least_above[stride:] + (order_cost + tie))
    if not len(ordering):
        return Rule(np.arange(0), None), losses

    # Sorted by column and then by level, the next of the unbeaten levels is the smallest best order.
    unbeaten = np.flatnonzero(losses <= least_above + tie)
    keys = np.sort(unbeaten % stride * size + unbeaten) if stride > 1 else unbeaten
    levels = np.arange(ordering[-1] + 1, dtype=np.int32)
    levels[ordering] = keys[keys.searchsorted(ordering % stride * size + ordering, "right")] % size

    unbroken = int(np.count_nonzero(ordering == np.arange(len(ordering))))
    simple = losses[: len(levels)].copy()
    simple[:unbroken] = order_cost + losses[levels[0]]
    before = losses.copy()
    before[ordering] = order_cost + losses[levels[ordering]]
    is_simple = bool((abs(simple - before[: len(levels)]) <= 100 * tie).all())
    return Rule(levels, unbroken - 1 if unbroken else None, is_simple), before


def _sellout_rule(single: Floats, stride: int, order_cost: float, tie: float, margin: Floats) -> Rule:
    level = stride * _first_least(single[::stride], tie)
    profit = float(tidy(margin - single[level] - (order_cost if level else 0.0), tie + _TIE * abs(margin)))
    if level and profit >= 0:
        return Rule(np.array([level]), 0, order_profit=profit)
    return Rule(np.arange(0), None, order_profit=profit)
