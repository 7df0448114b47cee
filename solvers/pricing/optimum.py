"""The best price and spend.

One lever is sampled until no cell can hide a better choice. With both, each price that is tried gets such a search
over spend, and all of those run together.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, quiet
from solvers.core.best_order import best_order
from solvers.core.outcome import Outcome
from solvers.pricing.appraisal import appraise, free_stocks
from solvers.pricing.branches import Branches
from solvers.pricing.levers import Lever
from solvers.pricing.market import MONEY_FLOORS, Market
from solvers.pricing.sampling import MOST_ROUNDS, OpenCells, Samples, refine, roundest, roundings
from solvers.tolerances import INSIGNIFICANT, NEGLIGIBLE, TINY

_SHARE_OF_LAG = 1e-3
"""A price that lags the best has its spend found only to this share of the lag."""
_CLEARLY = 1e-3
"""As a share of the profit scale: more than a search can have missed."""
_CHUNK = 8192
"""Candidates times tiers in one call of the core, which bounds the memory."""
_HAIRS = 10.0 ** np.arange(-12, -6)
"""Relative changes of a setting, up to the precision of the search."""
_COSTLY_CONSTRAINTS = ("max_loss_probability", *MONEY_FLOORS)
_STEP_COST = 1e-8
"""The share of the profit scale that moving onto a step may cost."""


class Effort(NamedTuple):
    """How closely a search looks."""

    gain: float
    """A relative gain that is not worth another round."""
    outer_gain: float
    """The same for a search over prices that each have a search over spend."""
    rounds: int


EXACT, ROUGH = Effort(1e-11, 1e-9, MOST_ROUNDS), Effort(1e-5, 1e-4, MOST_ROUNDS)
SKETCH = ROUGH._replace(rounds=3)
"""For a choice that is only named in a message."""


class Choice(NamedTuple):
    """Where no choice is feasible, this is the one that came closest."""

    price: float
    spend: float
    feasible: bool
    bounds: dict[str, Floats]
    """The constraints that the search had to heed. The others hold of themselves, or these clash without them."""


@quiet
def best_choice(market: Market, prices: Lever, spends: Lever, effort: Effort = EXACT) -> Choice:
    """The costly constraints join the search only once an answer breaks them, which most never do."""
    bounds = market.terms.bounds
    heeded = {name: bound for name, bound in bounds.items() if name not in _COSTLY_CONSTRAINTS}
    floors = {name: bound for name, bound in bounds.items() if name in MONEY_FLOORS}
    while True:
        relaxed, is_last = market.under(heeded), len(heeded) == len(bounds)
        # A costly search that may only show which constraints to heed is first run roughly.
        scouting = (
            effort is EXACT and not is_last and is_costly(relaxed) and heeded.keys().isdisjoint(_COSTLY_CONSTRAINTS)
        )
        for each in (ROUGH, effort) if scouting else (effort,):
            choice = _Search(relaxed, prices, spends, each).run()
            if not choice.feasible or is_last:
                return choice
            outcome = _outcome(relaxed, choice)
            if broken := {name for name in bounds.keys() - heeded if _at_risk(outcome, name, bounds[name])}:
                break
        else:
            return choice
        if _out_of_reach(outcome, bounds):
            return choice._replace(feasible=False, bounds=heeded | floors)
        if "min_cvar" in broken and effort is EXACT and market.terms.cvar_weight < 1:
            # The safest choice is far quicker to find than that none is safe enough.
            cautious = relaxed.maximising("min_cvar")
            safest = _Search(cautious, prices, spends, ROUGH).run()
            if safest.feasible and _out_of_reach(_outcome(cautious, safest), bounds):
                return safest._replace(feasible=False, bounds=heeded | floors)
        heeded = heeded | {name: bound for name, bound in bounds.items() if name in broken}


def _outcome(market: Market, choice: Choice) -> Outcome:
    problem = market.problem(choice.price, choice.spend)
    return Outcome(problem, float(best_order(problem)))


def _out_of_reach(best: Outcome, bounds: dict[str, Floats]) -> bool:
    """Whether the floors in money ask for a higher objective than the best there is without them."""
    weight, cvar = best.problem.cvar_weight, bounds.get("min_cvar", -inf)
    mean = max(bounds.get("min_expected_profit", -inf), cvar)  # CVaR is at most the mean.
    least = sum(share * floor for share, floor in ((1 - weight, mean), (weight, cvar)) if share)
    return bool(best.objective + _CLEARLY * best.profit_scale < least)


def _at_risk(outcome: Outcome, constraint: str, bound: Floats) -> bool:
    """Whether a costly constraint is broken, or met so narrowly that rounding could decide."""
    if constraint == "max_loss_probability":
        return bool(outcome.loss_probability > bound * (1 - NEGLIGIBLE))
    return bool(getattr(outcome, constraint.removeprefix("min_")) < bound + NEGLIGIBLE * outcome.profit_scale)


@quiet
def onto_a_step(market: Market, prices: Lever, spends: Lever, choice: Choice) -> Choice:
    """With stepped noise and a stock that cannot move, the peak is often where one demand just meets the stock.

    A search may stop a hair short of it, and the service level would then count that demand as unmet.
    """
    if not (market.noise.stepped and market.terms.rules.in_force()):
        return choice
    price, spend = choice.price, choice.spend
    pairs = [(price, spend)]
    if prices.low < price < prices.high and not prices.step:
        pairs += [(higher, spend) for higher in prices.snap(price * (1 + _HAIRS))]
    if spends.low < spend < spends.high:
        pairs += [(price, lower) for lower in spends.snap(spend * (1 - _HAIRS))]
    problem = market.problem(*np.array(pairs).T)
    orders = best_order(problem)
    outcome = Outcome(problem, np.nan_to_num(orders))
    same = (orders == orders[0]) & (outcome.objective >= outcome.objective[0] - _STEP_COST * outcome.profit_scale)
    price, spend = pairs[np.where(same, outcome.cycle_service_level, -1.0).argmax()]
    return choice._replace(price=float(price), spend=float(spend))


def is_costly(market: Market) -> bool:
    """Whether each candidate takes a root finding, so that their number matters more than that of the rounds."""
    terms = market.terms
    two_sided = terms.economics.shortage_penalty > 0 and (
        terms.cvar_weight or "max_loss_probability" in terms.bounds
    )
    return bool(two_sided or terms.bounds.keys() & MONEY_FLOORS)


@dataclass(frozen=True)
class _Search:
    market: Market
    prices: Lever
    spends: Lever
    effort: Effort
    _spend_at: dict[float, float] = field(default_factory=dict)
    """With both levers, the best spend at each price tried so far."""
    _tops: list[float] = field(default_factory=lambda: [-inf])
    """And the best objective of each round of prices."""

    @cached_property
    def _branches(self) -> Branches:
        rules = self.market.terms.rules
        both = not (self.prices.is_fixed or self.spends.is_fixed)
        return Branches(
            len(rules.price_breaks) + 2, float(rules.pack_size), self.market.noise.stepped or both, both
        )

    def run(self) -> Choice:
        count, probes = (32, 16) if is_costly(self.market) else (96, 64)
        price, spend = self.prices.low, self.spends.low

        def over_prices(at: Floats) -> Floats:
            return self._appraise(at, np.full(len(at), spend))

        def over_spends(at: Floats) -> Floats:
            return self._appraise(np.full(len(at), price), at)

        if self.spends.is_fixed:
            price, feasible = self._along(self.prices, over_prices, count, probes, self.effort.gain)
        elif self.market.price_response:
            price, feasible = self._along(self.prices, self._best_over_spends, 24, 8, self.effort.outer_gain)
            spend = self._rounded(self.spends, over_spends, self._spend_at[price], self.effort.gain)
        else:
            spend, feasible = self._along(self.spends, over_spends, count, probes, self.effort.gain)
        return Choice(price, spend, feasible, self.market.terms.bounds)

    def _appraise(self, price: Floats, spend: Floats, free_stock: Floats | None = None) -> Floats:
        tables, size = [], _CHUNK // self._branches.tiers
        for chunk in (slice(start, start + size) for start in range(0, len(price), size)):
            problem = self.market.problem(price[chunk], spend[chunk])
            tables.append(appraise(problem, free_stocks(problem) if free_stock is None else free_stock[:, chunk]))
        return np.hstack(tables)

    def _along(
        self, lever: Lever, evaluate: Callable[[Floats], Floats], count: int, probes: int, gain: float
    ) -> tuple[float, bool]:
        """The best setting of one lever, and whether it is feasible."""
        open_cells = partial(self._branches.open_cells, gain=gain)
        samples = refine(
            lambda _, at: evaluate(at),
            open_cells,
            lever,
            lever.grid(count),
            probes=probes,
            rounds=self.effort.rounds,
        )
        (best,), (feasible,) = self._branches.best(samples, highest=lever is self.prices)
        return self._rounded(lever, evaluate, float(best), gain), bool(feasible)

    def _rounded(self, lever: Lever, evaluate: Callable[[Floats], Floats], best: float, gain: float) -> float:
        tries = roundings(best, INSIGNIFICANT * best)
        if lever.step or best in (lever.low, lever.high) or len(tries) == 1:
            return best
        tries = lever.snap(tries)
        values = self._branches.values(evaluate(tries))
        return roundest(tries, values, gain / 10) if values[-1] > -inf else best

    def _best_over_spends(self, prices: Floats) -> Floats:
        """An appraisal of prices in which each branch has its best spend."""
        # Advertising multiplies demand, and so the free stock, which need be found only once for each price.
        free_stock = free_stocks(replace(self.market, advertising_response=None).problem(prices, 0.0))
        inner = replace(self._branches, rough=self.market.noise.stepped, outer=False)

        def open_cells(samples: Samples) -> OpenCells:
            best = samples.row_best(inner.values(samples.table)[None])
            lag = (max(*self._tops, np.max(best)) - best) / (abs(best) + TINY)
            gain = np.fmax(np.minimum(_SHARE_OF_LAG * lag, _SHARE_OF_LAG), self.effort.gain)
            return inner.open_cells(samples, gain, with_fractions=True)

        samples = refine(
            lambda row, spend: self._appraise(prices[row], spend, self.market.factor(spend) * free_stock[:, row]),
            open_cells,
            self.spends,
            self.spends.grid(16),
            rows=len(prices),
            probes=32 if is_costly(self.market) else 256,
            rounds=self.effort.rounds,
        )
        self._tops.append(float(inner.values(samples.table).max()))
        spends, _ = self._branches.best(samples, highest=False)
        # The first visit counts: a second might miss a band that is only a point wide.
        for price, spend in zip(prices.tolist(), spends.tolist(), strict=True):
            self._spend_at.setdefault(price, spend)
        return self._branches.summary(samples)
