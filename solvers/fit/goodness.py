"""Whether a fit could have produced the sales: the Kolmogorov-Smirnov test, by a parametric bootstrap.

The statistic is the largest gap between the fit's cdf and the sales' own, which is Kaplan and Meier's where periods
sold out. The usual table of p-values assumes continuous demand, no sell-outs and parameters known beforehand. So
histories are drawn from the fit instead, then rounded, sold out and fitted as the real one was.
"""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Flags, Floats, quiet, take
from solvers.distributions import Certain, Distribution
from solvers.errors import Caution, plain
from solvers.fit.cautions import SIGNIFICANCE, sales_cautions
from solvers.fit.demand import FAMILIES, Fit, evidence, fit_demand
from solvers.fit.likelihood import most_likely
from solvers.fit.sample import Rounding, Sample
from solvers.tolerances import INSIGNIFICANT

_REPLICAS = 199
_LONGEST_FOR_A_SIMPLEX = 200
"""A simplex search is slow, so it gets half as many replicas, and shorter ones."""

_MOST_HIDDEN = 0.75
"""Where the stock was lower than this share of the time, the sales' cdf rests on too few periods to compare."""
_SAME_STATISTIC = 1e-3
"""Relative. A refit places the statistic no closer than this."""


class Candidate(NamedTuple):
    fit: Fit
    statistic: float
    p_value: float

    @property
    def rejected(self) -> bool:
        return self.p_value <= SIGNIFICANCE


class Assessment(NamedTuple):
    candidates: list[Candidate]
    cautions: list[Caution]


class _History(NamedTuple):
    """Rows in order of sale. Selling out at 7 allows a demand of 7, so it comes before a plain sale of 7."""

    sales: Floats
    sold_out: Flags

    @classmethod
    def of(cls, sales: Floats, sold_out: Flags) -> "_History":
        order = np.lexsort((~sold_out, sales))
        return cls(np.take_along_axis(sales, order, -1), np.take_along_axis(sold_out, order, -1))


def assess_demand(
    sales: ArrayLike, sold_out: ArrayLike | None = None, families: Sequence[str] | None = None, seed: int = 0
) -> Assessment:
    """The fits of `fit_demand`, best first, each with its test."""
    recorded, censored, rounding = evidence(sales, sold_out)
    history = _History.of(recorded[None], censored[None])
    candidates = [_tested(fit, history, rounding, seed) for fit in fit_demand(sales, sold_out, families)]
    cautions = sales_cautions(np.asarray(sales), len(recorded)) + _fit_cautions(candidates, float(censored.mean()))
    return Assessment(candidates, cautions)


@quiet
def _tested(fit: Fit, history: _History, rounding: Rounding, seed: int) -> Candidate:
    if isinstance(fit.distribution, Certain):
        return Candidate(fit, 0.0, 1.0)
    family, generator, periods = FAMILIES[fit.family], np.random.default_rng(seed), history.sales.size
    length = _replica_length(history)
    shape = (_REPLICAS, length) if family.smooth else (_REPLICAS // 2, min(length, _LONGEST_FOR_A_SIMPLEX))
    demand = rounding.record(family.draw(fit.distribution, generator, shape))
    stock = _stocks(history, generator, shape)
    usable = (demand < stock).any(axis=1)
    replicas = _History.of(np.minimum(demand, stock)[usable], (demand >= stock)[usable])
    by_chance = _largest_gap(most_likely(family, Sample.of(*replicas, rounding)), replicas, rounding)

    statistic = _largest_gap(fit.distribution, history, rounding).item()
    # Short histories of counts repeat, and an equal gap must count in spite of the search's tolerance.
    is_below = by_chance * sqrt(shape[1] / periods) < statistic * (1 - _SAME_STATISTIC) - INSIGNIFICANT
    return Candidate(fit, statistic, float(1 + (~is_below).sum()) / (1 + len(by_chance)))


def _replica_length(history: _History) -> int:
    """The statistic shrinks as 1/√periods, so short replicas can stand for a long history.

    Work grows with the distinct sales. Where they are few, long replicas are cheap, and rare sales need them.
    """
    distinct = np.count_nonzero(np.diff(history.sales)) + 1
    return min(history.sales.shape[1], 1_000 if distinct < 100 else 400)


def _product_limit(ends: Flags) -> Floats:
    """Kaplan and Meier's cdf after each of the ordered values; those that are not `ends` are lower bounds."""
    return 1 - np.cumprod(1 - ends / np.arange(ends.shape[-1], 0, -1), axis=-1)


def _stocks(history: _History, generator: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """Draws of the stock, which a sell-out shows and any other sale bounds from below."""
    levels = np.append(history.sales[0], np.inf)
    return levels[np.searchsorted(_product_limit(history.sold_out[0]), generator.random(shape), side="right")]


def _largest_gap(demand: Distribution, history: _History, rounding: Rounding) -> Floats:
    sales, sold_out = history
    fresh = np.diff(sales, prepend=-1.0) > 0
    each = take(demand, (np.nonzero(fresh)[0], 0), (len(sales), 1))
    spread_out = np.cumsum(fresh).reshape(sales.shape) - 1
    below, through = (each.cdf(end(sales[fresh]))[spread_out] for end in (rounding.low, rounding.high))
    after = _product_limit(~sold_out)
    before, hidden = (np.pad(cdf[:, :-1], ((0, 0), (1, 0))) for cdf in (after, _product_limit(sold_out)))
    gaps = np.maximum(below - before, np.where(sold_out, 0.0, after - through))
    return gaps.max(axis=1, where=hidden <= _MOST_HIDDEN, initial=0.0)


def _fit_cautions(candidates: list[Candidate], sold_out_share: float) -> list[Caution]:
    cautions, best = [], candidates[0]
    if isinstance(best.fit.distribution, Certain):
        message = "The sales never vary, so demand is taken as certain. If the stock capped them, send stocked_out."
        cautions.append(Caution("constant_sales", message))
    elif "high" in best.fit.parameters:
        message = (
            f"This fit rules out any demand above {plain(best.fit.parameters['high'])}, which the sales cannot "
            "prove. For a high service level, compare the order with that of a family without an upper end."
        )
        cautions.append(Caution("bounded_fit", message))
    if sold_out_share > 0.5:
        message = (
            f"{sold_out_share:.0%} of the periods sold out, so high demand is inferred from the family's shape and "
            "was seldom seen. Stock more for a while, then fit again."
        )
        cautions.append(Caution("mostly_sold_out", message))
    passed = [candidate.fit.family for candidate in candidates if not candidate.rejected]
    if not passed:
        message = (
            "The test rejects every family, so an order from this fit may be off. Weekdays, a trend, spikes or "
            "closed days can be the cause: /v1/from-history allows for them."
        )
        cautions.append(Caution("poor_fit", message))
    elif best.rejected:
        message = (
            f"The {best.fit.family} family ranks first, but the test rejects it and not {passed[0]}. Compare the "
            "orders that the two give."
        )
        cautions.append(Caution("best_fit_rejected", message))
    return cautions
