"""The best order of each item, chosen by the core."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from solvers.arrays import quiet, stack_alike
from solvers.core.admissible import Ranges
from solvers.core.best_order import OrderSearch
from solvers.core.objective import free_order
from solvers.core.problem import OrderRules, Problem
from solvers.core.tiers import round_to_packs
from solvers.distributions import Tabulated
from solvers.progress import report
from solvers.replenish.item import Item
from solvers.replenish.leftover import Valuation
from solvers.replenish.outcome import Outcomes, outcomes
from solvers.replenish.paths import LATER_CYCLES, Paths
from solvers.replenish.policy import Policy, policies
from solvers.replenish.steady import Steady
from solvers.replenish.unmet import Unmet
from solvers.tolerances import INSIGNIFICANT

_BLOCK_STEPS = 1_000
"""Items times steps that are worked at once: few enough for the processor's cache."""
_CHOSEN_TOGETHER = 512


@dataclass(frozen=True)
class Replenishment:
    item: Item
    outcomes: Outcomes
    policy: Policy
    problem: Problem
    """A newsvendor problem whose profit differs from the long-run profit of each order by a constant."""
    least_orders: dict[str, float]
    """What `committed` and each floor ask for. Where a floor is out of reach, what comes closest."""
    out_of_reach: tuple[str, ...]
    """The floors that no order of any size meets."""
    order_quantity: float = 0.0
    binding: tuple[str, ...] = ()

    @property
    def least_order(self) -> float:
        """As far as the order rules allow it."""
        return min(max(self.least_orders.values(), default=0.0), largest_order(self.item.rules))


def largest_order(rules: OrderRules) -> float:
    if rules.max_order == inf:
        return inf
    largest = float(round_to_packs(rules.max_order, rules.pack_size, up=False))
    return largest if largest >= rules.min_order else 0.0


@quiet
def replenish(items: Sequence[Item]) -> list[Replenishment]:
    """An item's answer does not depend on the others."""
    stated: dict[int, Replenishment] = {}
    for positions in _blocks(items):
        report("order", len(stated), len(items))
        stated.update(zip(positions, _state_problems([items[at] for at in positions]), strict=True))
    ordered = [stated[at] for at in range(len(items))]
    return [
        answer
        for start in range(0, len(items), _CHOSEN_TOGETHER)
        for answer in choose(ordered[start : start + _CHOSEN_TOGETHER])
    ]


def _blocks(items: Sequence[Item]) -> Iterator[list[int]]:
    """The positions of items that take the same steps."""
    groups: dict[object, list[int]] = {}
    for at, item in enumerate(items):
        kind = item.backorder_cost > 0, item.is_outlasted, item.is_last_order, item.demand.whole
        groups.setdefault((item.timing, item.seed, kind), []).append(at)
    for group in groups.values():
        group.sort(key=lambda at: len(items[at].supply.lots))
        steps = items[group[0]].timing.next_delivery + len(LATER_CYCLES) + len(items[group[-1]].supply.lots)
        size = max(int(_BLOCK_STEPS / steps), 1)
        yield from (group[start : start + size] for start in range(0, len(group), size))


def _state_problems(items: Sequence[Item]) -> Iterator[Replenishment]:
    unmet = Unmet(items, Paths.draw([item.demand for item in items], items[0].timing, items[0].seed))
    covered = np.sort(unmet.in_cover[:, -1])
    results = list(outcomes(unmet, covered))
    floors = list(map(_for_floors, results))
    largest = [max(needed.values(), default=0.0) for needed, _ in floors]
    if items[0].is_last_order:
        stated: Iterator[tuple[Policy, Problem]] = map(_last_order, items, results, largest)
    else:
        stated = policies(Valuation(Steady(unmet), covered), largest)
    for item, outcome, (policy, problem), (needed, out_of_reach) in zip(
        items, results, stated, floors, strict=True
    ):
        owed = item.supply.owed
        least = {name: owed + order for name, order in needed.items()} | ({"committed": owed} if owed else {})
        yield Replenishment(item, outcome, policy, problem, least, out_of_reach)


def _for_floors(outcome: Outcomes) -> tuple[dict[str, float], tuple[str, ...]]:
    """What each floor demands beyond the owed units, and the floors that are out of reach."""
    floors = outcome.item.floor_levels
    needed = {name: outcome.order_for(name, level) for name, level in floors.items()}
    out_of_reach = tuple(name for name in floors if needed[name] == inf or _is_certainty(floors[name], outcome))
    return needed | dict.fromkeys(out_of_reach, outcome.largest_useful_order), out_of_reach


def _last_order(item: Item, outcome: Outcomes, for_floors: float) -> tuple[Policy, Problem]:
    """The classical problem, for the demand that the stock leaves unmet."""
    problem = Problem(item.economics, Tabulated.discrete(*outcome.need_table), item.rules)
    unit_order = max(float(free_order(problem, item.economics.cost)) - item.supply.owed, for_floors)
    return Policy(unit_order, 0.0, 0.0, 0.0, float(item.economics.salvage)), problem


def _is_certainty(level: float, outcome: Outcomes) -> bool:
    """Paths cannot show that an uncertain demand is always met."""
    return level == 1 and bool(np.ptp(outcome.needs, axis=-1).any())


def choose(stated: Sequence[Replenishment]) -> list[Replenishment]:
    """The same, each with the best order for its problem that is at least its least orders."""
    chosen = list(stated)
    for positions, problem in stack_alike([each.problem for each in stated]):
        group = [stated[at] for at in positions.tolist()]
        largest = [largest_order(each.item.rules) for each in group]
        floors = {
            name: Ranges(np.minimum([each.least_orders.get(name, 0.0) for each in group], largest), inf)
            for name in sorted({name for each in group for name in each.least_orders})
        }
        search = OrderSearch(problem, own_ranges=floors)
        orders, moved = search.best_and_binding()
        for row, (at, order) in enumerate(zip(positions.tolist(), orders.tolist(), strict=True)):
            binding = _binding(stated[at], order, [name for name, flags in moved.items() if flags[row]])
            chosen[at] = replace(stated[at], order_quantity=order, binding=binding)
    return chosen


def _binding(stated: Replenishment, order: float, moved: list[str]) -> tuple[str, ...]:
    """A rule that makes a lot also shapes the value of the order, where the core cannot see it at work."""
    rules, wanted = stated.item.rules, stated.item.supply.owed + stated.policy.unit_order
    if abs(order - wanted) >= max(stated.item.demand.whole, INSIGNIFICANT * order) and "max_order" not in moved:
        causes = {
            "fixed_cost": rules.fixed_cost,
            "price_breaks": any(0 < step.min_quantity <= order for step in rules.price_breaks),
            "min_order": wanted < rules.min_order,
        }
        moved += [name for name, applies in causes.items() if applies] or ["pack_size"] * bool(rules.pack_size)
    return tuple(dict.fromkeys(moved))
