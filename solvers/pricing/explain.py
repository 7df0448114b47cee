"""What holds the price and the spend where they are, and why none will do."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from solvers.arrays import Floats
from solvers.core.admissible import Ranges, intersect
from solvers.core.best_order import OrderSearch
from solvers.core.decision import Decision
from solvers.core.explain import infeasibility
from solvers.core.outcome import Outcome
from solvers.errors import InfeasibleError, plain
from solvers.pricing.levers import SHORT_OF_CHOKE, Lever, prices_with_demand
from solvers.pricing.market import MONEY_FLOORS, Market
from solvers.pricing.optimum import SKETCH, Choice, best_choice
from solvers.tolerances import INSIGNIFICANT, NEGLIGIBLE

_NUDGES = 1 + np.array([-1e-2, -1e-4, 1e-4, 1e-2])


def binding(
    market: Market, prices: Lever, spends: Lever, decision: Decision, choice: Choice, riskless: tuple[float, float]
) -> list[str]:
    """The bounds that the answer sits on, and the restrictions without which a choice close by would do better."""
    price, spend, figures, heeded = decision.price, choice.spend, decision.figures, market.under(choice.bounds)
    own = float(decision.expected_profit if figures.objective_value is None else figures.objective_value)

    def beats_it(price: Floats, spend: Floats, variants: Sequence[Collection[str]]) -> Floats:
        problem = heeded.problem(*np.broadcast_arrays(price, spend))
        orders = OrderSearch(problem).best_without(variants)
        return (Outcome(problem, np.nan_to_num(orders)).objective > own + NEGLIGIBLE * abs(own)) & ~np.isnan(orders)

    names = []
    rules = [name for name in market.terms.rules.in_force() if name not in ("fixed_cost", "price_breaks")]
    if unsettled := [name for name in [*choice.bounds, *rules] if name not in decision.binding]:
        near = [*(price * _NUDGES), price - prices.step, price + prices.step, riskless[0]]
        tried = prices_with_demand(market, prices).snap(np.array(near))
        spent = spends.snap(np.append(spend * _NUDGES, riskless[1]))
        pairs = {*((at, spend) for at in tried), *((price, at) for at in spent), (tried[-1], spent[-1])}
        at_prices, at_spends = np.array(list(pairs)).T
        better = beats_it(at_prices, at_spends, [[name] for name in unsettled])
        names += [name for name, row in zip(unsettled, better, strict=True) if row.any()]

    at_low, at_high = price == prices.low, price == prices.high
    if prices.step:
        below, above = price - prices.step, price + prices.step
        tried = np.array([below if below > 0 else price, above, *np.clip(price * _NUDGES, prices.low, prices.high)])
        lower, higher, *between = beats_it(tried, spend, [()])[0]
        at_low, at_high = at_low or (lower and below < prices.low), at_high or (higher and above > prices.high)
        names += ["price_step"] if any(between) else []
    runs_out = market.choke_price
    if market.terms.bounds and runs_out < prices.high and price + prices.step >= runs_out * SHORT_OF_CHOKE**2:
        names.append("price_response")
    ends = zip(
        (prices.low_name, prices.high_name, spends.low_name, spends.high_name),
        (at_low, at_high, spend == spends.low, spend == spends.high),
        strict=True,
    )
    return names + [name for name, reached in ends if name and reached]


def no_feasible_choice(market: Market, prices: Lever, spends: Lever, closest: Choice) -> InfeasibleError:
    """Explain the infeasibility at the price and spend that come closest to meeting the constraints."""
    if prices.high > market.choke_price * SHORT_OF_CHOKE**2:
        # Orders of a millionth of a unit would explain nothing.
        shown = replace(prices, high=float(prices.snap(prices.high - 0.01 * (prices.high - prices.low))))
    else:
        shown = prices
    highest = _best_for_a_floor(market, shown, spends)
    if not highest and closest.bounds != market.terms.bounds:
        market = market.under(closest.bounds)
        highest = _best_for_a_floor(market, shown, spends)
    price, spend = (highest.price, highest.spend) if highest else _least_clash(market, shown, spends, closest)

    clash = infeasibility(OrderSearch(market.problem(price, spend)))
    ranges, settings = [], []
    if market.price_response:
        ranges.append(
            f"price from {plain(prices.low)} " + (f"to {plain(prices.high)}" if prices.high_name else "up")
        )
        settings.append(f"a price of {plain(price)}")
    if market.advertising_response:
        ranges.append(f"spend from {plain(spends.low)} to {plain(spends.high)}")
        settings.append(f"a spend of {plain(spend)}")
    lead = f"No {' with a '.join(ranges)} meets the constraints. The closest found is {' with '.join(settings)}."
    return InfeasibleError(f"{lead} {clash}", *clash.places)


def _best_for_a_floor(market: Market, prices: Lever, spends: Lever) -> Choice | None:
    """The choice that comes closest to one floor in money and meets all else, if there is one."""
    floors = (floor for floor in MONEY_FLOORS if floor in market.terms.bounds)
    aimed = (best_choice(market.maximising(floor), prices, spends, SKETCH) for floor in floors)
    return next((choice for choice in aimed if choice.feasible), None)


def _least_clash(market: Market, prices: Lever, spends: Lever, closest: Choice) -> tuple[float, float]:
    """Where the least and the most that may be ordered are closest, relative to their size."""
    grid = np.meshgrid(*(lever.snap(np.linspace(lever.low, lever.high, 9)) for lever in (prices, spends)))
    price, spend = np.append(prices.snap(closest.price), grid[0]), np.append(closest.spend, grid[1])
    search = OrderSearch(market.problem(price, spend))
    least, most = search.tiers.allowed(market.terms.rules)
    low, high = intersect(Ranges(least[None], most[None]), *search.ranges.values())
    overlap = np.nan_to_num((high - low) / (abs(high) + abs(low)), nan=-1.0).max(axis=(0, 1))
    at = overlap.argmax() if overlap[0] + INSIGNIFICANT < overlap.max() < 0 else 0
    return float(price[at]), float(spend[at])
