"""An order from a sales history."""

from collections.abc import Sized
from datetime import date
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from schemas import responses
from schemas.classical import CurvePoint
from schemas.distributions import Distribution
from schemas.fields import NUMBER, Choice, Input, Number, Output, Request, Text, quoted
from schemas.limits import HISTORY_ROWS
from schemas.policy import Economics, Policy
from schemas.series import Day, FlagOrBlank, NumberOrBlank, as_days
from solvers.core.decision import Decision
from solvers.core.problem import Problem
from solvers.errors import Caution, InvalidProblemError, Place, TooLargeError
from solvers.forecast import Method, ProtectionInterval
from solvers.from_history import Estimate, OrderContext
from solvers.history import History, MissingDates, Period

FEATURES = 50
FEATURE_VALUES = 1_000_000
"""Features times rows."""
PERIODS_AHEAD = 366
"""Of the horizon, and of the lead time."""


def _flag_as_number(value: Any) -> Any:
    return (
        {"true": 1, "false": 0, "": None}.get(str(value).strip().lower(), value)
        if type(value) in (str, bool)
        else value
    )


_ROWS = Field(min_length=1, max_length=HISTORY_ROWS)
_FeatureValues = Annotated[list[Annotated[Number | None, BeforeValidator(_flag_as_number)]], _ROWS]
Features = Annotated[dict[Text, _FeatureValues], Field(max_length=FEATURES)]


def check_length(values: Sized | None, expected: int, what: str, place: Place) -> None:
    if values is not None and len(values) != expected:
        raise InvalidProblemError(f"Expected {expected:,}, one for each {what}, but got {len(values):,}.", place)


def as_arrays(features: dict[str, list[float | None]] | None) -> dict[str, Any]:
    return {name: np.array(values, dtype=float) for name, values in (features or {}).items()}


def check_periods_ahead(request: Input) -> None:
    for name in ("horizon", "lead_time"):
        if (getattr(request, name) or 0) > PERIODS_AHEAD:
            raise TooLargeError(f"The limit is {PERIODS_AHEAD} periods. Use a longer period.", (name,))


class SalesHistory(Input):
    """Parallel lists with an entry for each row, oldest first if there are no dates."""

    sales: Annotated[list[NumberOrBlank], _ROWS]
    """Units sold. `null` is unknown, and a negative number is a return."""
    dates: Annotated[list[Day], _ROWS] | None = None
    """The day of each row, as 2025-03-31, in any order. Rows of the same period are summed."""
    stocked_out: Annotated[list[FlagOrBlank], _ROWS] | None = None
    """True where the item sold out, so that demand was at least the sale."""
    features: Features | None = None
    """Anything that moves demand and is known in advance, by name: numbers, true or false, or `null` if unknown."""

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        check_length(self.dates, len(self.sales), "sale", ("dates",))
        check_length(self.stocked_out, len(self.sales), "sale", ("stocked_out",))
        for name, values in (self.features or {}).items():
            check_length(values, len(self.sales), "sale", ("features", name))
        if (count := len(self.features or ()) * len(self.sales)) > FEATURE_VALUES:
            message = f"There are {count:,} feature values, and the limit is {FEATURE_VALUES:,}. Send fewer."
            raise TooLargeError(message, ("features",))
        return self

    def build(self, period: Period | None, missing_dates: MissingDates | None) -> History:
        return History(
            np.array(self.sales, dtype=float),
            None if self.dates is None else as_days(self.dates),
            None if self.stocked_out is None else np.array(self.stocked_out, dtype=bool),
            as_arrays(self.features),
            period,
            missing_dates,
        )

    def cautions(self, missing_dates: MissingDates | None) -> list[Caution]:
        if missing_dates is None or self.dates is not None:
            return []
        message = (
            "The history has no dates, so none can be missing, and missing_dates was not used. Send the dates."
        )
        return [Caution("field_unused", message)]


def check_features(history: SalesHistory, method: Method, coming: Features | None, horizon: int) -> None:
    if history.features and method in ("empirical", "fitted"):
        message = f"The {method} method cannot use features. Leave them out, or use method forecast."
        raise InvalidProblemError(message, ("history", "features"))
    for name, values in (coming or {}).items():
        if name not in (history.features or ()):
            message = f"history.features has no {quoted(name)}. Send its past values too, or leave it out."
            raise InvalidProblemError(message, ("future_features", name))
        check_length(values, horizon, "period of the horizon", ("future_features", name))


