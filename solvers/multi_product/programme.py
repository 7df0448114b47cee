"""The choice of pieces and orders as a mixed-integer programme.

A piece has a switch, a number of steps beyond its first order, and a profit that lies under straight cuts. The
cuts never pass below the true profit, so the programme's optimum is a bound, and adding cuts where a solution
lies makes it exact there.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Indexes
from solvers.multi_product.highs import Model
from solvers.multi_product.portfolio import OrderSet, Portfolio
from solvers.multi_product.supplied import SuppliedPortfolio
from solvers.multi_product.supplier_rows import NO_SUPPLIERS, Amounts, SupplierRows, state_suppliers
from solvers.tolerances import INSIGNIFICANT, NEGLIGIBLE

PRECISION = 1e-6
"""In the programme's unit of money: ten times HiGHS's tolerance for a row."""

_SCALE = 1e5
_FIRST_CUTS = 16
_MOST_STEPS = 1e5
"""More packs than this in a piece count as divisible, and are rounded down afterwards."""


class Layout(NamedTuple):
    """One statement of the programme, and where its variables and its rows for the limits are."""

    model: Model
    switches: Indexes
    steps: Indexes
    gains: Indexes
    profit: int
    """The expected profit beyond that of the start."""
    spend: int
    """The invoices beyond those of the start."""
    limit_rows: Indexes
    suppliers: SupplierRows


class Programme:
    """Amounts are measured from the plan `start`, money in units of `unit`.

    The unit follows from how much the orders can change the profit, or from `least_range` if that is more.
    """

    def __init__(self, portfolio: Portfolio, start: OrderSet, least_range: float = 0.0) -> None:
        self.portfolio, self.start, pieces = portfolio, start, portfolio.pieces
        self.pieces = pieces
        width = pieces.last - pieces.first
        self.counted = pieces.packed & (width <= _MOST_STEPS * pieces.pack_size)
        self.step = np.where(self.counted, pieces.pack_size, width / _MOST_STEPS**0.5)
        self.most_steps = np.where(self.counted, np.rint(width / self.step), (width > 0) * _MOST_STEPS**0.5)
        self.first_profits = pieces.profit(pieces.first)

        economics, held = pieces.problem.economics, start.orders[pieces.owner]
        reach = np.maximum(abs(pieces.last - held), abs(pieces.first - held))
        rate = abs(economics.underage(economics.salvage)) + economics.overage(economics.cost)
        money = float(np.maximum.reduceat(rate * reach + pieces.fixed_cost, pieces.starts).sum())
        self._charges = portfolio.suppliers.fixed_cost.sum() if isinstance(portfolio, SuppliedPortfolio) else 0.0
        self.unit = (max(money + self._charges, least_range, INSIGNIFICANT * start.size) or 1.0) / _SCALE

        self._cut_piece, self._cuts = np.empty(0, dtype=np.intp), np.empty((3, 0))
        self._cut(np.arange(len(width)), pieces.first + np.linspace(0, 1, _FIRST_CUTS + 1)[:, None] * width)
        self.cut_at(start.orders)

    def _cut(self, which: Indexes, points: Floats) -> bool:
        """Add tangents at points on the axes (cut, piece); for packs, the chords to the next pack."""
        which, points = np.broadcast_to(which, points.shape).ravel(), points.ravel()
        pieces, counted, step = self.pieces.select(which), self.counted[which], self.step[which]
        points = np.clip(points, pieces.first, pieces.last)
        points = np.where(counted, pieces.nearest(np.minimum(points, pieces.last - step), up=False), points)
        economics, profits = pieces.problem.economics, pieces.profit(points)
        unsold = pieces.problem.demand.cdf(points + pieces.problem.rules.on_hand)
        tangent = economics.underage(economics.cost) - unsold * economics.underage(economics.salvage)
        slopes = np.where(counted, (pieces.profit(points + step) - profits) / step, tangent)
        if (bowed := pieces.bowed & (step > 0)).any():
            points, profits = np.where(bowed, [pieces.first, self.first_profits[which]], [points, profits])
            slopes = np.where(bowed, (pieces.profit(pieces.last) - profits) / (pieces.last - points), slopes)
        heights = profits - self.first_profits[which] - slopes * (points - pieces.first)

        before, which = len(self._cut_piece), np.append(self._cut_piece, which)
        cuts = np.hstack([self._cuts, [points, heights / self.unit, slopes * step / self.unit]])
        _, distinct = np.unique(which + 1j * cuts[2], return_index=True)
        self._cut_piece, self._cuts = which[distinct], cuts[:, distinct]
        return len(distinct) > before

    def cut_at(self, orders: Floats) -> bool:
        """Make the programme exact at these orders. Returns whether it has changed."""
        which = self.pieces.holding(orders)
        return self._cut(which, orders + np.arange(-2, 2)[:, None] * (self.counted * self.step)[which])

    def refine(self, layout: Layout, values: Floats) -> bool:
        """Add cuts about each order whose profit a solution overstates. Returns whether there was one."""
        pieces, share = self.pieces, values[layout.switches]
        points = pieces.first + self.step * values[layout.steps] / np.maximum(share, NEGLIGIBLE)
        points = np.clip(points, pieces.first, pieces.last)
        overstated = values[layout.gains] - share * (pieces.profit(points) - self.first_profits) / self.unit
        which = np.flatnonzero(overstated > PRECISION)
        if not which.size:
            return False
        apart = np.full(len(points), inf)
        np.minimum.at(apart, self._cut_piece, abs(self._cuts[0] - points[self._cut_piece]))
        apart = np.maximum(apart, 3 * self.counted * self.step)
        return self._cut(which, points[which] + np.arange(-2, 3)[:, None] / 3 * apart[which])

    def _load_units(self) -> Floats:
        pieces, start = self.pieces, self.start.select(self.pieces.owner)
        ends = [
            self.portfolio.limits.loads(end - start.orders, pieces.invoice(end) - start.invoices, pieces.owner)
            for end in (pieces.first, pieces.last)
        ]
        reach = np.maximum.reduceat(np.maximum(*np.abs(ends)), pieces.starts, axis=1).sum(axis=1)
        reach = reach + self.portfolio.limits.money * self._charges
        return np.where(reach > 0, reach / _SCALE, 1.0)

    def state(self, reserve: float = 0.0, fixed: Floats = None) -> Layout:
        """The programme as it now stands.

        `reserve` is kept back from each limit, as a share of its range. With the orders `fixed`, each product
        whose order is not NaN stays on its piece and keeps its number of packs.
        """
        pieces, limits, model = self.pieces, self.portfolio.limits, Model()
        start, each = self.start.select(pieces.owner), np.arange(len(pieces.owner))
        switches = model.variables(len(each), 0.0, 1.0, np.bincount(pieces.owner)[pieces.owner] > 1)
        steps = model.variables(len(each), 0.0, self.most_steps, self.counted)
        gains = model.variables(len(each))
        if fixed is not None:
            held = pieces.holding(fixed)[~np.isnan(fixed)]
            model.low[switches[held]], packed = 1.0, held[pieces.packed[held]]
            model.low[steps[packed]] = (fixed[pieces.owner] - pieces.first)[packed] / self.step[packed]
            model.high[steps[packed]] = model.low[steps[packed]]
        model.rows(np.ones(len(pieces.starts)), (pieces.owner, switches, 1.0), equal=True)
        model.rows(np.zeros(len(each)), (each, steps, 1.0), (each, switches, -self.most_steps))

        cut, which, (_, heights, slopes) = np.arange(len(self._cut_piece)), self._cut_piece, self._cuts
        terms = (cut, gains[which], 1.0), (cut, switches[which], -heights), (cut, steps[which], -slopes)
        model.rows(np.zeros(len(cut)), *terms)
        suppliers = NO_SUPPLIERS
        if isinstance(self.portfolio, SuppliedPortfolio):
            amounts = Amounts(switches, steps, self.step, self.most_steps)
            suppliers = state_suppliers(model, self.portfolio, amounts, reserve, fixed)
        paid, charges = suppliers.paid, suppliers.fixed_costs
        first_profits = (self.first_profits - start.profits) / self.unit
        on_suppliers = (paid, -charges / self.unit), (suppliers.ordering, -suppliers.opening_costs / self.unit)
        profit = model.total((gains, 1.0), (switches, first_profits), *on_suppliers)
        dearer = pieces.invoice(pieces.first) - start.invoices
        step_costs = pieces.unit_cost * self.step / self.unit
        spend = model.total((switches, dearer / self.unit), (steps, step_costs), (paid, charges / self.unit))

        units, limit = self._load_units()[:, None], np.arange(len(limits.names))[:, None]
        opening = limits.loads(pieces.first - start.orders, dearer, pieces.owner)
        per_step = limits.loads(self.step, pieces.unit_cost * self.step, pieces.owner)
        room = np.minimum(limits.spare(self.start) / units[:, 0], 2 * _SCALE) - reserve * _SCALE
        loads = (switches, opening), (steps, per_step), (paid, limits.money[:, None] * charges)
        limit_rows = model.rows(room, *((limit, variables, load / units) for variables, load in loads))
        return Layout(model, switches, steps, gains, profit, spend, limit_rows, suppliers)

    def proven(self, bound: float, attained: float) -> float:
        """A bound from HiGHS, in money, with room for its tolerance. One that a known plan beats proves nothing."""
        return bound + PRECISION * self.unit if bound >= attained - 100 * PRECISION * self.unit else inf

    def prices(self, layout: Layout, duals: Floats) -> Floats:
        return duals[layout.limit_rows] * self.unit / self._load_units()

    def blend(self, layout: Layout, values: Floats) -> Floats:
        """A solution's orders, which need not be allowed if it has fractions."""
        amounts = self.pieces.first * values[layout.switches] + self.step * values[layout.steps]
        return np.add.reduceat(amounts, self.pieces.starts)

    def orders(self, layout: Layout, values: Floats) -> Floats:
        """The allowed orders of a solution in whole numbers."""
        steps = np.where(self.counted, np.rint(values[layout.steps]), values[layout.steps])
        orders = self.pieces.nearest(self.pieces.first + self.step * steps, up=False)
        orders = orders[self.pieces.best(values[layout.switches])]
        orders[layout.suppliers.waiting_products(values)] = 0.0
        return orders
