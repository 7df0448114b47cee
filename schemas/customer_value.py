"""Prices and availability together decide how many customers come."""

from math import inf
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from schemas.curves import NonNegativeCoefficient, PointsCurve, PositiveCoefficient
from schemas.distributions import Distribution
from schemas.fields import Choice, Input, NonNegative, Number, Output, Positive, Request, Text, tag_reader
from schemas.responses import Response
from solvers import curves
from solvers.customer_value import store
from solvers.customer_value.relations import Relation, ValueProblem
from solvers.errors import InvalidProblemError, TooLargeError, plain

MOST_PRODUCTS = 100_000
MOST_CHOICES = 10_000
"""The most products under `choose_one`."""

_MEAN_TOLERANCE = 0.01


class ValuedProduct(Input):
    """A product, and what it is worth to a customer."""

    id: Text | None = None
    """Your own reference. It comes back as text; without one, the product's position, counting from 1."""
    willingness_to_pay: NonNegative
    """The most that a customer would pay, in money per unit."""
    cost: Positive
    """Purchase cost, in money per unit. Leftovers fetch nothing."""


class PowerTraffic(Input):
    """base + scale × value^exponent"""

    form: Literal["power"]
    """The kind of curve."""
    base: NonNegativeCoefficient = 0.0
    """Customers who come even if a visit is worth nothing."""
    scale: NonNegativeCoefficient
    """Further customers when a visit is worth 1."""
    exponent: PositiveCoefficient
    """2 suits customers spread evenly around a store, whose cost of coming grows with the distance."""

    def build(self) -> curves.Curve:
        return curves.PowerCurve(self.base, self.scale, self.exponent)


class SaturatingTraffic(Input):
    """base + market × (1 − e^(−rate × value))"""

    form: Literal["saturating"]
    """The kind of curve."""
    base: NonNegativeCoefficient = 0.0
    """Customers who come even if a visit is worth nothing."""
    market: NonNegativeCoefficient
    """The most further customers that any value can draw."""
    rate: NonNegativeCoefficient
    """How quickly the market is reached, per unit of money."""

    def build(self) -> curves.Curve:
        return store.SaturatingTraffic(self.base, self.market, self.rate)


class CustomerValueRequest(Request):
    """Products, and how the number of customers depends on what a visit is worth to them."""

    products: Annotated[list[ValuedProduct], Field(min_length=1, max_length=MOST_PRODUCTS)]
    """The products that may be stocked."""
    relation: Choice[Relation] = "independent"
    """Each customer wants one of every product; or one of two `substitutes`; or the store must `choose_one`."""
    traffic: Annotated[
        PowerTraffic | SaturatingTraffic | PointsCurve, Field(discriminator="form"), tag_reader("form")
    ]
    """Mean number of customers against the value of a visit, Σ (willingness to pay − price) × fill rate."""
    noise: Distribution
    """The actual number of customers over the mean number, so its mean is 1."""
    margin_per_visit: Number = 0.0
    """Earned on each visit apart from these products, in money; negative for a cost of serving."""
    budget: NonNegative | None = None
    """The most that all orders together may cost, in money."""

    @model_validator(mode="after")
    def _check_relation(self) -> Self:
        count = len(self.products)
        if self.relation == "substitutes" and count != 2:
            message = f"Substitutes come in pairs. Send 2 products instead of {count}, or another relation."
            raise InvalidProblemError(message, ("products",))
        if self.relation == "choose_one" and count > MOST_CHOICES:
            message = f"choose_one takes at most {MOST_CHOICES:,} products. Send them in groups, then the winners."
            raise TooLargeError(message, ("products",))
        return self

    @model_validator(mode="after")
    def _check_traffic(self) -> Self:
        if isinstance(self.traffic, PointsCurve) and (fewest := min(self.traffic.values)) < 0:
            message = "A number of customers cannot be negative. Send 0 where nobody comes."
            raise InvalidProblemError(message, ("traffic", "values", self.traffic.values.index(fewest)))
        return self

    @model_validator(mode="after")
    def _check_noise(self) -> Self:
        self.noise.refuse_negative(("noise",))
        if not abs((mean := self.noise.build().mean) - 1) <= _MEAN_TOLERANCE:
            raise InvalidProblemError(
                f"The noise multiplies the traffic, so its mean must be 1 (within {_MEAN_TOLERANCE:.0%}), not "
                f"{plain(mean)}. Divide the noise by its mean, and put the level into traffic.",
                ("noise",),
            )
        return self

    def problem(self) -> ValueProblem:
        return ValueProblem(
            np.array([product.willingness_to_pay for product in self.products], dtype=float),
            np.array([product.cost for product in self.products], dtype=float),
            store.Store(self.traffic.build(), self.margin_per_visit, inf if self.budget is None else self.budget),
            self.noise.demand(),
            self.relation,
        )


class ValuedProductResult(Output):
    """One product's order and price."""

    id: str
    """The product's `id`, or else its position, counting from 1."""
    order_quantity: float
    """How much to order, in units."""
    price: float
    """Selling price, in money per unit. Every product gets the same percentage off its willingness to pay."""
    fill_rate: float
    """The share of customers who get this product."""
    stockout_probability: float
    """Probability that it runs out; for the second of two substitutes, that both do."""


class CustomerValueDiagnostics(Output):
    """The figures behind the orders and prices."""

    expected_traffic: float
    """Mean number of customers."""
    customer_value: float
    """What a visit is worth to a customer: Σ (willingness to pay − price) × fill rate, in money."""
    budget_used: float
    """What the orders cost, in money."""
    method: str
    """How the answer was found."""
    binding: list[str]
    """What moved the answer: any of `budget`, `zero_price` and `traffic_range`."""


class CustomerValueResponse(Response):
    """The best orders and prices."""

    order_quantity: float | None = None
    """With one product: how much to order, in units."""
    price: float | None = None
    """With one product: its selling price, in money per unit."""
    expected_profit: float
    """Mean profit, the margin per visit included, in money."""
    products: list[ValuedProductResult]
    """Each product's order and price, in the request's order."""
    diagnostics: CustomerValueDiagnostics
    """The figures behind them."""
