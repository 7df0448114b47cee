"""The prices at which some order meets the constraints, whatever the ladder and the rules on size say."""

from dataclasses import replace
from math import inf

import numpy as np

from solvers.arrays import Floats, Indexes, quiet
from solvers.core.admissible import merged
from solvers.core.best_order import OrderSearch
from solvers.core.outcome import Outcome
from solvers.pricing.appraisal import feasibility_margin, loss_hint
from solvers.pricing.levers import Lever, prices_with_demand
from solvers.pricing.market import MONEY_FLOORS, Market
from solvers.pricing.optimum import is_costly
from solvers.pricing.sampling import NARROWEST, OpenCells, Samples, Shape, refine
from solvers.tolerances import ROUNDING, TINY

_SIZE_RULES = ("pack_size", "min_order", "max_order")


@quiet
def admissible_prices(market: Market, prices: Lever, spend: float, known: float) -> list[tuple[float, float]]:
    """Rising ranges of prices at this spend. `known` is one such price, so that its range cannot be missed."""

    highest = prices.high if prices.high_name else inf
    if not market.terms.bounds:
        return [(prices.low, highest)]
    prices = prices_with_demand(market, replace(prices, step=0.0, landmarks=np.append(prices.landmarks, known)))
    grid = prices.grid(32 if is_costly(market) else 96)
    _, price, table = refine(lambda _, at: _table(market, at, spend), _open_cells, prices, grid, probes=64)
    changes = np.diff(table[0], prepend=0, append=0)
    lows = price[changes[:-1] > 0]
    highs = np.append(price[:-1], min(highest, market.choke_price))[changes[1:] < 0]
    # Right at an edge, rounding can open a gap that is not there.
    ranges = merged(zip(lows.tolist(), highs.tolist(), strict=True), 100 * NARROWEST * known)
    return [(_short(low, known), _short(high, known)) for low, high in ranges]


def _table(market: Market, price: Floats, spend: float) -> Floats:
    """Whether each price is admissible, then the series that guide the search.

    One floor in money is checked at the order that is best for it, which is far quicker than finding its range.
    """
    floor = next((name for name in MONEY_FLOORS if name in market.terms.bounds), None)
    search = OrderSearch((market.maximising(floor) if floor else market).problem(price, spend))
    admissible = (search.allowed(_SIZE_RULES).low < inf).any(axis=(0, 1))
    room = feasibility_margin(search, search.tiers.start, search.tiers.end).max(axis=0)
    if floor:
        outcome = Outcome(search.problem, np.nan_to_num(search.best_without([_SIZE_RULES])[0]))
        bound = market.terms.bounds[floor]
        spare = (outcome.objective - bound) / (
            price * abs(search.problem.demand.mean) + abs(bound) + TINY
        ) + ROUNDING
        admissible, room = admissible & (spare >= 0), np.where(admissible, np.minimum(room, spare), room)
    return np.stack([admissible, room, -room, loss_hint(search)])


def _open_cells(samples: Samples) -> OpenCells:
    """A cell is open if it holds an edge, or may hold a whole range or a whole gap."""
    admissible, series = samples.table[0] > 0, samples.table[1:]
    shape = Shape(series, samples.widths)
    edge, inside = admissible[1:] != admissible[:-1], admissible[1:]
    hidden = (np.fmax(shape.reach(), shape.overshoot()) > 0) & (np.maximum(shape.start, shape.stop) < 0)

    def guesses(cells: Indexes) -> Floats:
        return np.where(edge[cells], shape.root(0, cells), shape.peak(inside[cells].astype(int), cells))

    return OpenCells(np.where(edge | hidden.any(axis=0), samples.widths, -inf), guesses)


def _short(price: float, known: float) -> float:
    """An edge as a short decimal, if it is one as far as the search can tell."""
    short = float(f"{price:.7g}")
    return short if abs(short - price) <= NARROWEST * price and price != known else price
