"""One product: the order with the best guarantee, the demand that holds it to that, and the best case."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, quiet
from solvers.core.best_order import OrderSearch, best_order
from solvers.core.decision import Decision, decide
from solvers.core.outcome import Outcome
from solvers.core.problem import Economics, OrderRules, Problem
from solvers.errors import Caution, InvalidProblemError, Place, plain
from solvers.robust.bounded import Bounded, least_variance
from solvers.robust.envelope import Envelope, Scarf, Scenarios
from solvers.tolerances import INSIGNIFICANT, LAST_DIGIT, PEAK_PRECISION, ROUNDING


class BestCase(NamedTuple):
    order_quantity: float
    expected_profit: float


class Guarantee(NamedTuple):
    expected_profit: float
    worst_case: Scenarios


class TableRow(NamedTuple):
    order_quantity: float
    guarantee: Guarantee
    if_optimal: Guarantee | None
    allowed: bool


@dataclass(frozen=True)
class RobustProblem:
    economics: Economics
    mean: float
    sd: float
    rules: OrderRules
    max_demand: float | None = None

    @cached_property
    def envelopes(self) -> tuple[Envelope, Envelope]:
        """The worst case and the best. Spread loses sales, which hurts unless a leftover earns more."""
        wide: Envelope = Scarf(self.mean, self.sd)
        if self.max_demand is not None:
            wide = Bounded(self.mean, self.sd, self.max_demand, float(self.rules.on_hand % 1))
        narrow = replace(wide, sd=0.0)
        return (wide, narrow) if self.economics.underage(self.economics.salvage) >= 0 else (narrow, wide)

    def against(self, demand: Envelope) -> Problem:
        whole = self.max_demand is not None and not self.rules.pack_size
        return Problem(self.economics, demand, replace(self.rules, pack_size=1.0) if whole else self.rules)


def check_moments(mean: float, sd: float, max_demand: float | None = None, within: Place = ()) -> None:
    """Refuse a mean and a spread that no demand can have."""
    if max_demand is None:
        if mean == 0 and sd > 0:
            message = "Demand that is never negative cannot vary around a mean of 0. Send a mean above 0, or sd 0."
            raise InvalidProblemError(message, (*within, "sd"), (*within, "mean"))
    elif mean > max_demand:
        raise InvalidProblemError(
            f"No distribution from 0 to {plain(max_demand)} has a mean of {plain(mean)}. Lower mean or raise "
            "max_demand.",
            (*within, "mean"),
        )
    elif sd**2 < least_variance(mean) * (1 - ROUNDING) - LAST_DIGIT * mean:
        least = ceil(sqrt(least_variance(mean)) * 1e6 - PEAK_PRECISION) / 1e6
        raise InvalidProblemError(
            f"No distribution of whole numbers with a mean of {plain(mean)} has an sd as small as {plain(sd)}. "
            f"Raise sd to at least {plain(least)}, or leave out max_demand.",
            (*within, "sd"),
        )


@quiet
def decide_robustly(problem: RobustProblem) -> tuple[Decision, Scenarios, BestCase]:
    """The decision's figures are those of its order under the worst case."""
    worst, best = problem.envelopes
    guarded, hopeful = problem.against(worst), problem.against(best)
    decision, boldest = decide(guarded), best_order(hopeful)
    best_case = BestCase(float(boldest), float(Outcome(hopeful, boldest).expected_profit))

    scenarios = Scenarios.of(*worst.extreme(decision.figures.stock_level))
    outcome = Outcome(replace(guarded, demand=scenarios.distribution()), decision.order_quantity)
    figures = decision.figures._replace(
        cycle_service_level=outcome.cycle_service_level,
        loss_probability=outcome.loss_probability,
        demand_sd=np.sqrt(np.dot(scenarios.probabilities, np.subtract(scenarios.values, problem.mean) ** 2)),
    )
    decision = decision._replace(
        figures=figures,
        method="scarf" if problem.max_demand is None else "linear_programme",
        binding=[name for name in decision.binding if name in problem.rules.in_force()],
        cautions=decision.cautions + _range_cautions(problem) + idle_cautions(figures.stock_level, best_case),
    )
    return decision, scenarios, best_case


def idle_cautions(stock: Floats, best_case: BestCase) -> list[Caution]:
    if stock or not best_case.order_quantity:
        return []
    message = (
        "Demand is so uncertain for this margin that no order guarantees more than ordering nothing. An order may "
        "still pay: if you know the shape of the demand, send it as a distribution."
    )
    return [Caution("too_uncertain", message)]


def _range_cautions(problem: RobustProblem) -> list[Caution]:
    if problem.max_demand is None:
        return []
    greatest = sqrt(problem.mean * (problem.max_demand - problem.mean))
    if problem.sd <= greatest * (1 + INSIGNIFICANT):
        return []
    message = (
        f"No distribution from 0 to {plain(problem.max_demand)} with a mean of {plain(problem.mean)} has an sd "
        f"above {plain(greatest)}, so the bound of {plain(problem.sd)} rules nothing out. Check sd and max_demand."
    )
    return [Caution("sd_beyond_range", message)]


@quiet
def worst_case_table(problem: RobustProblem) -> list[TableRow]:
    """Every whole order from 0 to the greatest demand."""
    worst, economics, rules = problem.envelopes[0], problem.economics, problem.rules
    assert isinstance(worst, Bounded)
    guarded, orders = problem.against(worst), np.arange(worst.max_demand + 1)
    outcome = Outcome(guarded, orders)
    cases = map(Scenarios.of, *worst.extreme(outcome.stock))
    guarantees = list(map(Guarantee, outcome.expected_profit.tolist(), cases))

    @cache
    def with_quantile(level: float) -> tuple[Scenarios, Floats, Floats]:
        scenarios, lowest, highest = worst.worst_with_quantile(level)
        profits = Outcome(replace(guarded, demand=scenarios.distribution()), orders).expected_profit
        return scenarios, profits, (lowest <= outcome.stock) & (outcome.stock <= highest)

    levels = np.broadcast_to(economics.critical_ratio(rules.marginal_cost(economics.cost, orders)), orders.shape)

    def if_optimal(order: int) -> Guarantee | None:
        level = float(levels[order])
        # Ordering nothing is also right when the stock on hand is past the quantile.
        if order == 0 and guarantees[0].worst_case.distribution().cdf(rules.on_hand) >= level:
            return guarantees[0]
        if level == 0:
            return None
        scenarios, profits, possible = with_quantile(level)
        return Guarantee(float(profits[order]), scenarios) if possible[order] else None

    allowed = OrderSearch(guarded).permits(orders).tolist()
    return list(map(TableRow, orders.tolist(), guarantees, map(if_optimal, range(len(orders))), allowed))
