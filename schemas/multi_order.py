"""Several orders in one season."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas import limits
from schemas.classical import Sensitivity
from schemas.distributions import Distribution
from schemas.fields import NUMBER, Choice, Input, NonNegative, Output, OutputWithNulls, Request, Seed, Whole
from schemas.policy import Economics
from schemas.responses import Response
from solvers.errors import TooLargeError
from solvers.multi_order.season import Period, Season

PERIODS = 1_000
PERIODS_WITH_SENSITIVITY = 400
RUNS = 1_000_000
SIMULATED_PERIODS = 5_000_000
"""Runs times periods."""

Count = Annotated[int, Field(ge=1, le=int(limits.LARGEST_NUMBER)), NUMBER]


class SimulationSettings(Input):
    """Play the season many times with random demand."""

    runs: Count = 1000
    """How many seasons to play."""
    seed: Seed = 0
    """The same seed gives the same seasons."""


class MultiOrderRequest(Economics, Request):
    """A season in which an order may be placed at the start of each period, and arrives at once."""

    periods: Annotated[list[Distribution], Field(min_length=1, max_length=PERIODS)]
    """The demand of each remaining period, the next one first. They are independent, and rounded to whole units."""
    order_cost: NonNegative = 0.0
    """Paid for each order, in money."""
    policy: Choice[Literal["optimal", "on_sellout"]] = "optimal"
    """`optimal` earns most; `on_sellout` orders only when no stock is left, for all the remaining periods."""
    on_hand: Whole = 0
    """Stock that is already paid for, in whole units."""
    pack_size: Count = 1
    """Every order is a multiple of this, in whole units."""
    simulation: SimulationSettings | None = None
    """Also simulate the policy, for the spread of the profit and the number of orders."""
    include: list[Choice[Literal["sensitivity"]]] | None = None
    """Further results, each of which comes back as a field of that name."""

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        count = len(self.periods)
        for index, period in enumerate(self.periods):
            period.refuse_negative(("periods", index))
        if self.simulation and self.simulation.runs > (most := min(RUNS, SIMULATED_PERIODS // count)):
            raise TooLargeError(
                f"The limits are {RUNS:,} runs, and {SIMULATED_PERIODS:,} runs times periods. For this season, "
                f"ask for at most {most:,} runs.",
                ("simulation", "runs"),
            )
        if self.include and count > PERIODS_WITH_SENSITIVITY:
            raise TooLargeError(
                f"The limit for sensitivity is {PERIODS_WITH_SENSITIVITY} periods, and there are {count}. Send "
                "fewer, longer periods, or leave it out.",
                ("include",),
            )
        return self

    def season(self) -> Season:
        periods = tuple(Period(period.demand()) for period in self.periods)
        return Season(self.economics(), periods, self.order_cost, float(self.on_hand), float(self.pack_size))


class ScheduleRow(OutputWithNulls):
    """What to do at the start of one period."""

    period: int
    """The period, counted from 1."""
    reorder_point: float | None
    """Order when the stock is at or below this, in units; `null` where no order pays."""
    order_up_to: float | None
    """The stock after ordering, in units; `null` where no order pays."""
    order_expected_profit: float | None = None
    """Under `on_sellout`: the mean profit from here on if this order is the last, in money."""


class PolicyComparison(Output):
    """What each way of ordering earns over the season."""

    optimal: float
    """Mean profit of the best policy, in money."""
    on_sellout: float
    """Mean profit of ordering only when no stock is left, in money."""
    single_order: float
    """Mean profit of the best order now with none later, in money."""


class ProfitQuantile(Output):
    """A point of the simulated profit's distribution."""

    level: float
    """A share of the runs, from 0 to 1."""
    profit: float
    """The profit that this share of the runs stays at or below, in money."""


class OrderCount(Output):
    """The simulated seasons with one number of orders."""

    orders: int
    """The number of orders in each of these seasons."""
    runs: int
    """How many seasons there were."""
    mean_profit: float
    """Their mean profit, in money."""
    mean_quantities: list[float]
    """The mean size of their first order, their second and so on, in units."""


class SimulationResult(Output):
    """The policy played with random demand."""

    mean_profit: float
    """Mean profit of the runs, in money."""
    standard_error: float | None = None
    """Standard error of that mean, in money; absent for a single run."""
    profit_quantiles: list[ProfitQuantile]
    """The spread of the profit, from the worst 1% of the runs to the best."""
    by_order_count: list[OrderCount]
    """The runs, grouped by how many orders they placed."""


class SeasonDiagnostics(Output):
    """The figures of the whole season under the chosen policy."""

    stock_level: float
    """The order now plus the stock on hand, in units."""
    expected_demand: float
    """Mean demand, in units."""
    expected_sales: float
    """Mean sales, in units."""
    expected_leftover: float
    """Mean stock left at the end, in units."""
    expected_shortage: float
    """Mean demand left unmet, in units."""
    expected_orders: float
    """Mean number of orders, the one now included."""
    fill_rate: float
    """Expected sales as a share of expected demand; 1 when there is no demand."""
    demand_sd: float
    """Standard deviation of the season's demand before rounding, in units."""
    critical_ratio: float
    """The service level that a last order aims for, from 0 to 1."""
    riskless_profit: float
    """The margin on the mean demand, in money."""
    uncertainty_cost: float
    """What leftovers and shortages are expected to cost, in money. Order costs come on top."""
    lattice_step: float
    """The stock is counted in steps of this many units. At 1 the answer is exact."""
    method: str
    """How the answer was found."""
    binding: list[str]
    """`pack_size`, if it moved the order now."""


class MultiOrderResponse(Response):
    """The order now, the schedule for the rest of the season, and what they earn."""

    order_quantity: float
    """How much to order now, in units, on top of the stock on hand."""
    price: float
    """Selling price, in money per unit."""
    expected_profit: float
    """Mean profit of the season under the chosen policy, in money. Stock on hand adds no cost."""
    schedule: list[ScheduleRow]
    """When and how much to order, period by period."""
    comparison: PolicyComparison
    """The same season under each way of ordering."""
    diagnostics: SeasonDiagnostics
    """The figures behind the answer."""
    simulation: SimulationResult | None = None
    """The simulated seasons, on request."""
    sensitivity: list[Sensitivity] | None = None
    """The order now and the profit with each nonzero parameter 10% lower and higher, on request."""
