"""The statement of a problem: economics, demand and the policy (rules, risk, constraints)."""

from dataclasses import dataclass
from math import inf

from solvers.arrays import Flags, Floats, anywhere, clip, maximum, tolerance, where
from solvers.core.supply import Supply
from solvers.distributions import Distribution
from solvers.errors import InvalidProblemError, Place, plain
from solvers.tolerances import TINY


@dataclass(frozen=True)
class Economics:
    price: Floats
    cost: Floats
    salvage: Floats = 0.0
    shortage_penalty: Floats = 0.0
    """Negative where a shortage still earns, as with an emergency purchase; but then above salvage − price."""
    sunk_cost: Floats = 0.0
    """Paid whatever is ordered or sold, as advertising is."""

    def underage(self, unit_cost: Floats) -> Floats:
        """What one unit too few costs."""
        return self.price + self.shortage_penalty - unit_cost

    def overage(self, unit_cost: Floats) -> Floats:
        """What one unit too many costs."""
        return unit_cost - self.salvage

    def critical_ratio(self, unit_cost: Floats) -> Floats:
        underage = maximum(self.underage(unit_cost), 0.0)
        return underage / (underage + self.overage(unit_cost))

    @property
    def surplus_loss(self) -> Floats:
        """What a unit loses by being salvaged instead of sold. Negative if the price is below the salvage."""
        return self.price - self.salvage

    @property
    def surplus_weight(self) -> Floats:
        """The surplus loss as a share of the surplus loss and the shortage penalty together."""
        surplus = maximum(self.surplus_loss, 0.0)
        return clip(surplus / maximum(surplus + self.shortage_penalty, TINY), 0.0, 1.0)


@dataclass(frozen=True)
class PriceBreak:
    min_quantity: Floats
    cost: Floats


@dataclass(frozen=True)
class OrderRules:
    on_hand: Floats = 0.0
    """Stock that is paid for, whether it is here or due in time."""
    pack_size: Floats = 0.0
    """0 allows any fraction."""
    min_order: Floats = 0.0
    max_order: Floats = inf
    fixed_cost: Floats = 0.0
    price_breaks: tuple[PriceBreak, ...] = ()
    """By rising quantity."""
    incremental: Flags = False
    """Whether a break's cost is for the units beyond it alone, rather than for all units of the order."""

    def marginal_cost(self, list_cost: Floats, quantity: Floats) -> Floats:
        """The cost of the deepest break that an order reaches, which is what one more unit would cost."""
        cost = list_cost
        for step in self.price_breaks:
            cost = where(quantity >= step.min_quantity - tolerance(step.min_quantity), step.cost, cost)
        return cost

    def unit_cost(self, list_cost: Floats, quantity: Floats) -> Floats:
        """What an order's goods cost a unit, on average."""
        if not self.price_breaks:
            return list_cost
        marginal = self.marginal_cost(list_cost, quantity)
        if not anywhere(self.incremental):
            return marginal
        surcharge: Floats = 0.0
        for step, own in zip(self.price_breaks, self.surcharges(list_cost), strict=True):
            surcharge = where(quantity >= step.min_quantity - tolerance(step.min_quantity), own, surcharge)
        return marginal + surcharge / maximum(quantity, TINY)

    def surcharges(self, list_cost: Floats) -> list[Floats]:
        """For each break, what the units before it cost in all beyond its own cost; 0 for an all-units break."""
        surcharges: list[Floats] = []
        total, before = 0 * list_cost, list_cost
        for step in self.price_breaks:
            units = where(self.incremental, where(step.min_quantity < inf, step.min_quantity, 0.0), 0.0)
            total, before = total + (before - step.cost) * units, step.cost
            surcharges.append(total)
        return surcharges

    def purchase(self, list_cost: Floats, quantity: Floats) -> Floats:
        """The invoice for an order."""
        return self.unit_cost(list_cost, quantity) * quantity + where(quantity > 0, self.fixed_cost, 0.0)

    def in_force(self) -> dict[str, Flags]:
        """The rules that can move some item's order, each with the items that have it."""
        active = {
            "pack_size": self.pack_size > 0,
            "min_order": self.min_order > 0,
            "max_order": self.max_order < inf,
            "fixed_cost": self.fixed_cost > 0,
            "price_breaks": bool(self.price_breaks),
        }
        return {name: flags for name, flags in active.items() if anywhere(flags)}


