"""The classes, and what a stock level brings each of them."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np
from scipy import optimize

from solvers.arrays import Floats, clip, quiet, tidy, tolerance, where
from solvers.core.problem import Economics, OrderRules, Problem
from solvers.distributions import Distribution, Mixture, running_totals
from solvers.priority_classes.mixture import MixtureMoments, mixture_moments, value_drops
from solvers.tolerances import ROUNDING, TINY

_SMALL_CLASS = 0.005
"""A class is small if its mean is below this share of the likely range of a class served before it."""

_OWN_TAILS = np.concatenate([(1 + np.cos(np.linspace(0.02, 3.0, 48))) / 2, np.geomspace(3e-3, 1e-12, 24)])
_LEVELS_BEFORE = np.array([1e-9, 1e-4, 0.01, *np.linspace(0.05, 0.95, 13), 0.99, 0.9999])
_JUST_ABOVE_ZERO = 1e-17


def fill_rate(sales: Floats, demand: Floats) -> Floats:
    return clip(sales / demand, 0.0, 1.0) if demand > 0 else 1.0 + 0.0 * sales


@dataclass(frozen=True)
class CustomerClass:
    name: str
    price: float
    demand: Distribution
    shortage_penalty: float = 0.0
    min_fill_rate: float = 0.0

    @property
    def unit_value(self) -> float:
        """What serving one unit gains over not serving it."""
        return self.price + self.shortage_penalty


@dataclass(frozen=True)
class Claim:
    """A class's claim on the stock: its demand, between the totals without it and with it."""

    customers: CustomerClass
    before: Distribution | None
    total: Distribution
    is_small: bool

    def sales(self, stock: Floats) -> Floats:
        return (
            self._sales_by_cells(self.before, stock) if self.before and self.is_small else self.rough_sales(stock)
        )

    def rough_sales(self, stock: Floats) -> Floats:
        """The difference of the two totals' sales: quick, but its error is on the scale of the totals."""
        demand = self.customers.demand
        leftover, shortage = self.total.loss_functions(stock)
        left_before, short_before = self.before.loss_functions(stock) if self.before else (stock, 0.0)
        sales = where(leftover < shortage, left_before - leftover, demand.mean - (shortage - short_before))
        return sales if demand.cdf(-TINY) > 0 else clip(sales, 0.0, demand.mean)

    @cached_property
    def _landmarks(self) -> tuple[Floats, Floats]:
        """Quantiles of the class's demand and of those before it, between which neither cdf moves much."""
        own = np.append(self.customers.demand.inverse_survival(_OWN_TAILS), 0.0)
        return own, self.before.quantile(_LEVELS_BEFORE) if self.before else np.empty(0)

    def _sales_by_cells(self, before: Distribution, stock: Floats) -> Floats:
        """The class's t-th unit is served if the others leave t. A difference of totals would drown in error."""
        (own, earlier), stock = self._landmarks, np.expand_dims(stock, -1)
        edges = np.sort(np.concatenate([own + 0 * stock, np.clip(stock - earlier, 0.0, own.max())], axis=-1))
        others, units = stock - edges, -np.diff(self.customers.demand.shortage(edges))
        chance, average = before.cdf(others), -np.diff(before.leftover(others)) / np.maximum(np.diff(edges), TINY)
        return (clip(average, chance[..., 1:], chance[..., :-1]) * units).sum(axis=-1)

    def fill_rate(self, stock: Floats) -> Floats:
        return fill_rate(self.sales(stock), self.customers.demand.mean)

    def cycle_service_level(self, stock: Floats) -> Floats:
        return self.total.cdf(stock + tolerance(stock))


