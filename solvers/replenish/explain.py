"""An order in the buyer's terms: the sum that gives it, and what stands in its way."""

from collections.abc import Iterator, Mapping
from math import fsum, inf
from typing import NamedTuple

import numpy as np

from solvers.core.decision import standing_cautions
from solvers.core.explain import broken_rules, in_words, outward
from solvers.core.problem import lowest_cost
from solvers.core.tiers import round_to_packs
from solvers.errors import Caution, InfeasibleError, Place, plain
from solvers.replenish.demand import PATHS
from solvers.replenish.item import Item
from solvers.replenish.order import Replenishment, largest_order
from solvers.replenish.outcome import WithoutOrder
from solvers.tolerances import INSIGNIFICANT

_DIGITS = 6
HIGHEST_FLOOR = 0.999
"""The paths cannot tell a higher level of service from this one."""
NEEDED_BELOW = 0.5
"""An item that gets no order is explained if its fill rate is then below this."""
_TELLING_WASTE = 0.1
_CYCLES_CHECKED = 8


class Line(NamedTuple):
    code: str
    quantity: float


def explanation(answer: Replenishment, quantity: float, changes: Mapping[str, float] | None = None) -> list[Line]:
    """Lines that sum to `quantity`. `changes` are those made to the item's own best order, by their causes.

    An order that differs without a stated cause simply has another safety stock.
    """
    unit_order = answer.item.supply.owed + answer.policy.unit_order
    changes = {"order_rules": answer.order_quantity - unit_order, **(changes or {})}
    base = answer.outcomes.without_order
    return lines(answer.item, base, quantity, unit_order, answer.policy.safety_stock, changes)


def lines(
    item: Item,
    base: WithoutOrder,
    quantity: float,
    unit_order: float,
    usual_safety: float,
    changes: Mapping[str, float],
) -> list[Line]:
    """`unit_order` is the best order without order rules. What is left to explain is the safety stock."""
    need = {
        "lead_time_demand": base.lead_demand,
        "covered_demand": base.covered_demand,
        "safety_stock": 0.0,
        "committed": item.committed,
        "expiring": base.expired_until_next_delivery,
        "lost_before_delivery": 0.0 if item.backorder_cost else -base.shortage_before_delivery,
        "on_hand": -item.on_hand,
        "open_orders": -item.arriving_in_time,
    }
    timing = item.timing
    comes_late = any(timing.lead_time < lot.arrives < timing.next_delivery for lot in item.open_orders)
    spare = unit_order - fsum(need.values()) - max(usual_safety, 0.0)
    surplus = max(spare, 0.0) if comes_late or unit_order <= item.supply.owed else 0.0
    terms = need | {"order_rules": 0.0, "surplus": surplus, **changes}
    terms = {code: round(amount, _DIGITS) for code, amount in terms.items()}
    terms["safety_stock"] = round(quantity - fsum(terms.values()), _DIGITS + 3)
    return [Line(code, amount) for code, amount in terms.items() if abs(amount) >= 10**-_DIGITS]


def unmet_floors(answer: Replenishment, quantity: float) -> list[str]:
    return [
        name
        for name in answer.item.floor_levels
        if name in answer.out_of_reach
        or quantity < answer.least_orders[name] * (1 - INSIGNIFICANT**2) - INSIGNIFICANT
    ]


def floor_obstacle(answer: Replenishment, name: str) -> tuple[str, list[Place]]:
    """Why no allowed order meets a floor, and what would have to give."""
    item = answer.item
    level, largest = item.floor_levels[name], largest_order(item.rules)
    useful = item.supply.owed + answer.outcomes.largest_useful_order
    reached = getattr(answer.outcomes.figures(min(largest, useful)), name.removeprefix("min_"))
    lower = f"lower {name} to {outward(min(reached, HIGHEST_FLOOR), up=False)}"
    wanted, floor_place = in_words(name, level), ("constraints", name)
    if name not in answer.out_of_reach:
        needed = round_to_packs(max(answer.least_orders[name], item.rules.min_order), item.rules.pack_size, up=True)
        return (
            f"{wanted} needs {plain(needed)} units, and {in_words('max_order', item.rules.max_order)}. To end this "
            f"clash, raise max_order to {outward(float(needed), up=True)} or {lower}.",
            [floor_place, ("order_rules", "max_order")],
        )
    if answer.outcomes.without_order.unavoidable_shortage > INSIGNIFICANT:
        return (
            f"no order gives {wanted}, as new units expire before the next delivery. Order more often (a horizon "
            f"within the shelf life), or {lower}.",
            [floor_place, ("shelf_life",)],
        )
    return f"no order of any size gives {wanted}, as demand is uncertain. To end this, {lower}.", [floor_place]


