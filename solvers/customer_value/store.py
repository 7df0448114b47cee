"""The best value of a visit, given what each spend per visitor can put on the shelves."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from solvers.arrays import Floats, tidy
from solvers.curves import Curve
from solvers.search import zoom_to_peak
from solvers.tolerances import FLOAT_NOISE, PEAK_PRECISION, ROUNDING

_COARSE = np.union1d(np.linspace(0, 1, 257), np.geomspace(1e-30, 0.1, 120))
_ZOOMS = 12
_MOST_PEAKS = 16


@dataclass(frozen=True)
class SaturatingTraffic(Curve):
    base: float
    market: float
    rate: float

    def __call__(self, setting: Floats) -> Floats:
        return self.base - self.market * np.expm1(-self.rate * setting)


@dataclass(frozen=True, eq=False)
class Offer:
    """Worth against spend, both per visitor: concave, in straight pieces, with worth less spend highest at `ideal`.

    Arrays for the units make it one offer for each of several single products.
    """

    spends: Floats
    worths: Floats
    ideal: Floats
    spend_unit: Floats = 1.0
    worth_unit: Floats = 1.0

    def worth(self, spend: Floats) -> Floats:
        return self.worth_unit * np.interp(spend / self.spend_unit, self.spends, self.worths)

    def spend_for(self, worth: Floats) -> Floats:
        """Infinite for a worth that no spend reaches."""
        end = self.worths.argmax() + 1
        return self.spend_unit * np.interp(worth / self.worth_unit, self.worths[:end], self.spends[:end], right=inf)


@dataclass(frozen=True)
class Store:
    traffic: Curve
    """Never negative, and never falling."""
    margin_per_visit: float = 0.0
    budget: float = inf

    def _affordable(self, visitors: Floats) -> Floats:
        if self.budget == inf:
            return inf
        return self.budget / visitors if self.budget else np.where(visitors > 0, 0.0, inf)

    def spend(self, offer: Offer, value: Floats) -> Floats:
        """The best spend per visitor: the ideal, but no less than prices of zero need, and within the budget."""
        least, most = offer.spend_for(value), self._affordable(self.traffic(value))
        return np.where((least <= most) & (least < inf), np.clip(offer.ideal, least, most), np.nan)

    def profit(self, offer: Offer, value: Floats) -> Floats:
        """Minus infinity where the value of a visit is out of reach."""
        spend = self.spend(offer, value)
        profit = self.traffic(value) * (offer.worth(spend) - spend + self.margin_per_visit - value)
        return np.where(np.isnan(profit), -inf, profit)

    def values_to_try(self, offer: Offer) -> Floats:
        """A grid of values of a visit, up to where profit ends or a price would be negative. It is finer at
        kinks."""
        low, high = self.traffic.span
        surplus = np.max(offer.worth(offer.ideal) - offer.ideal) + self.margin_per_visit
        high = max(min(high, surplus, np.max(offer.worth(inf))), low)
        kinks = self.traffic.landmarks
        # A tight budget allows only a thin band above the value at which the first customers come.
        onset = min(kinks.max(where=self.traffic(kinks) == 0, initial=low), high)
        values = [kinks, (kinks[1:] + kinks[:-1]) / 2, onset + _COARSE * (high - onset)]
        return np.unique(np.minimum(np.concatenate(values), high))


def best_value(profit_at: Callable[[Floats], Floats], values: Floats) -> float:
    """Zoom in on every peak among the values, and return the highest; the smaller value on a tie."""
    profits = profit_at(values)
    padded = np.concatenate([[-inf], profits, [-inf]])
    peaks = np.flatnonzero((profits > padded[:-2]) & (profits >= padded[2:]))
    if not len(peaks):
        return float(values[0])
    # Rounding makes false peaks where the values are very close; those may not crowd out the real ones.
    peaks = peaks[np.argsort(-profits[peaks], kind="stable")]
    peaks = peaks[np.diff(profits[peaks], prepend=inf) < -ROUNDING * abs(profits[peaks])][:_MOST_PEAKS]
    neighbours = values[np.clip([peaks - 1, peaks, peaks + 1], 0, len(values) - 1)]
    found, _ = zoom_to_peak(profit_at, neighbours, _ZOOMS)

    # Rounding hides where in its last few digits a smooth peak lies, so a round number there is preferred.
    plain = np.clip(np.append(tidy(found, PEAK_PRECISION * found), values[0]), values[0], values[-1])
    finalists = np.concatenate([np.sort(plain), found, values[peaks]])
    profits = profit_at(finalists)
    return float(finalists[(profits >= profits.max() * (1 - FLOAT_NOISE * np.sign(profits.max()))).argmax()])
