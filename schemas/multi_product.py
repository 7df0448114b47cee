"""Many products under a budget and capacities."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from schemas.distributions import Distribution
from schemas.fields import NUMBER, Choice, Input, NonNegative, Number, Output, Request, Seed, Share, Text, quoted
from schemas.policy import CostsWithRules, Economics, Risk
from schemas.responses import OrderResponse, Response
from schemas.suppliers import Supplier, SupplierOrder, check_distinct
from solvers import multi_product as solver
from solvers.arrays import Floats
from solvers.core import problem as core
from solvers.distributions import Floored, Tabulated
from solvers.errors import InvalidProblemError, TooLargeError

PRODUCTS = 100_000
SUPPLIERS = 10_000
CAPACITIES = 100
CAPACITY_USES = 1_000_000
"""Products times capacities."""
PRICE_BREAKS = 200_000
"""Products times the price breaks of the product with the most."""
SCENARIOS = 100_000
CORRELATED_PRODUCTS = 1_000
MEASURED_DEMANDS = 10_000_000
"""Products times scenarios, where CVaR is only reported."""
WEIGHED_DEMANDS = 500_000
"""Products times scenarios, where CVaR has a weight or a floor."""
WEIGHED_TIERS = 1_000
"""Products and their price breaks together, where CVaR has a weight or a floor."""

_SAMPLES = 1_000


class PortfolioProduct(CostsWithRules, Economics):
    """One of the products that share the limits."""

    id: Text | None = None
    """Your own reference, such as an item number. It comes back as text."""
    supplier: Text | None = None
    """The `id` of the entry in `suppliers` whose terms apply to it."""
    demand: Distribution | None = None
    """Demand over the period that the order covers. Needed unless `scenarios` are sent."""
    min_cycle_service_level: Share | None = None
    """Least probability of meeting all of this product's demand, from 0 to 1."""
    min_fill_rate: Share | None = None
    """Least share of this product's expected demand that is served, from 0 to 1."""
    uses: Annotated[dict[Text, NonNegative], Field(max_length=CAPACITIES)] | None = None
    """How much of each named capacity one unit takes, in that capacity's own unit."""

    def floors(self) -> core.Constraints | None:
        if self.min_cycle_service_level is None and self.min_fill_rate is None:
            return None
        return core.Constraints(self.min_cycle_service_level, self.min_fill_rate)


class TotalConstraints(Input):
    """Conditions on the profit of all the products together."""

    min_cvar: Number | None = None
    """Least mean total profit over the worst `risk.tail` of outcomes, in money."""
    min_expected_profit: Number | None = None
    """Least expected total profit, in money."""


