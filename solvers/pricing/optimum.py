"""The best price and spend.

A cell is divided while some branch may beat the best sample within it, or may be allowed within it although it is
at neither end. With both levers, each price that is tried gets a search over spend of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Indexes, quiet
from solvers.core.best_order import best_order
from solvers.core.explain import broken_constraints
from solvers.core.outcome import Outcome
from solvers.pricing.appraisal import Appraisal, appraise
from solvers.pricing.levers import Lever
from solvers.pricing.market import Market
from solvers.pricing.sampling import Doubts, Samples, Shape, refine, roundest, roundings

_GAIN = 1e-11
"""A relative gain that is not worth another round."""
_OUTER_GAIN = 1e-9
_TIE = 1e-13
_CHUNK = 8192
"""Candidates times tiers in one call of the core, which bounds the memory."""
_COSTLY_CONSTRAINTS = ("max_loss_probability", "min_cvar", "min_expected_profit")


class Choice(NamedTuple):
    """Where no choice is feasible, this is the one that came closest."""

    price: float
    spend: float
    feasible: bool


@quiet
def best_choice(market: Market, prices: Lever, spends: Lever) -> Choice:
    """The costly constraints join the search only once an answer breaks them, which most never do."""
    bounds = market.terms.bounds
    active = {name: bound for name, bound in bounds.items() if name not in _COSTLY_CONSTRAINTS}
    while True:
        relaxed = market.under(active)
        choice = _Search(relaxed, prices, spends).run()
        if not choice.feasible or len(active) == len(bounds):
            return choice
        order = float(best_order(relaxed.problem(choice.price, choice.spend)))
        broken = {
            name: bound
            for name, bound in bounds.items()
            if name not in active
            and broken_constraints(Outcome(market.under({name: bound}).problem(choice.price, choice.spend), order))
        }
        if not broken and not np.isnan(best_order(market.problem(choice.price, choice.spend))):
            return choice
        active |= broken or bounds


def is_costly(market: Market) -> bool:
    """Whether each candidate takes a root finding, so that their number matters more than that of the rounds."""
    terms = market.terms
    two_sided = terms.economics.shortage_penalty > 0 and (
        terms.cvar_weight or "max_loss_probability" in terms.bounds
    )
    return bool(two_sided or terms.bounds.keys() & {"min_cvar", "min_expected_profit"})


@dataclass(frozen=True)
class _Search:
    market: Market
    prices: Lever
    spends: Lever

    @cached_property
    def _tiers(self) -> int:
        return len(self.market.terms.rules.price_breaks) + 2

    @cached_property
    def _real(self) -> slice:
        """The branches whose orders keep every rule."""
        return slice(self._tiers if self.market.terms.rules.pack_size else 0, None)

    def run(self) -> Choice:
        count, probes = (32, 8) if is_costly(self.market) else (96, 64)
        if self.spends.is_fixed:
            spend = self.spends.low
            price, feasible = self._along(self.prices, lambda at: self._appraise(at, 0 * at + spend), count, probes)
            return Choice(price, spend, feasible)
        if self.prices.is_fixed:
            price = float(self.prices.snap(self.prices.low))
        else:
            price, _ = self._along(self.prices, self._best_over_spends, max(count // 3, 20), 8, _OUTER_GAIN)
        spend, feasible = self._along(self.spends, lambda at: self._appraise(0 * at + price, at), count, probes)
        if not (feasible or self.prices.is_fixed):
            spend, feasible = self._along(self.spends, lambda at: self._appraise(0 * at + price, at), 16, 64)
        return Choice(price, spend, feasible)

    def _appraise(self, price: Floats, spend: Floats) -> Floats:
        size = _CHUNK // self._tiers
        chunks = (slice(start, start + size) for start in range(0, len(price), size))
        return np.hstack([appraise(self.market.problem(price[chunk], spend[chunk])) for chunk in chunks])

    def _along(
        self, lever: Lever, evaluate: Callable[[Floats], Floats], count: int, probes: int, gain: float = _GAIN
    ) -> tuple[float, bool]:
        """The best setting of one lever, and whether it is feasible."""
        _, settings, table = refine(
            lambda _, at: evaluate(at), lambda at: self._doubts(at, gain), lever, lever.grid(count), probes=probes
        )
        found = Appraisal.of(table)
        values = found.value[self._real].max(axis=0)
        if (top := values.max()) == -inf:
            closeness = found.leeway[self._real].max(axis=0)
            return float(settings[(closeness if closeness.max() > -inf else found.hint[-1]).argmax()]), False
        best = float(settings[np.flatnonzero(values >= top - _TIE * abs(top))[-1 if lever is self.prices else 0]])
        tries = roundings(best, 1e-6 * best)
        if lever.step or best in (lever.low, lever.high) or len(tries) == 1:
            return best, True
        tries = lever.snap(tries)
        return roundest(tries, Appraisal.of(evaluate(tries)).value[self._real].max(axis=0), gain / 10), True

    def _best_over_spends(self, prices: Floats) -> Floats:
        """An appraisal of prices in which each branch has its best spend."""
        samples = refine(
            lambda row, spend: self._appraise(prices[row], spend),
            lambda samples: self._doubts(samples, _GAIN, with_fractions=True),
            self.spends,
            self.spends.grid(16),
            rows=len(prices),
            probes=64 if is_costly(self.market) else 256,
        )
        found, starts = Appraisal.of(samples.table), samples.starts
        value, leeway, _, hint = (np.maximum.reduceat(lines, starts, axis=1) for lines in found)
        order = np.minimum.reduceat(
            np.where(found.value == value[:, samples.row], found.order, inf), starts, axis=1
        )
        return np.concatenate([value, leeway, order, hint])

    def _doubts(self, samples: Samples, gain: float, *, with_fractions: bool = False) -> Doubts:
        """`with_fractions` also asks for the best objective without packs, which bounds an outer search."""
        found, widths, tiers = Appraisal.of(samples.table), samples.widths, self._tiers
        pack_size, branches = self.market.terms.rules.pack_size, len(found.value)
        smooth = np.ones((2 * branches + len(found.hint), len(widths)), dtype=bool)
        if pack_size:
            packs = found.order[:tiers] / pack_size
            between = np.floor(packs + 1e-12 * packs) + np.ceil(packs - 1e-12 * packs)
            passes_a_pack = np.tile(between[:, 1:] - between[:, :-1] != 0, (2, 1))
            smooth[tiers:branches] = found.order[tiers:, 1:] == found.order[tiers:, :-1]
            smooth[branches + tiers : 2 * branches] = ~passes_a_pack
        shape = Shape(np.concatenate([found.value, found.leeway, found.hint]), widths, smooth)
        reach = shape.reach(rough=self.market.noise.stepped)
        hope = reach[:branches]

        allowed = found.value > -inf
        if not allowed.all():
            # Where nothing is allowed yet, any more leeway than the most so far is worth having.
            needed = np.minimum(samples.row_best(found.leeway[:tiers]) * (1 - 1e-3), 0.0)
            hope[(hope == -inf) & (reach[branches : 2 * branches] > needed)] = inf
        if pack_size:
            hope[tiers:] = np.minimum(np.where(passes_a_pack, inf, hope[tiers:]), np.tile(hope[:tiers], (2, 1)))
            best_fraction = _raised(samples.row_best(found.value), gain) if with_fractions else inf
            hope[:tiers][hope[:tiers] <= best_fraction] = -inf
        hope[hope <= _raised(samples.row_best(found.value[self._real]), gain)] = -inf
        hinted = (reach[2 * branches :] > 0) & (np.maximum(found.hint[:, 1:], found.hint[:, :-1]) < 0)

        def guesses(cells: Indexes) -> Floats:
            line = hope[:, cells].argmax(axis=0)
            if allowed.all() and not pack_size:
                return shape.peak(line, cells)
            if pack_size:
                fractional = line % tiers
                line = np.where(allowed[fractional, cells] & allowed[fractional, cells + 1], line, fractional)
            start, stop = allowed[line, cells], allowed[line, cells + 1]
            peak = shape.peak(np.where(start, line, line + branches), cells)
            shares = np.where(start == stop, peak, shape.root(line + branches, cells))
            if pack_size:
                level = np.rint((packs[fractional, cells] + packs[fractional, cells + 1]) / 2)
                at_pack = Shape(packs, widths).root(fractional, cells, level)
                shares = np.where((line >= tiers) & passes_a_pack[fractional, cells], at_pack, shares)
            return shares

        return Doubts(np.where(hinted.any(axis=0), inf, hope.max(axis=0)), guesses)


def _raised(best: Floats, gain: float) -> Floats:
    return best * (1 + gain * np.sign(best))
