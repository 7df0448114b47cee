"""The answer: price, spend and order, what moved them, and what the user should know."""

from dataclasses import replace
from math import inf, isnan
from typing import NamedTuple

from solvers.arrays import quiet
from solvers.core.best_order import best_order
from solvers.core.decision import Decision, decide
from solvers.core.outcome import Outcome
from solvers.errors import Caution, InvalidProblemError
from solvers.pricing import references
from solvers.pricing.admissible import admissible_prices
from solvers.pricing.explain import binding, no_feasible_choice
from solvers.pricing.levers import SHORT_OF_CHOKE, Lever, prices_with_demand
from solvers.pricing.market import Market
from solvers.pricing.optimum import Choice, best_choice, onto_a_step

_SAME_PRICE = 3e-6
"""Relative. Two searches place one peak no closer than this."""


class LeverFigures(NamedTuple):
    """A figure is None where it is not defined, or belongs to a lever that the market does not have."""

    stocking_factor: float | None
    safety_factor: float | None
    riskless_price: float | None
    riskless_spend: float | None
    base_price: float | None
    price_premium: float | None
    admissible_prices: list[tuple[float, float]] | None


class PricingDecision(NamedTuple):
    decision: Decision
    advertising_spend: float
    figures: LeverFigures


@quiet
def best_plan(market: Market, prices: Lever, spends: Lever) -> PricingDecision:
    """The best price, spend and order. Ties go to the least spend, then the highest price."""
    riskless_price, riskless_spend = references.riskless_choice(market, prices, spends)
    spends = replace(spends, knee=2.5 * riskless_spend)
    candidates = prices_with_demand(market, prices)
    choice = best_choice(market, candidates, spends)
    if not choice.feasible:
        raise no_feasible_choice(market, candidates, spends, choice)
    choice = onto_a_step(market, candidates, spends, choice)
    price, spend = _attained(market, prices, candidates, choice, riskless_price), choice.spend

    decision = decide(market.problem(price, spend))
    moved = binding(market, prices, spends, decision, choice, (riskless_price, riskless_spend))
    decision = decision._replace(
        method="global_search",
        binding=list(dict.fromkeys(decision.binding + moved)),
        cautions=_cautions(market, decision),
    )

    figures, costs = decision.figures, market.terms.economics
    factor = references.stocking_factor(market, price, spend, figures.stock_level)
    base, admissible = None, None
    if market.price_response and factor is not None and figures.expected_sales > 0:
        unit_cost = market.terms.rules.marginal_cost(costs.cost, decision.order_quantity)
        base = references.base_price(market, prices, spend, factor, unit_cost)
        # Both are the tops of flat peaks, which rounding blurs.
        base = price if abs(base - price) < _SAME_PRICE * price else base
    if market.price_response and market.terms.constraints is not None:
        admissible = admissible_prices(market, prices, spend, choice.price)
    lever_figures = LeverFigures(
        factor,
        float((figures.stock_level - figures.expected_demand) / figures.demand_sd) if figures.demand_sd else None,
        riskless_price if market.price_response else None,
        riskless_spend if market.advertising_response else None,
        base,
        None if base is None else price - base,
        admissible,
    )
    return PricingDecision(decision, spend, lever_figures)


def _attained(market: Market, prices: Lever, candidates: Lever, choice: Choice, riskless_price: float) -> float:
    """The price to report, where the search ran up to an end that is only a limit."""

    def profit_without_order(price: float) -> float:
        problem = market.problem(price, choice.spend)
        return float(Outcome(problem, 0.0).expected_profit) if best_order(problem) == 0 else -inf

    if not prices.high_name and choice.price > max(prices.high / 2, 2 * riskless_price):
        if (at_the_limit := profit_without_order(choice.price)) == -inf:
            raise InvalidProblemError(
                "There is no finite best price: the higher the price, the better the result, until no demand "
                "is left. Send price_max, or relax the constraints that force an order.",
                ("price_max",),
            )
        plausible = float(prices.snap(riskless_price))
        return plausible if profit_without_order(plausible) >= at_the_limit else choice.price
    if candidates is not prices and choice.price >= candidates.high * SHORT_OF_CHOKE and not prices.step:
        return (
            choice.price
            if isnan(best_order(market.problem(market.choke_price, choice.spend)))
            else market.choke_price
        )
    return choice.price


def _cautions(market: Market, decision: Decision) -> list[Caution]:
    cautions = list(decision.cautions)
    if decision.expected_profit <= 0:
        lever = "price" if market.price_response else "advertising spend"
        outcome = "order nothing" if decision.order_quantity == 0 else "this order only limits the loss"
        if market.terms.bounds or market.terms.cvar_weight:
            lever += " that suits the constraints and the risk attitude"
        cause = f"No {lever} brings an expected profit above zero: {outcome}."
        at_cost = [caution.message for caution in cautions if caution.code == "unprofitable"]
        others = [caution for caution in cautions if caution.code != "unprofitable"]
        cautions = [Caution("unprofitable", " ".join([cause, *at_cost])), *others]
    return cautions
