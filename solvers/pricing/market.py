"""Demand as price and advertising shape it.

With one lever, demand is d + ε or d·ε. With both it is d₁(a)·(d₂(p) + ε) or d₁(a)·d₂(p)·ε. The floor at zero
applies to the demand, and the spend is paid for certain.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Self

import numpy as np

from solvers.arrays import Floats, maximum, quiet
from solvers.core.problem import Constraints, Economics, Problem, Risk
from solvers.curves import Curve, IsoelasticCurve, LinearCurve, PointsCurve
from solvers.distributions import Affine, Distribution, Floored

MONEY_FLOORS = ("min_cvar", "min_expected_profit")


@dataclass(frozen=True)
class Market:
    """`terms` has the costs and the policy. Its demand is the noise ε, and its price is not used."""

    terms: Problem
    additive: bool
    price_response: Curve | None = None
    advertising_response: Curve | None = None
    floored: bool = True

    @property
    def noise(self) -> Distribution:
        return self.terms.demand

    def factor(self, spend: Floats) -> Floats:
        """What advertising multiplies demand by, where there is a price curve for it to multiply."""
        both = self.price_response and self.advertising_response
        return maximum(both(spend), 0.0) if both else 1.0

    def shift_and_scale(self, price: Floats, spend: Floats) -> tuple[Floats, Floats]:
        """Demand before the floor is shift + scale·ε. A factor below zero is no demand, not its mirror image."""
        by_price, by_spend = self.price_response, self.advertising_response
        level = by_price(price) if by_price else by_spend(spend) if by_spend else 0.0
        factor = self.factor(spend)
        return (factor * level, factor) if self.additive else (0.0, factor * maximum(level, 0.0))

    @cached_property
    def _needs_floor(self) -> bool:
        return self.floored and bool(self.additive or self.noise.negative_share > 0)

    def demand(self, price: Floats, spend: Floats) -> Distribution:
        demand = Affine(self.noise, *self.shift_and_scale(price, spend))
        return Floored(demand) if self._needs_floor else demand

    def problem(self, price: Floats, spend: Floats) -> Problem:
        """The fixed-price problem at each price and spend."""
        terms, costs = self.terms, self.terms.economics
        economics = Economics(price, costs.cost, costs.salvage, costs.shortage_penalty, spend)
        return Problem(economics, self.demand(price, spend), terms.rules, terms.risk, terms.constraints)

    def under(self, bounds: dict[str, Floats]) -> Self:
        """The same market with other constraints."""
        return replace(self, terms=replace(self.terms, constraints=Constraints(**bounds)))

    def maximising(self, floor: str) -> Self:
        """The same market with one of the `MONEY_FLOORS` as its objective, and no longer a constraint."""
        terms = replace(self.terms, risk=Risk(self.terms.tail, float(floor == "min_cvar")))
        return replace(self, terms=terms).under(
            {name: bound for name, bound in terms.bounds.items() if name != floor}
        )

    @cached_property
    def choke_price(self) -> float:
        """The lowest price at which mean demand before the floor is zero; infinite if there is none."""
        return self.price_for(-self.noise.mean if self.additive else 0.0)

    @quiet
    def price_for(self, level: Floats) -> float:
        """The lowest price at which the price curve is down to this level; infinite if there is none."""
        match self.price_response:
            case LinearCurve(intercept, slope):
                return float((intercept - level) / slope)
            case IsoelasticCurve(scale, elasticity) if level > 0:
                return float(np.exp((np.log(scale) - np.log(level)) / elasticity))
            case PointsCurve(at, values) if values[-1] <= level:
                end = int(np.argmax(values <= level))
                return float(np.interp(level, values[[end, end - 1]], at[[end, end - 1]]) if end else at[0])
        return inf
