"""What an answer is compared with: the riskless price and spend, the base price, the stocking factor."""

from dataclasses import replace

from solvers.arrays import Floats, maximum
from solvers.pricing.levers import Lever
from solvers.pricing.market import Market
from solvers.pricing.sampling import simple_peak

_GRID = 256


def riskless_choice(market: Market, prices: Lever, spends: Lever) -> tuple[float, float]:
    """The best price and spend if the noise always equalled its mean, with no policy and no ladder.

    Advertising only multiplies what a price earns, so the price can be chosen first.
    """
    costs = market.terms.economics

    def profit(price: Floats, spend: Floats) -> Floats:
        shift, scale = market.shift_and_scale(price, spend)
        return maximum(price - costs.cost, -costs.shortage_penalty) * maximum(
            shift + scale * market.noise.mean, 0.0
        )

    price, spend = prices.low, spends.low
    if not prices.is_fixed:
        price = simple_peak(lambda at: profit(at, spends.high), _grid(prices), highest=True)
    if not spends.is_fixed:
        spend = simple_peak(lambda at: profit(price, at) - at, _grid(spends), highest=False)
    return price, spend


def stocking_factor(market: Market, price: float, spend: float, stock: Floats) -> float | None:
    """The stock on the scale of the noise. There is none where demand does not depend on the noise."""
    shift, scale = market.shift_and_scale(price, spend)
    return float((stock - shift) / scale) if scale > 0 else None


def base_price(market: Market, prices: Lever, spend: float, factor: float, unit_cost: Floats) -> float:
    """The price within the bounds that maximises the margin on expected sales, at a fixed stocking factor."""

    def contribution(price: Floats) -> Floats:
        shift, scale = market.shift_and_scale(price, spend)
        if not market.additive:
            # Sales are then a fixed multiple of the scale.
            return (price - unit_cost) * scale
        demand = market.demand(price, spend)
        return (price - unit_cost) * (demand.mean - demand.shortage(maximum(shift + scale * factor, 0.0)))

    return simple_peak(contribution, _grid(prices), highest=True)


def _grid(lever: Lever) -> Floats:
    return replace(lever, step=0.0).grid(_GRID)