@dataclass(frozen=True)
class PriorityProblem:
    classes: tuple[CustomerClass, ...]
    """In the order served."""
    cost: float
    salvage: float
    rules: OrderRules

    @cached_property
    def claims(self) -> list[Claim]:
        claims: list[Claim] = []
        widest = 0.0
        for customers, total in zip(self.classes, running_totals(c.demand for c in self.classes), strict=True):
            demand = customers.demand
            is_small = demand.mean < _SMALL_CLASS * widest and demand.cdf(-TINY) < ROUNDING
            claims.append(Claim(customers, claims[-1].total if claims else None, total, bool(is_small)))
            widest = max(widest, float(demand.quantile(0.99) - demand.quantile(0.01)))
        return claims

    @property
    def total(self) -> Distribution:
        return self.claims[-1].total

    @cached_property
    def means(self) -> Floats:
        return np.array([customers.demand.mean for customers in self.classes])

    @cached_property
    def variances(self) -> Floats:
        return np.array([customers.demand.variance for customers in self.classes])

    @cached_property
    def unit_values(self) -> Floats:
        return np.array([customers.unit_value for customers in self.classes])

    @cached_property
    def drops(self) -> list[tuple[float, Distribution]]:
        """Each Pⱼ − Pⱼ₊₁ that is not zero, with its Yⱼ."""
        drops = value_drops(self.unit_values, self.salvage).tolist()
        return [(drop, claim.total) for drop, claim in zip(drops, self.claims, strict=True) if drop]

    @cached_property
    def mixture(self) -> MixtureMoments | None:
        return mixture_moments(self.unit_values, self.salvage, self.means, self.variances)

    def mixed_demand(self) -> Distribution:
        """The demand of the one product that stands for the classes, where there is a `mixture`."""
        drops, totals = zip(*self.drops, strict=True)
        return totals[0] if len(totals) == 1 else Mixture(totals, tuple(np.divide(drops, sum(drops))))

    def as_one_product(self, demand: Distribution, price: float | None = None) -> Problem:
        """The classical problem on these purchase terms, by default at the price P₁."""
        price = self.classes[0].unit_value if price is None else price
        return Problem(Economics(price, self.cost, self.salvage), demand, self.rules)

    def expected_profit(self, quantity: Floats, *, rough: bool = False) -> Floats:
        stock, sales = self.rules.on_hand + quantity, Claim.rough_sales if rough else Claim.sales
        penalties = np.array([customers.shortage_penalty for customers in self.classes]) @ self.means
        gains = sum((claim.customers.unit_value - self.salvage) * sales(claim, stock) for claim in self.claims)
        return gains + self.salvage * stock - penalties - self.rules.purchase(self.cost, quantity)

    @quiet
    def stock_for_fill_rate(self, position: int) -> float:
        """The least stock that meets one class's floor; infinite if none does."""
        claim = self.claims[position]
        floor, mean = claim.customers.min_fill_rate, claim.customers.demand.mean
        if floor == 0 or mean <= 0:
            return -inf
        demands = [customers.demand for customers in self.classes[: position + 1]]
        if floor == 1:
            return float(sum(demand.quantile(1.0) for demand in demands))
        enough = float(max(self.means[: position + 1].sum(), mean))
        while claim.fill_rate(enough) < floor:
            enough *= 2
            if enough > 1e100:
                return inf

        def surplus(stock: float) -> float:
            """Never zero, so that where the fill rate stays at the floor the root is the least such stock."""
            return float(claim.fill_rate(stock) - floor) or _JUST_ABOVE_ZERO

        stock = optimize.brentq(surplus, 0.0, enough, xtol=TINY, maxiter=2000) if surplus(0.0) < 0 else 0.0
        return float(tidy(stock, tolerance(stock)))

    @cached_property
    def least_stock(self) -> float:
        """The least stock that meets every floor. Late classes tend to need most, and spare the others a search."""
        least = -inf
        for position, claim in reversed(list(enumerate(self.claims))):
            floor = claim.customers.min_fill_rate
            if floor and least < inf and (least == -inf or floor == 1 or claim.fill_rate(least) < floor):
                least = max(least, self.stock_for_fill_rate(position))
        return least
