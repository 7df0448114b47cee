"""The prices and the spends that may be chosen, and where among them a search starts."""

from dataclasses import dataclass, field, replace
from math import inf
from typing import Self

import numpy as np

from solvers.arrays import Floats, clip, quiet, tidy
from solvers.core.tiers import round_to_packs
from solvers.curves import Curve, IsoelasticCurve, PointsCurve
from solvers.errors import InfeasibleError, InvalidProblemError, plain
from solvers.pricing.market import Market
from solvers.tolerances import NEGLIGIBLE, TIE

SHORT_OF_CHOKE = 1 - 1e-8
_NOISE_TAILS = np.array([0.4, 0.3, 0.2, 0.1, 0.03, 0.01, 1e-3, 1e-6])
_HIGHEST_PRICE = 1e15
_LARGEST_DEMAND = 1e100
_BELOW_CHOKE = 1e-5
"""A grid has a price this share below the one at which demand ends."""
_LEAST_DEMAND = 1e-200


@dataclass(frozen=True, eq=False)
class Lever:
    """A price or a spend from `low` to `high`, on a ladder if it has a `step`."""

    low: float
    high: float
    low_name: str = ""
    """The field that sets the lower end, if one does."""
    high_name: str = ""
    step: float = 0.0
    offset: float = 0.0
    knee: float = inf
    """The answer is most likely below this, so a grid is closest there."""
    landmarks: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def fixed(cls, setting: float) -> Self:
        return cls(setting, setting)

    @property
    def is_fixed(self) -> bool:
        return self.low == self.high

    def rung(self, setting: Floats, *, up: bool) -> Floats:
        """The next setting on the ladder, within the range or not."""
        if not self.step:
            return setting
        within = TIE * (abs(setting) + abs(self.offset))
        return tidy(round_to_packs(setting - self.offset, self.step, up=up, within=within) + self.offset, within)

    def snap(self, setting: Floats) -> Floats:
        """The nearest setting that may be chosen."""
        if not self.step:
            return clip(setting, self.low, self.high)
        ends = self.rung(self.low, up=True), self.rung(self.high, up=False)
        return clip(self.rung(setting + self.step / 2, up=False), *ends)

    def grid(self, count: int) -> Floats:
        """About `count` settings, and more where the range spans many orders of magnitude."""
        if self.high - self.low <= count * self.step:
            return np.unique(self.snap(self.low + self.step * np.arange(count + 2)))
        knee = self.knee if self.low < self.knee < self.high else self.high
        even = self.low + (knee - self.low) / (count - 1) * np.arange(count - 1)
        # The first few even steps, and all beyond the knee, are too coarse in relative terms.
        small = _by_ratio(self.low or min(even[1] / 30, 1.0), even[count // 8], count)
        settings = [even, small, _by_ratio(knee, self.high, count), [knee, self.high], self.landmarks]
        return np.unique(self.snap(np.concatenate(settings)))


def _by_ratio(start: float, stop: float, count: int) -> Floats:
    """Settings strictly between two, each the same multiple of the last."""
    steps = min(int(np.log(stop / start) * count / 24), count) if 0 < start < stop < inf * start else 0
    return start * (stop / start) ** (np.arange(1, steps + 1) / (steps + 1)) if steps else np.empty(0)


def price_lever(
    market: Market,
    price_min: float | None = None,
    price_max: float | None = None,
    step: float = 0.0,
    offset: float = 0.0,
) -> Lever:
    """A bound that the caller left out gives way to one that was sent, or that the curve sets."""
    curve, cost = market.price_response, float(market.terms.economics.cost)
    assert curve is not None
    _check_overlap(curve, price_min, price_max, ("price_min", "price_max"))
    first, last = curve.span
    low = max(min(cost, last, inf if price_max is None else price_max) if price_min is None else price_min, first)
    knee, landmarks = market.choke_price, np.append(curve.landmarks, market.choke_price * (1 - _BELOW_CHOKE))
    if isinstance(curve, IsoelasticCurve):
        _check_isoelastic(market, curve, low, price_max)
        knee = 3 * max(low, cost * curve.elasticity / (curve.elasticity - 1) if curve.elasticity > 1 else cost)
    elif market.additive:
        # Past the choke price the noise alone still brings some demand.
        reach = market.noise.inverse_survival(_NOISE_TAILS)
        landmarks = np.append(landmarks, [market.price_for(-level) for level in reach])

    high_name = "price_max" if price_max is None or price_max <= last else "price_response"
    if price_max is not None or isinstance(curve, PointsCurve):
        high = last if price_max is None else min(price_max, last)
    elif isinstance(curve, IsoelasticCurve):
        vanishes = market.price_for(max(NEGLIGIBLE * min(float(curve(knee)), 1.0), _LEAST_DEMAND))
        high, high_name = max(min(vanishes, _HIGHEST_PRICE), knee, low + 2 * step), ""
    else:
        high = max(market.choke_price, float(Lever(low, low, step=step, offset=offset).rung(low, up=True)))

    low_name = "price_min" if price_min is None or price_min >= first else "price_response"
    thin_margins = _thin_margins(market, low, min(knee, high), landmarks)
    landmarks = np.concatenate([landmarks, thin_margins, _clearing_prices(market)])
    lever = Lever(low, high, low_name, high_name, step, offset, knee, landmarks)
    if lever.rung(low, up=True) > high:
        raise InvalidProblemError(
            f"No price from {plain(low)} to {plain(high)} is a multiple of {plain(step)} plus {plain(offset)}. "
            "Use a smaller price_step, or widen the range of prices.",
            ("price_step",),
        )
    _check_size(max(curve(low), high), "price_response", "Raise price_min, send a price_max,")
    return lever


def _thin_margins(market: Market, low: float, high: float, landmarks: Floats) -> Floats:
    """Prices from where a sale starts to pay to where demand falls away, if a grid would step over that stretch.

    The objective is flat before it, so no slope there tells of the peak within.
    """
    costs = market.terms.economics
    cheapest = min([costs.cost, *(step.cost for step in market.terms.rules.price_breaks)])
    stretches = [
        np.linspace(start, stop, 12)
        for start in {costs.cost, cheapest, costs.salvage}
        for stop in {landmarks[landmarks > start].min(initial=inf), market.choke_price}
        if low < start < stop < start + (high - low) / 4
    ]
    return np.ravel(stretches).round(12)


@quiet
def _clearing_prices(market: Market) -> Floats:
    """Where demand falls to the stock on hand, or to the most that may be stocked: a small stock peaks sharply."""
    rules = market.terms.rules
    stocks = [stock for stock in (rules.on_hand, rules.on_hand + rules.max_order) if 0 < stock < inf]
    noises = market.noise.quantile(np.array([0.01, 0.2, 0.5, 0.8, 0.99])) if stocks else ()
    levels = [stock - noise if market.additive else stock / noise for stock in stocks for noise in noises]
    return np.array([market.price_for(level) for level in levels if abs(level) < inf])


def prices_with_demand(market: Market, prices: Lever) -> Lever:
    """Pricing demand out of existence does not count as meeting a constraint."""
    if not market.terms.bounds or market.choke_price > prices.high:
        return prices
    high = market.choke_price * SHORT_OF_CHOKE
    if prices.rung(prices.low, up=True) > high:
        raise InfeasibleError(
            f"The curve leaves no demand at {plain(prices.snap(prices.low))}, the lowest price allowed, and "
            "having no demand does not count as meeting the constraints. Lower price_min, check the curve, or "
            "leave out the constraints.",
            ("price_min",),
            ("constraints",),
        )
    return replace(prices, high=high)


def spend_lever(market: Market, max_spend: float) -> Lever:
    curve = market.advertising_response
    assert curve is not None
    _check_overlap(curve, None, max_spend, ("", "max_spend"))
    first, last = curve.span
    _check_size(curve(max_spend), "advertising_response", "Lower max_spend,")
    names = "advertising_response" if first else "", "max_spend" if max_spend <= last else "advertising_response"
    return Lever(first, min(max_spend, last), *names, landmarks=curve.landmarks)


def _check_overlap(curve: Curve, low: float | None, high: float | None, names: tuple[str, str]) -> None:
    first, last = curve.span
    for name, outside in zip(
        names, (low is not None and low > last, high is not None and high < first), strict=True
    ):
        if outside:
            raise InvalidProblemError(
                f"The curve's points run from {plain(first)} to {plain(last)}, and {name} rules all of that out. "
                f"Correct {name}, or add points.",
                (name,),
            )


def _check_isoelastic(market: Market, curve: IsoelasticCurve, low: float, price_max: float | None) -> None:
    if price_max is None and (market.additive or curve.elasticity <= 1):
        cause = (
            "with additive noise an isoelastic curve leaves some demand at any price"
            if market.additive
            else f"at an elasticity of {plain(curve.elasticity)}, which is not above 1, revenue never falls"
        )
        raise InvalidProblemError(
            f"There is no finite best price: {cause}, so profit can keep rising with the price. Send price_max, "
            "the highest price at which you trust the curve.",
            ("price_max",),
        )
    if low == 0:
        message = "An isoelastic curve has infinite demand at a price of 0. Send a price_min above 0."
        raise InvalidProblemError(message, ("price_min",))


def _check_size(largest: Floats, name: str, remedy: str) -> None:
    if not largest < _LARGEST_DEMAND:
        message = f"The curve reaches numbers too large to compute with. {remedy} or check its coefficients."
        raise InvalidProblemError(message, (name,))