@dataclass(frozen=True)
class Risk:
    tail: Floats = 0.05
    cvar_weight: Floats = 0.0


@dataclass(frozen=True)
class Constraints:
    min_cycle_service_level: Floats | None = None
    min_fill_rate: Floats | None = None
    max_loss_probability: Floats | None = None
    min_cvar: Floats | None = None
    min_expected_profit: Floats | None = None

    def in_force(self) -> dict[str, Floats]:
        return {name: bound for name, bound in vars(self).items() if bound is not None}


@dataclass(frozen=True)
class Problem:
    """`risk` and `constraints` are None when the caller did not ask for them, nor for their diagnostics."""

    economics: Economics
    demand: Distribution
    rules: OrderRules = OrderRules()
    risk: Risk | None = None
    constraints: Constraints | None = None
    supply: Supply | None = None
    """None if all that is ordered arrives. With it the problem is a single item, and has no cap on losses."""
    lead_time_sales: Floats = 0.0
    """The mean part of the demand that stock serves before the order arrives. It counts in no fill rate."""

    @property
    def covered_demand(self) -> Floats:
        return self.demand.mean - self.lead_time_sales

    def overall_fill_rate(self, fill_rate: Floats) -> Floats:
        """The share of all the demand that is served when this share of the covered demand is."""
        return fill_rate + (1 - fill_rate) * self.lead_time_sales / maximum(self.demand.mean, TINY)

    @property
    def tail(self) -> Floats:
        return self.risk.tail if self.risk else Risk.tail

    @property
    def cvar_weight(self) -> Floats:
        return self.risk.cvar_weight if self.risk else Risk.cvar_weight

    @property
    def bounds(self) -> dict[str, Floats]:
        """The constraints in force, by name."""
        return self.constraints.in_force() if self.constraints else {}

    @property
    def is_restricted(self) -> Flags:
        return sum(self.rules.in_force().values(), len(self.bounds)) > 0

    @property
    def measures_risk(self) -> bool:
        return self.risk is not None or "min_cvar" in self.bounds


def lowest_cost(cost: Floats, rules: OrderRules, within: Place = ()) -> Floats:
    """That of one item's deepest price break. Refuses a break that raises the cost."""
    for step in rules.price_breaks:
        if step.cost > cost:
            raise InvalidProblemError(
                f"From {plain(step.min_quantity)} units the cost would rise from {plain(cost)} to "
                f"{plain(step.cost)}. Price breaks are discounts: send costs that fall as the quantity grows.",
                (*within, "order_rules", "price_breaks"),
            )
        cost = step.cost
    return cost


def check_costs(cost: Floats, salvage: Floats, rules: OrderRules, within: Place = ()) -> None:
    """Refuse one item's purchase terms if they contradict each other. `within` is the item's place."""
    cost = lowest_cost(cost, rules, within)
    if salvage == cost == 0:
        raise InvalidProblemError(
            "With a cost of 0 and no salvage value, no order would be too large. Correct the cost, or state what "
            "a leftover costs as a negative salvage.",
            (*within, "salvage"),
        )
    if salvage >= cost:
        raise InvalidProblemError(
            f"The salvage value {plain(salvage)} is not below the purchase cost {plain(cost)}, so no order "
            "would be too large. Lower salvage (it is negative for a disposal fee) or correct the cost.",
            (*within, "salvage"),
        )
