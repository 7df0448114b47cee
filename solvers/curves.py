"""How the level of demand responds to a lever: a price, an advertising spend, the value of a visit.

Each curve is monotone, and is called on a setting of the lever or on an array of them. None is floored at zero.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import inf

import numpy as np
from scipy import special

from solvers.arrays import Floats, quiet, where
from solvers.tolerances import FLOAT_NOISE

_FEW_POINTS = 40
_BESIDE_A_KNOT = 1e-3
"""As a share of the gap to the next point."""


class Curve(ABC):
    @abstractmethod
    def __call__(self, setting: Floats) -> Floats: ...

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest setting at which the curve is known."""
        return 0.0, inf

    @property
    def landmarks(self) -> Floats:
        """Settings that a search must try, because the curve turns sharply there."""
        return np.empty(0)


@dataclass(frozen=True)
class LinearCurve(Curve):
    intercept: float
    slope: float

    def __call__(self, setting: Floats) -> Floats:
        level = self.intercept - self.slope * setting
        # What rounding leaves at the curve's zero would be a demand that is never met.
        return where(abs(level) > FLOAT_NOISE / 2 * abs(self.intercept), level, 0.0)


@dataclass(frozen=True)
class IsoelasticCurve(Curve):
    scale: float
    elasticity: float

    @quiet
    def __call__(self, setting: Floats) -> Floats:
        return self.scale * np.power(setting, -self.elasticity)


@dataclass(frozen=True)
class PowerCurve(Curve):
    base: float
    scale: float
    exponent: float

    @quiet
    def __call__(self, setting: Floats) -> Floats:
        return self.base + self.scale * np.power(setting, self.exponent if self.scale else 0.0)


@dataclass(frozen=True)
class SaturatingCurve(Curve):
    base: float
    lift: float
    rate: float

    @quiet
    def __call__(self, setting: Floats) -> Floats:
        return self.base - self.lift * np.expm1(-self.rate * np.log1p(setting))


@dataclass(frozen=True)
class LogisticCurve(Curve):
    base: float
    lift: float
    initial_lift: float
    rate: float

    @property
    @quiet
    def _initial_log_odds(self) -> Floats:
        return np.log(self.initial_lift) - np.log(self.lift - self.initial_lift)

    @quiet
    def __call__(self, setting: Floats) -> Floats:
        return self.base + self.lift * special.expit(self._initial_log_odds + self.rate * setting)

    @property
    @quiet
    def landmarks(self) -> Floats:
        return (np.array([-6, -4, -2, 0, 1.5, 3, 5, 8, 12, 20]) - self._initial_log_odds) / self.rate


@dataclass(frozen=True, eq=False)
class PointsCurve(Curve):
    """Straight lines through points, with `at` rising. Outside its span it stays level."""

    at: Floats
    values: Floats

    def __call__(self, setting: Floats) -> Floats:
        return np.interp(setting, self.at, self.values)

    @property
    def span(self) -> tuple[float, float]:
        return float(self.at[0]), float(self.at[-1])

    @property
    def landmarks(self) -> Floats:
        if len(self.at) > _FEW_POINTS:
            return self.at
        # A step to either side of a corner shows the slope there.
        steps = _BESIDE_A_KNOT * np.diff(self.at)
        return np.concatenate([self.at, self.at[:-1] + steps, self.at[1:] - steps])