class FromHistoryRequest(Policy, Economics, Request):
    """A product's economics and past sales, with any policy."""

    history: SalesHistory
    """What was sold, and when."""
    period: Choice[Period] | None = None
    """The unit of `horizon` and `lead_time`. It is inferred from the dates, and is a day if there are none."""
    missing_dates: Choice[MissingDates] | None = None
    """What a period without a row means. If this is not sent it is `unknown`, and gaps draw a warning."""
    horizon: Annotated[int, Field(ge=1), NUMBER] = 1
    """How long the order must last, in periods, up to 366."""
    lead_time: Annotated[int, Field(ge=0), NUMBER] = 0
    """Periods between the last one in the history and the first one covered, up to 366. Stock serves them first."""
    future_features: Features | None = None
    """For features of the history, a value for each covered period."""
    method: Choice[Method] = "auto"
    """`empirical` takes the sales as they are, `fitted` fits a family, `forecast` follows level, calendar and
    features, and `auto` chooses."""
    include: list[Choice[Literal["profit_curve", "backtest"]]] | None = None
    """Further results, each of which comes back as a field of that name."""

    @model_validator(mode="after")
    def _check_periods_and_features(self) -> Self:
        check_periods_ahead(self)
        check_features(self.history, self.method, self.future_features, self.horizon)
        return self

    def past(self) -> History:
        return self.history.build(self.period, self.missing_dates)

    def interval(self) -> ProtectionInterval:
        return ProtectionInterval(self.horizon, self.lead_time, as_arrays(self.future_features))

    def context(self) -> OrderContext:
        return order_context(self)


def order_context(policy: Policy) -> OrderContext:
    rules, sent = policy.rules(), policy.order_rules.model_fields_set if policy.order_rules else set()
    return OrderContext(float(rules.on_hand), bool(rules.pack_size), bool(sent & {"on_hand", "on_order"}))


class Backtest(Output):
    """How the method would have done lately, knowing only earlier sales and starting each time without stock."""

    periods: int
    """How many past orders were replayed."""
    mean_profit: float
    """Their mean profit, in money."""
    cycle_service_level: float
    """The share of them that met all demand."""
    fill_rate: float
    """The share of demand that they served."""
    mean_profit_empirical: float
    """The mean profit of the `empirical` method on the same periods, in money."""


class HistoryDiagnostics(responses.Diagnostics):
    """The figures behind an order from history."""

    method: str
    """How the demand was estimated: `empirical`, `fitted` or `forecast`."""
    order_method: str
    """How the order was found from that demand."""
    period: Period
    """The unit of the horizon and the lead time."""
    periods_used: int
    """How many periods of the history informed the estimate."""
    first_covered_date: date | None = None
    """The first day that the order covers, if the history has dates."""
    last_covered_date: date | None = None
    """The last day that it covers."""
    covered_demand: float | None = None
    """Where stock serves a lead time, the mean demand of the covered periods alone, in units. `fill_rate` is the
    share of this that is served."""
    equivalent_min_fill_rate: float | None = None
    """There, the floor with which `demand` gives the same order on `/v1/classical`."""


class HistoryOrder(responses.OrderResponse):
    diagnostics: HistoryDiagnostics
    """The figures behind the order."""
    demand: Distribution
    """Demand over the covered periods, plus what the stock serves of the lead time's. Sent to `/v1/classical` with
    the same economics and policy, it gives the same order."""


class FromHistoryResponse(HistoryOrder):
    """The best order, and the demand that it was chosen for."""

    profit_curve: list[CurvePoint] | None = None
    """Profit and service against the order, on request."""
    backtest: Backtest | None = None
    """The method replayed on the history, on request."""


def equivalent_floor(problem: Problem) -> float | None:
    """The fill-rate floor as a share of all the demand, where that includes sales of the lead time."""
    floor = problem.bounds.get("min_fill_rate")
    return (
        max(float(problem.overall_fill_rate(floor)), 0.0) if floor is not None and problem.lead_time_sales else None
    )


def history_fields(estimate: Estimate, problem: Problem, decision: Decision) -> dict[str, Any]:
    """The fields of a `HistoryOrder`, but for `id`."""
    in_calendar = estimate.covered and estimate.covered[1] <= np.datetime64(date.max)
    first, last = (day.item() for day in estimate.covered or ()) if in_calendar else (None, None)
    fields = responses.decision_fields(
        decision._replace(method=estimate.method, cautions=decision.cautions + estimate.cautions),
        order_method=decision.method,
        period=estimate.period,
        periods_used=estimate.periods_used,
        first_covered_date=first,
        last_covered_date=last,
        covered_demand=float(problem.covered_demand) if problem.lead_time_sales else None,
        equivalent_min_fill_rate=equivalent_floor(problem),
    )
    return fields | {"demand": estimate.total.stated}
