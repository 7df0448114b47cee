"""The orders whose probability of a loss stays within a cap.

A loss comes from demand too low to pay for the order or, with a shortage penalty, too high. The first chance
rises with the order and the second falls, so their sum can cross the cap any number of times.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from solvers.arrays import Flags, Floats, Indexes, anywhere, maximum, minimum, quiet, take, tidy, tolerance, where
from solvers.core.problem import Problem
from solvers.core.tiers import Tiers
from solvers.distributions import Distribution
from solvers.tolerances import LAST_DIGIT, ROOT_PRECISION, TIE, TINY

_CELLS_PER_ROUND = 256
_UNDECIDED_CELLS = 4096
_FINEST_CELL = 1e-17
"""As a share of the largest order: ends the search next to an order of 0."""


@dataclass(frozen=True)
class _Line:
    """start + slope · order"""

    start: Floats
    slope: Floats

    def at(self, quantity: Floats) -> Floats:
        return self.start + self.slope * quantity


@dataclass(frozen=True)
class _BreakEven:
    """The lowest and the highest demand at which an order breaks even."""

    demand: Distribution
    lowest: _Line
    highest: _Line
    cap: Floats
    on_hand: Floats


@quiet
def loss_ranges(problem: Problem, tiers: Tiers, cap: Floats) -> tuple[Floats, Floats]:
    """The lows and highs of the ranges, on the axes (range, tier, items…)."""
    economics, demand, on_hand = problem.economics, problem.demand, problem.rules.on_hand
    surplus_loss, penalty = economics.surplus_loss, economics.shortage_penalty
    overage, underage = economics.overage(tiers.unit_cost), economics.underage(tiers.unit_cost)
    unavoidable = tiers.fixed_cost + economics.sunk_cost
    if_unsold = economics.salvage * on_hand - unavoidable
    if_sold_out = (economics.price + penalty) * on_hand - unavoidable

    # Neither tail may exceed the cap alone. With one tail only, that is the whole condition.
    high_demand = demand.inverse_survival(cap)
    low_demand = where(surplus_loss > 0, demand.upper_quantile(cap), high_demand)
    high = (if_unsold + where(surplus_loss == 0, 0.0, surplus_loss * low_demand)) / overage
    missing = where(penalty == 0, 0.0, penalty * where(penalty > 0, high_demand, low_demand)) - if_sold_out
    even = missing / underage
    low = where(underage > 0, even, where((underage == 0) & (missing > 0), inf, -inf))
    sold_out_high = where(underage < 0, even, inf)
    # Where a sale is worth less than salvage, profit is the greater of the two lines, not the lesser.
    high = where(surplus_loss + penalty < 0, maximum(high, sold_out_high), minimum(high, sold_out_high))
    low, high = np.broadcast_arrays(where(cap < 1, low, -inf), where(cap < 1, high, inf))

    # Ends that miss each other by a rounding error still let an order through, so that order must be checked too.
    within = 10 * tolerance(abs(high) + on_hand + abs(demand.mean))
    two_sided = (surplus_loss > 0) & (penalty > 0) & (cap < 1) & (maximum(low, 0.0) <= high + within)
    if anywhere(two_sided):
        high = where(two_sided, maximum(high, maximum(low, 0.0)), high)
        break_even = _BreakEven(
            demand,
            _Line(-if_unsold / maximum(surplus_loss, TINY), overage / maximum(surplus_loss, TINY)),
            _Line(if_sold_out / maximum(penalty, TINY), underage / maximum(penalty, TINY)),
            cap,
            on_hand,
        )
        low, high = _sift(break_even, two_sided, low, minimum(high, where(tiers.end > 0, inf, 0.0)))
    return tidy(low, tolerance(low + on_hand)), tidy(high, tolerance(high + on_hand))


def _sift(break_even: _BreakEven, chosen: Flags, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Branch and bound within the chosen ranges. Each tail is monotone, so a cell's ends bound it."""
    shape, chosen = low.shape, (chosen & (maximum(low, 0.0) <= high)).ravel()
    break_even = take(break_even, np.unravel_index(np.arange(low.size), shape), shape)
    low, high = low.ravel(), high.ravel()
    found = [(np.flatnonzero(~chosen), low[~chosen], high[~chosen])]
    owner, left, right = np.flatnonzero(chosen), np.maximum(low[chosen], 0.0), high[chosen]
    most_undecided = max(_UNDECIDED_CELLS // max(len(owner), 1), 16)

    while len(owner):
        parts = min(max(_CELLS_PER_ROUND // len(owner), 4), 64)
        points = left + np.arange(parts + 1)[:, None] / parts * (right - left)
        points[-1] = right
        cell = take(break_even, owner, low.shape)
        # Nudged apart, so that a demand that just breaks even is on the side of no loss.
        rounding = TIE * (points + cell.on_hand) + TINY
        too_low = cell.demand.cdf(cell.lowest.at(points) - rounding)
        too_high = cell.demand.survival(cell.highest.at(points) + rounding)
        cap = cell.cap * (1 + TIE) + LAST_DIGIT / 2

        meets = too_low[1:] + np.maximum(too_high[:-1], too_high[1:]) <= cap
        undecided = ~meets & (too_low[:-1] + np.minimum(too_high[:-1], too_high[1:]) <= cap)
        resolved = (right - left) / parts <= ROOT_PRECISION * (right + cell.on_hand) + _FINEST_CELL * high[owner]
        meets |= undecided & resolved
        undecided &= ~resolved
        # Where the sum runs along the cap, bounds settle nothing: go by the ends of cells this small.
        crowded = np.bincount(owner, undecided.sum(axis=0), low.size)[owner] > most_undecided
        if crowded.any():
            at_points = too_low + too_high <= cap
            meets |= undecided & crowded & at_points[:-1] & at_points[1:]
            undecided &= ~crowded | (at_points[:-1] != at_points[1:])

        part, column = meets.nonzero()
        found.append((owner[column], points[part, column], points[part + 1, column]))
        part, column = undecided.nonzero()
        owner, left, right = owner[column], points[part, column], points[part + 1, column]

    owner, left, right = (np.concatenate(column) for column in zip(*found, strict=True))
    lows, highs = _joined(owner, left, right, low.size)
    return lows.reshape(-1, *shape), highs.reshape(-1, *shape)


def _joined(owner: Indexes, left: Floats, right: Floats, owners: int) -> tuple[Floats, Floats]:
    """Join cells that touch, and lay the ranges out with one column for each owner, padded with empty ones."""
    order = np.lexsort((right, left, owner))
    owner, left, right = owner[order], left[order], right[order]
    starts = np.ones(len(owner), dtype=bool)
    starts[1:] = (owner[1:] != owner[:-1]) | (left[1:] > right[:-1])
    owner, left, right = owner[starts], left[starts], right[np.roll(starts, -1)]
    rank = np.arange(len(owner)) - owner.searchsorted(owner)
    lows = np.full((rank.max(initial=0) + 1, owners), inf)
    highs = -lows
    lows[rank, owner], highs[rank, owner] = left, right
    return lows, highs
