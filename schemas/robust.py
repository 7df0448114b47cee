"""Orders from only a mean and a spread."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.fields import Choice, Input, NonNegative, Output, OutputWithNulls, Request, Text, Whole
from schemas.policy import CostsWithRules, Economics
from schemas.priority_classes import MOST_CLASSES, PriorityDiagnostics
from schemas.responses import OrderResponse, Response
from solvers.distributions import Certain
from solvers.errors import InvalidProblemError, TooLargeError
from solvers.priority_classes.problem import CustomerClass, PriorityProblem
from solvers.robust.product import RobustProblem, check_moments

MAX_DEMAND = 1_000_000_000
"""Beyond this, floating point cannot tell what one more unit earns."""
MAX_DEMAND_WITH_TABLE = 20_000


class RobustRequest(CostsWithRules, Economics, Request):
    """A product's economics, and only the mean and the spread of its demand."""

    may_be_quick = True

    mean: NonNegative
    """Mean demand, in units."""
    sd: NonNegative
    """Standard deviation of demand, in units. With `max_demand` it is an upper bound."""
    max_demand: Whole | None = None
    """Demand is a whole number from 0 to this many units, and the order is whole."""
    include: list[Choice[Literal["worst_case_table"]]] | None = None
    """Further results, each of which comes back as a field of that name. The table needs `max_demand`."""

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        check_moments(self.mean, self.sd, self.max_demand)
        if self.max_demand is None:
            if self.include:
                message = "worst_case_table has a row for each order up to max_demand. Send max_demand too."
                raise InvalidProblemError(message, ("include",), ("max_demand",))
        elif self.rules().pack_size % 1:
            message = "With max_demand, orders are whole units. Send a whole pack_size, or leave out max_demand."
            raise InvalidProblemError(message, ("order_rules", "pack_size"))
        elif self.max_demand > MAX_DEMAND:
            message = f"The limit on max_demand is {MAX_DEMAND:,}. Leave it out, or count in larger units."
            raise TooLargeError(message, ("max_demand",))
        elif self.include and self.max_demand > MAX_DEMAND_WITH_TABLE:
            raise TooLargeError(
                f"With worst_case_table, the limit on max_demand is {MAX_DEMAND_WITH_TABLE:,}. Leave out the "
                "table, or count in larger units.",
                ("max_demand",),
            )
        return self

    def is_quick(self) -> bool:
        return self.max_demand is None

    def problem(self) -> RobustProblem:
        max_demand = None if self.max_demand is None else float(self.max_demand)
        return RobustProblem(self.economics(), self.mean, self.sd, self.rules(), max_demand)


class RobustClass(Input):
    """Customers who pay one price, with the mean and the spread of their demand."""

    name: Text | None = None
    """Your own name for the class, which warnings and errors use."""
    price: NonNegative
    """What this class pays, in money per unit."""
    shortage_penalty: NonNegative = 0.0
    """Charged for this class's unmet demand on top of the lost sale, in money per unit."""
    mean: NonNegative
    """Mean of this class's own demand, in units."""
    sd: NonNegative
    """Standard deviation of this class's own demand, in units. The classes are independent."""


class RobustClassesRequest(CostsWithRules, Request):
    """One product's costs, and the classes that share its stock, each known only by a mean and a spread."""

    classes: Annotated[list[RobustClass], Field(min_length=1, max_length=MOST_CLASSES)]
    """In the order served. Price plus penalty may not rise down the list."""

    def at_means(self) -> PriorityProblem:
        classes = (
            CustomerClass(each.name or f"class {number}", each.price, Certain(each.mean), each.shortage_penalty)
            for number, each in enumerate(self.classes, 1)
        )
        return PriorityProblem(tuple(classes), self.cost, self.salvage, self.rules())


class WorstCase(Output):
    """A demand that holds an order to its guarantee. Others may do so too."""

    values: list[float]
    """The possible demands, in units, in rising order."""
    probabilities: list[float]
    """The chance of each value, from 0 to 1."""


class BestCase(Output):
    """The best allowed order if demand stays as close to its mean as it can."""

    order_quantity: float
    """The order, in units."""
    expected_profit: float
    """Its mean profit then, in money."""


class Guarantee(Output):
    """The least that an order earns over a set of demands."""

    expected_profit: float
    """The lowest mean profit, in money."""
    worst_case: WorstCase
    """A demand that gives it."""


class WorstCaseRow(OutputWithNulls, Guarantee):
    """The guarantee of one order."""

    order_quantity: float
    """The order, in units."""
    if_optimal: Guarantee | None
    """The guarantee over only those demands for which this order is the critical quantile; `null` if none is."""
    allowed: bool
    """Whether the order keeps the rules."""


class RobustResponse(OrderResponse):
    """The order with the best guarantee. The diagnostics are those of that order under `worst_case`."""

    expected_profit: float
    """The guarantee: the lowest mean profit over all demands with this mean and spread, in money."""
    worst_case: WorstCase
    """A demand under which the order earns just its guarantee."""
    best_case: BestCase
    """The most that any order earns under any such demand."""
    worst_case_table: list[WorstCaseRow] | None = None
    """The guarantee of every order from 0 to `max_demand`, on request."""


class RobustClassesResponse(Response):
    """The order with the best guarantee for all classes together."""

    order_quantity: float
    """How much to order, in units, on top of the stock on hand."""
    price: float
    """The first class's price, in money per unit."""
    expected_profit: float
    """The guarantee: a lower bound on the mean profit that may not be attained, in money."""
    best_case: BestCase
    """The best order and its profit if every class demands just its mean."""
    diagnostics: PriorityDiagnostics
    """The figures behind the order. Sales and service are under the total demand that sells least."""