class MultiProductRequest(Request):
    """The products, the limits that they share, and how their demands move together."""

    products: Annotated[list[PortfolioProduct], Field(min_length=1, max_length=PRODUCTS)]
    """The products, each with its economics, demand and order rules."""
    budget: NonNegative | None = None
    """The most to spend on purchases, after price breaks, and on fixed costs, in money."""
    suppliers: Annotated[list[Supplier], Field(max_length=SUPPLIERS)] | None = None
    """Minimum order values and freight, each for the products that name that supplier."""
    capacities: Annotated[dict[Text, NonNegative], Field(max_length=CAPACITIES)] | None = None
    """Limits by name, such as pallets, each in a unit of your own. One holds the orders plus the stock on hand."""
    risk: Risk | None = None
    """Weigh the worst outcomes of the total profit, and report its value at risk and CVaR."""
    constraints: TotalConstraints | None = None
    """Floors on the total profit."""
    correlation: (
        Annotated[
            list[Annotated[list[Number], Field(max_length=CORRELATED_PRODUCTS)]],
            Field(max_length=CORRELATED_PRODUCTS),
        ]
        | None
    ) = None
    """Correlations of the demands (a Gaussian copula), from −1 to 1: a row and a column for each product."""
    samples: Annotated[int, Field(ge=1), NUMBER] | None = None
    """How many scenarios to draw from the demands, to measure CVaR: 1,000 unless sent."""
    seed: Seed | None = None
    """Seed of that draw: 0 unless sent."""
    scenarios: (
        Annotated[
            list[Annotated[list[Number], Field(max_length=PRODUCTS)]], Field(min_length=1, max_length=SCENARIOS)
        ]
        | None
    ) = None
    """Equally likely demands, in units, in place of each `demand`: a row per scenario, a column per product."""
    include: list[Choice[Literal["heuristics"]]] | None = None
    """Further results, each of which comes back as a field of that name."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_demands()
        self._check_capacities()
        self._check_sizes()
        check_distinct(self.suppliers or ())
        if self.suppliers and self.include:
            message = "The greedy rule knows no suppliers' terms. Leave out heuristics, or suppliers."
            raise InvalidProblemError(message, ("include",))
        return self

    def _check_demands(self) -> None:
        count, given = len(self.products), self.scenarios is not None
        for position, product in enumerate(self.products):
            if (product.demand is not None) == given:
                fault = "is sent as well as scenarios" if given else "is missing"
                message = f"The demand {fault}. Send either a demand for every product, or scenarios."
                raise InvalidProblemError(message, ("products", position, "demand"))
        for name in ("correlation", "samples", "seed"):
            if given and getattr(self, name) is not None:
                raise InvalidProblemError(f"Nothing is drawn when scenarios are sent. Leave out {name}.", (name,))
        if self.correlation is not None and len(self.correlation) != count:
            message = f"There are {len(self.correlation):,} rows for {count:,} products. Send a row for each."
            raise InvalidProblemError(message, ("correlation",))
        for name in ("correlation", "scenarios"):
            for position, row in enumerate(getattr(self, name) or ()):
                if len(row) != count:
                    message = f"This row has {len(row):,} entries for {count:,} products. Send one for each."
                    raise InvalidProblemError(message, (name, position))

    def _check_capacities(self) -> None:
        known = self.capacities or {}
        if "budget" in known:
            message = 'The name "budget" is taken. Send the budget as a field of its own, or rename this capacity.'
            raise InvalidProblemError(message, ("capacities", "budget"))
        for position, product in enumerate(self.products):
            for name in product.uses or ():
                if name not in known:
                    message = f"No capacity is named {quoted(name)}. {_known_capacities(known)}"
                    raise InvalidProblemError(message, ("products", position, "uses", name))

    def _check_sizes(self) -> None:
        count, capacities = len(self.products), len(self.capacities or ())
        breaks = [len(rules.price_breaks or ()) for product in self.products if (rules := product.order_rules)]
        _check_size("Products times capacities", count * capacities, CAPACITY_USES, "capacities")
        longest = max(breaks, default=0)
        _check_size("Products times the most price breaks", count * longest, PRICE_BREAKS, "products")
        if not self._measures_risk():
            return
        name, rows = ("scenarios", len(self.scenarios)) if self.scenarios else ("samples", self.samples or _SAMPLES)
        _check_size("The samples", rows, SCENARIOS, name)
        _check_size(f"Products times {name}", count * rows, MEASURED_DEMANDS, name)
        if (self.risk and self.risk.cvar_weight) or (self.constraints and self.constraints.min_cvar is not None):
            when = "With a weight or a floor on CVaR,"
            _check_size(f"{when} products and price breaks", count + sum(breaks), WEIGHED_TIERS, "products")
            _check_size(f"{when} products times {name}", count * rows, WEIGHED_DEMANDS, name)

    def _measures_risk(self) -> bool:
        floor = self.constraints and self.constraints.min_cvar
        return any(
            part is not None
            for part in (self.risk, floor, self.correlation, self.samples, self.seed, self.scenarios)
        )

    def problems(self) -> list[core.Problem]:
        columns = np.array(self.scenarios or [[]]).T
        return [
            core.Problem(
                product.economics(),
                product.demand.demand() if product.demand else _column_demand(columns[position]),
                product.rules(),
                constraints=product.floors(),
            )
            for position, product in enumerate(self.products)
        ]

    def shared_capacities(self) -> list[solver.Capacity]:
        uses = [product.uses or {} for product in self.products] if self.capacities else []
        return [
            solver.Capacity(name, limit, [own.get(name, 0.0) for own in uses])
            for name, limit in (self.capacities or {}).items()
        ]

    def total_policy(self) -> solver.TotalPolicy:
        demands: solver.Copula | Floats | None = None
        if self.scenarios:
            demands = np.maximum(self.scenarios, 0.0)
        elif self._measures_risk():
            correlation = np.array(self.correlation) if self.correlation else None
            demands = solver.Copula(correlation, self.samples or _SAMPLES, self.seed or 0)
        risk, floors = self.risk or Risk(), self.constraints or TotalConstraints()
        return solver.TotalPolicy(demands, risk.tail, risk.cvar_weight, floors.min_cvar, floors.min_expected_profit)


def _column_demand(column: Floats) -> Floored:
    return Floored(Tabulated.empirical(column))


def _known_capacities(names: Iterable[str]) -> str:
    listed = ", ".join(map(quoted, list(names)[:10]))
    return f"Add its limit to capacities, or use one of: {listed}." if listed else "Add its limit to capacities."


def _check_size(what: str, size: int, limit: int, field: str) -> None:
    if size > limit:
        raise TooLargeError(f"{what} come to {size:,}, over the limit of {limit:,}. Send fewer.", (field,))


class PortfolioDiagnostics(Output):
    """The figures of the whole plan."""

    budget_used: float
    """What the orders cost, after price breaks and with fixed costs, in money."""
    capacities_used: dict[str, float]
    """What the orders and the stock on hand take of each capacity, in its own unit."""
    shadow_prices: dict[str, float]
    """What one more unit of the budget, and of each capacity, would add to the objective, in money."""
    optimality_gap: float
    """It is proven that no plan's objective is higher by more than this share of `objective_value`."""
    value_at_risk: float | None = None
    """The total profit that the worst `risk.tail` of outcomes stay at or below, in money."""
    cvar: float | None = None
    """Mean total profit over the worst `risk.tail` of outcomes, in money."""
    cvar_on_fresh_samples: float | None = None
    """The CVaR of the same orders on a second draw, which they were not chosen for, in money."""
    method: str
    """How the answer was found."""
    binding: list[str]
    """The names of the shared limits, suppliers' terms and floors on the total that moved the answer."""


class GreedyPlan(Output):
    """The result of dropping whole products, the lowest return on their cost first, until the rest fit."""

    order_quantities: list[float]
    """The orders, in units, in the order of `products`."""
    expected_profit: float
    """Mean total profit, in money."""
    profit_gap_percent: float | None = None
    """How much less that is than the answer's expected profit, in percent of it; absent if that is 0."""


class PortfolioHeuristics(Output):
    """Simpler rules, for comparison."""

    greedy: GreedyPlan
    """The rule that ranks products by their return."""


class MultiProductResponse(Response):
    """The best orders together."""

    expected_profit: float
    """Mean total profit, in money."""
    objective_value: float
    """Expected profit and CVaR of the total, weighted by `risk.cvar_weight`, in money."""
    products: list[OrderResponse]
    """Each product's order and figures, in the order of the request."""
    suppliers: list[SupplierOrder] | None = None
    """Each supplier's order, in the order of the request. The totals bear its fixed cost; no product does."""
    diagnostics: PortfolioDiagnostics
    """What the plan takes of each limit, what more would be worth, and its risk."""
    heuristics: PortfolioHeuristics | None = None
    """Simpler rules beside the answer, on request."""