def review(answer: Replenishment, given: float | None) -> tuple[float, list[Caution]]:
    """The order for a single item, with its warnings. A floor out of reach is an error for a chosen order."""
    found = [*_about_economics(answer.item), *about_terms(answer)]
    if given is not None:
        return given, [*found, *about_given_order(answer, given)]
    if missed := unmet_floors(answer, answer.order_quantity):
        message, places = floor_obstacle(answer, missed[0])
        raise InfeasibleError(f"No order is possible: {message}", *places)
    if reason := why_not_ordered(answer):
        found.append(Caution("not_ordered", reason))
    return answer.order_quantity, found


def why_not_ordered(answer: Replenishment) -> str | None:
    """For an item that sells and will run short, but whose best order serves no customer."""
    item, outcomes = answer.item, answer.outcomes
    economics, rules, owed = item.economics, item.rules, item.supply.owed
    if answer.order_quantity or outcomes.figures(owed).fill_rate >= NEEDED_BELOW:
        return None
    smallest = float(round_to_packs(max(rules.min_order, rules.pack_size, 1.0), rules.pack_size, up=True))
    floor = "Set a service floor to stock it anyway."
    if not largest_order(rules):
        return "The order rules allow no order. Raise max_order."
    if economics.price + economics.shortage_penalty <= economics.cost and not item.backorder_cost:
        return f"The price {plain(economics.price)} is not above the cost {plain(economics.cost)}. {floor}"
    if (waste := outcomes.waste(owed + smallest)) > _TELLING_WASTE * smallest:
        return (
            f"Of the smallest order, {plain(smallest)}, about {waste / smallest:.0%} would expire unsold, which "
            f"costs more than its sales earn. {floor}"
        )
    cause = "its fixed cost and holding it" if rules.fixed_cost else "holding it"
    return f"An order, of {plain(smallest)} or more, would not yet earn what {cause} costs. {floor}"


def about_terms(answer: Replenishment) -> Iterator[Caution]:
    """What holds whatever is ordered."""
    item, base = answer.item, answer.outcomes.without_order
    if base.unavoidable_shortage > INSIGNIFICANT * base.covered_demand:
        yield Caution(
            "shelf_life_short",
            f"New units expire before the next delivery, so about {plain(round(base.unavoidable_shortage, 1))} "
            "units of demand go unmet whatever is ordered. Order more often.",
        )
    if item.supply.owed > largest_order(item.rules):
        yield Caution(
            "committed_short",
            f"{plain(item.supply.owed)} committed units wait for this order, and "
            f"{in_words('max_order', item.rules.max_order)}. The rest must wait for a later one.",
        )
    if item.rules.max_order < inf and not item.is_last_order:
        ends = item.timing.start + item.timing.next_delivery + item.timing.horizon * np.arange(_CYCLES_CHECKED + 1)
        if (peak := np.diff(item.demand.totals(ends)[0]).max()) > item.rules.max_order > answer.order_quantity:
            yield Caution(
                "peak_above_max_order",
                f"A coming cycle's demand, about {plain(round(peak))}, is above max_order. This order builds no "
                "stock ahead of it: consider ordering more now.",
            )
    levels = item.floor_levels.values()
    if any(HIGHEST_FLOOR < level < 1 for level in levels) and np.ptp(answer.outcomes.needs):
        yield Caution(
            "floor_too_fine",
            f"Service is measured on {PATHS:,} paths of demand, which cannot confirm a floor above "
            f"{HIGHEST_FLOOR}. The order may fall a little short of it.",
        )


def _about_economics(item: Item) -> Iterator[Caution]:
    economics = item.economics
    if not (item.backorder_cost or item.floors):
        yield from standing_cautions(economics.price, lowest_cost(economics.cost, item.rules), 0.0)
    can_expire = min((lot.expires for lot in item.supply.lots), default=inf) < inf or item.shelf_life < inf
    if economics.salvage and not can_expire and item.demand.means[-1]:
        message = "Nothing can expire, so salvage was not used. Stock that is left over keeps its value without it."
        yield Caution("field_unused", message)
    if economics.salvage > economics.cost / 2:
        yield Caution(
            "high_salvage",
            f"The salvage value {plain(economics.salvage)} is over half the cost, and is taken as what an expired "
            "unit fetches. Stock that is merely left over keeps its value without it.",
        )


def about_given_order(answer: Replenishment, quantity: float) -> Iterator[Caution]:
    yield from broken_rules(answer.item.rules, quantity)
    figures, floors = answer.outcomes.figures(quantity), answer.item.floors
    for name in unmet_floors(answer, quantity):
        given = in_words(name, getattr(figures, name.removeprefix("min_")))
        message = (
            f"An order of {plain(quantity)} gives {given}, which breaks {name} {plain(getattr(floors, name))}."
        )
        yield Caution("constraint_broken", message)
    if quantity < answer.item.supply.owed:
        message = f"{plain(answer.item.supply.owed)} committed units wait for this order, more than it holds."
        yield Caution("committed_short", message)
