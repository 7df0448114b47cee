"""The core's search for the best allowed order, with the classes' fill-rate floors and any number of peaks.

Where some Pⱼ rises, profit is one concave function (the drops) less another (the rises). Over a cell of orders the
first lies below its tangents and the second above its chord. That bounds the profit, so branch and bound finds the
global optimum.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from solvers.arrays import Floats, Indexes, quiet, tidy
from solvers.core.admissible import Ranges
from solvers.core.best_order import OrderSearch
from solvers.core.objective import Valuation
from solvers.core.tiers import Tiers, round_to_packs
from solvers.distributions import is_whole
from solvers.priority_classes.problem import PriorityProblem
from solvers.tolerances import NEGLIGIBLE, ROOT_PRECISION, TIE, TINY

FLOOR = "min_fill_rate"

_PROBES_PER_ROUND = 48
_MOST_CELLS = 256
_MOST_ROUNDS = 200


def floor_ranges(classes: PriorityProblem) -> dict[str, Ranges]:
    has_floors = any(customers.min_fill_rate for customers in classes.classes)
    return {FLOOR: Ranges(classes.least_stock - classes.rules.on_hand, inf)} if has_floors else {}


def order_search(classes: PriorityProblem) -> OrderSearch:
    floors = floor_ranges(classes)
    if classes.mixture:
        return OrderSearch(classes.as_one_product(classes.mixed_demand()), own_ranges=floors)
    objective = ClassesProfit(classes, Tiers.of(classes.cost, classes.rules, ()))
    return OrderSearch(classes.as_one_product(classes.total), objective, floors)


@dataclass(frozen=True)
class ClassesProfit:
    """The expected profit of the classes as an objective for the core, where it may have several peaks."""

    classes: PriorityProblem
    tiers: Tiers

    def evaluate(self, quantity: Floats) -> Valuation:
        classes = self.classes
        stock, purchase = classes.rules.on_hand + quantity, classes.rules.purchase(classes.cost, quantity)
        gain, loss, _ = self._concave_parts(stock)
        income = classes.salvage * stock
        return Valuation(gain - loss + income - purchase, abs(gain) + abs(loss) + abs(income) + purchase)

    def _concave_parts(self, stock: Floats) -> Floats:
        """Σ |Pⱼ − Pⱼ₊₁| · E min(x, Yⱼ) over the drops, the same over the rises, and the slope of the first."""
        parts = np.zeros((3, *stock.shape))
        for drop, total in self.classes.drops:
            sales = np.minimum(stock, total.mean) - np.minimum(*total.loss_functions(stock))
            parts[int(drop < 0)] += abs(drop) * sales
            if drop > 0:
                parts[2] += drop * total.survival(stock)
        return parts

    @cached_property
    def _last_peak(self) -> float:
        """An order beyond which the profit only falls, at any unit cost, by Cantelli's inequality."""
        drops = [(drop, total) for drop, total in self.classes.drops if drop > 0]
        odds = sum(drop for drop, _ in drops) / (self.tiers.unit_cost.min() - self.classes.salvage)
        stock = max((total.mean + np.sqrt(odds * total.variance) for _, total in drops), default=0.0)
        return float(stock - self.classes.rules.on_hand)

    @quiet
    def candidates(self, allowed: Ranges, pack_size: Floats) -> Floats:
        """No order, and the best order of any other size; infinite where it is not allowed."""
        first, last = (ends.ravel() for ends in allowed)
        tiers = np.flatnonzero(first[1:] < inf) + 1
        if not len(tiers):
            return np.array([first[0], inf])
        left = first[tiers]
        right = np.clip(round_to_packs(self._last_peak, pack_size, up=True), left, last[tiers])
        best = self._branch_and_bound(left, right, tiers, pack_size)
        if not pack_size and best not in np.append(left, last[tiers]):
            tier = left.searchsorted(best) - 1
            best = np.clip(self._cleaned(best), left[tier], last[tiers[tier]])
        return np.array([first[0], best])

    def _cleaned(self, order: Floats) -> Floats:
        """The search ends next to a step of the demand, not on it."""
        on_hand = self.classes.rules.on_hand
        if all(is_whole(customers.demand) for customers in self.classes.classes):
            order = np.rint(order + on_hand) - on_hand
        return tidy(order, NEGLIGIBLE * (order + on_hand))

    def _branch_and_bound(self, left: Floats, right: Floats, tiers: Indexes, pack_size: Floats) -> Floats:
        """The best order in a row of cells, each within one of the invoice's tiers; the smallest on a tie."""
        on_hand = self.classes.rules.on_hand
        best, best_value, tie = inf, -inf, 0.0
        for _ in range(_MOST_ROUNDS):
            overage = self.tiers.unit_cost[tiers] - self.classes.salvage
            orders = np.linspace(left, right, max(_PROBES_PER_ROUND // len(left), 4) + 1)
            orders = np.clip(round_to_packs(orders, pack_size, up=True), left, right)
            gain, loss, slope = self._concave_parts(orders + on_hand)
            outlay = overage * orders + self.tiers.fixed_cost[tiers]
            values = gain - loss - outlay
            if values.max() > best_value + tie:
                best, best_value = inf, values.max()
                tie = TIE * (abs(gain) + abs(loss) + outlay).flat[values.argmax()]
            best = orders.min(where=values >= best_value - tie, initial=best)

            widths = np.diff(orders, axis=0)
            drag = np.diff(loss, axis=0) / widths + overage
            rise, fall = slope[:-1] - drag, drag - slope[1:]
            to_peak = (np.diff(values, axis=0) + fall * widths) / np.maximum(rise + fall, TINY)
            bounds = values[:-1] + rise * np.clip(to_peak, 0.0, widths)
            may_tie = (bounds >= best_value - tie) & (orders[1:] <= best) & (fall > -NEGLIGIBLE * abs(drag))
            is_open = (rise > 0) & (may_tie | ((bounds > best_value + tie) & (fall > 0)))
            is_open &= widths > np.maximum(1.5 * pack_size, ROOT_PRECISION * (orders[1:] + on_hand))
            if not is_open.any():
                break
            kept = np.argsort(-bounds[is_open], kind="stable")[:_MOST_CELLS]
            part, cell = (index[kept] for index in is_open.nonzero())
            left, right, tiers = orders[part, cell], orders[part + 1, cell], tiers[cell]
        return best
