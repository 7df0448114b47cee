"""One stock that serves several classes of customers in a fixed order."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.distributions import Distribution
from schemas.fields import Choice, Input, NonNegative, Output, Request, Share, Text
from schemas.policy import CostsWithRules
from schemas.responses import Range, Response
from solvers.priority_classes.problem import CustomerClass, PriorityProblem

MOST_CLASSES = 50


class PriorityClass(Input):
    """Customers who pay one price and are served together."""

    name: Text | None = None
    """Your own name for the class. Without one it is "class 1", "class 2" and so on."""
    price: NonNegative
    """What this class pays, in money per unit."""
    shortage_penalty: NonNegative = 0.0
    """Charged for this class's unmet demand on top of the lost sale, in money per unit."""
    demand: Distribution
    """This class's own demand, independent of the others'."""
    min_fill_rate: Share | None = None
    """Least share of this class's expected demand that is served, from 0 to 1."""

    def build(self, number: int) -> CustomerClass:
        name = self.name or f"class {number}"
        return CustomerClass(
            name, self.price, self.demand.demand(), self.shortage_penalty, self.min_fill_rate or 0.0
        )


class PriorityClassesRequest(CostsWithRules, Request):
    """One product's costs, and the classes that share its stock."""

    classes: Annotated[list[PriorityClass], Field(min_length=1, max_length=MOST_CLASSES)]
    """In the order served: a class gets only what those before it leave."""
    quantity: NonNegative | None = None
    """Evaluate this order, in units, instead of choosing one. A rule or floor that it breaks is a warning."""
    include: list[Choice[Literal["heuristics", "profit_curve"]]] | None = None
    """Further results, each of which comes back as a field of that name."""

    def problem(self) -> PriorityProblem:
        classes = tuple(customers.build(number) for number, customers in enumerate(self.classes, 1))
        return PriorityProblem(classes, self.cost, self.salvage, self.rules())


class Mixture(Output):
    """The one demand that stands for all classes: with chance `weights[j]`, the total of the classes up to j."""

    weights: list[float]
    """Each class's drop in price plus penalty to the next (the last: to salvage), as a share of all drops."""
    mean: float
    """Mean of the mixture, in units."""
    sd: float
    """Standard deviation of the mixture, in units."""


class ClassResult(Output):
    """How one class fares."""

    name: str
    """The class's name."""
    expected_demand: float
    """The class's mean demand, in units."""
    expected_sales: float
    """Mean sales to the class, in units."""
    expected_shortage: float
    """The class's mean unmet demand, in units."""
    fill_rate: float
    """Expected sales as a share of the class's expected demand; 1 when it has none."""
    cycle_service_level: float
    """Probability that this class and all before it are served in full."""


class PriorityDiagnostics(Output):
    """The figures behind an order, for all classes together."""

    stock_level: float
    """The order plus the stock on hand, in units."""
    expected_demand: float
    """Mean total demand, in units."""
    expected_sales: float
    """Mean total sales, in units."""
    expected_leftover: float
    """Mean stock left after the last class, in units."""
    expected_shortage: float
    """Mean total demand left unmet, in units."""
    fill_rate: float
    """Total expected sales as a share of total expected demand; 1 when there is no demand."""
    cycle_service_level: float
    """Probability that every class is served in full."""
    demand_sd: float
    """Standard deviation of total demand, in units."""
    critical_ratio: float | None = None
    """The level of the mixture's cdf that maximises expected profit at the unit cost this order pays."""
    riskless_profit: float
    """Each class's margin on its mean demand, summed, in money."""
    uncertainty_cost: float
    """What leftovers and shortages are expected to cost, in money."""
    mixture: Mixture | None = None
    """Present where price plus penalty never rises from class to class, nor from the last to the salvage."""
    method: str
    """How the answer was found."""
    binding: list[str]
    """The names of the rules that moved the answer, and `min_fill_rate` if a class's floor did."""
    admissible_orders: list[Range] | None = None
    """With floors: the orders, in units, that meet them, before packs and minimum or maximum orders."""


class HeuristicOrder(Output):
    """What a rule of thumb would order, within the same order rules and floors."""

    order_quantity: float
    """The order, in units."""
    expected_profit: float
    """Its true mean profit, in money."""
    profit_gap_percent: float | None = None
    """Profit lost against the best order, in percent of that order's. Absent if it loses against a profit of 0."""


class PriorityHeuristics(Output):
    """Six rules of thumb, each of which swaps the classes for a simpler problem."""

    average_price: HeuristicOrder
    """Total demand at the demand-weighted average of price plus penalty."""
    separate: HeuristicOrder
    """The sum of the stocks that each class would get alone."""
    normal: HeuristicOrder
    """A normal with the mixture's mean and spread."""
    gamma: HeuristicOrder
    """A gamma with the mixture's mean and spread."""
    lognormal: HeuristicOrder
    """A lognormal with the mixture's mean and spread."""
    weibull: HeuristicOrder
    """A Weibull with the mixture's mean and spread."""


class PriorityCurvePoint(Output):
    """What one order would bring, over all classes."""

    order_quantity: float
    """The order, in units."""
    expected_profit: float
    """Mean profit, in money."""
    cycle_service_level: float
    """Probability that every class is served in full."""
    fill_rate: float
    """Total expected sales as a share of total expected demand."""
    allowed: bool
    """Whether the order keeps the rules and meets the floors."""


class PriorityClassesResponse(Response):
    """The best order for all classes, and how each of them fares."""

    order_quantity: float
    """How much to order, in units, on top of the stock on hand."""
    price: float
    """The first class's price, in money per unit."""
    expected_profit: float
    """Mean profit over all classes, in money. Stock on hand is already paid for and adds no cost."""
    classes: list[ClassResult]
    """Each class's service, in the order served."""
    diagnostics: PriorityDiagnostics
    """The figures behind the order."""
    heuristics: PriorityHeuristics | None = None
    """Rules of thumb beside the best order, on request."""
    profit_curve: list[PriorityCurvePoint] | None = None
    """Profit and service against the order, on request."""
