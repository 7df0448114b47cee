"""Sums of independent demands, for one item at a time.

Demands that take separate values (counts, scenarios, observations) are added apart from the others, because
their total can mostly be listed exactly. The two totals are joined last.
"""

from collections.abc import Iterable, Iterator
from math import isclose, sqrt

import numpy as np

from solvers.arrays import Floats, tidy
from solvers.distributions.base import Distribution
from solvers.distributions.bounded import Certain
from solvers.distributions.convolution import CELLS, UNRESOLVED_MASS, RoundedTable, convolve, convolve_masses
from solvers.distributions.counts import Binomial, Counts, Poisson
from solvers.distributions.derived import Affine, Floored
from solvers.distributions.mixed import Atoms, Shifted
from solvers.distributions.normal import Normal
from solvers.distributions.skewed import Exponential, Gamma
from solvers.distributions.tabulated import Tabulated
from solvers.tolerances import FLOAT_NOISE, ROUNDING, TIE, VANISHING

_LONGEST_LIST = 2**15
_MOST_PAIRS = 2**17
_FEW_SHIFTS, _MOST_SHIFTS = 64, 400
_NO_MASS = 1e-20
"""A floor that cuts off less probability than this can be dropped."""


def running_totals(demands: Iterable[Distribution]) -> Iterator[Distribution]:
    """D₁, then D₁ + D₂, and so on."""
    separate: Distribution | None = None
    continuous: Distribution | None = None
    for demand in map(_without_idle_floor, demands):
        if isinstance(demand, Counts) or _atoms(demand):
            separate = demand if separate is None else _add_separate(separate, demand)
        elif continuous is None:
            continuous = demand
        else:
            continuous = _add_in_family(continuous, demand) or convolve(continuous, demand)
        yield _join(separate, continuous) if separate and continuous else separate or continuous or demand


def is_whole(demand: Distribution) -> bool:
    """Whether a demand takes only whole values."""
    if isinstance(demand, Counts | RoundedTable):
        return True
    atoms = _atoms(demand)
    return atoms is not None and bool((atoms.values == np.rint(atoms.values)).all())


def _without_idle_floor(demand: Distribution) -> Distribution:
    if not isinstance(demand, Floored):
        return demand
    if demand.survival(0.0) < VANISHING:
        return Certain(0.0)
    return demand.base if demand.negative_share < _NO_MASS else demand


def _atoms(demand: Distribution) -> Atoms | None:
    """None if the demand is in part continuous, or is a count with too many likely values to list."""
    if isinstance(demand, Certain):
        return Atoms(np.array([demand.mean], dtype=float), np.ones(1))
    if isinstance(demand, Floored):
        stated = _atoms(demand.base)
        return _merged(np.maximum(stated.values, 0.0), stated.chances) if stated else None
    if isinstance(demand, Counts):
        low, high = demand.quantile(UNRESOLVED_MASS / 100), demand.inverse_survival(UNRESOLVED_MASS / 100)
        if high - low > _LONGEST_LIST:
            return None
        counts = np.arange(float(low), float(high) + 1)
        return Atoms(counts, np.diff(demand.cdf(counts[:-1]), prepend=0.0, append=1.0))
    if type(demand) is Tabulated:
        values, rises = demand.knots.values, np.diff(demand.knots.levels)
        if not (rises * np.diff(values)).any():
            return Atoms(values[1:][rises > 0], rises[rises > 0])
    return None


def _merged(values: Floats, chances: Floats) -> Atoms:
    distinct, position = np.unique(values, return_inverse=True)
    return Atoms(distinct, np.bincount(position, chances))


def _add_in_family(first: Distribution, second: Distribution) -> Distribution | None:
    first, second = (Gamma(part.mean, part.mean) if type(part) is Exponential else part for part in (first, second))
    mean, sd = first.mean + second.mean, sqrt(first.variance + second.variance)
    match first, second:
        case Normal(), Normal():
            return Normal(mean, sd)
        case Poisson(), Poisson():
            return Poisson(mean)
        case Gamma() as one, Gamma() as other if isclose(one.scale, other.scale, rel_tol=ROUNDING):
            return Gamma(mean, sd)
        case Binomial() as one, Binomial() as other if one.probability == other.probability:
            return Binomial(one.trials + other.trials, one.probability)
    return None


def _add_separate(first: Distribution, second: Distribution) -> Distribution:
    if total := _add_in_family(first, second):
        return total
    one, other = _atoms(first), _atoms(second)
    if one and other and (atoms := _add_on_common_step(one, other) or _add_pairs(one, other)):
        return Tabulated.discrete(tidy(atoms.values, TIE * abs(atoms.values)), atoms.chances)
    return convolve(first, second, whole=is_whole(first) and is_whole(second))


def _add_on_common_step(one: Atoms, other: Atoms) -> Atoms | None:
    """For values that are all a whole number of some step apart, such as 1, 0.25 or 12."""
    offsets = np.concatenate([one.values - one.values[0], other.values - other.values[0]])
    per_unit = 1.0 if (offsets == np.rint(offsets)).all() else 1e6
    ticks = np.rint(offsets * per_unit)
    if ticks.max() > 2**53 or (abs(ticks - offsets * per_unit) > ROUNDING * ticks).any():
        return None
    step = np.gcd.reduce(ticks.astype(np.int64)) or 1
    places = np.split(ticks.astype(np.int64) // step, [len(one)])
    if places[0][-1] + places[1][-1] > 2 * _LONGEST_LIST:
        return None
    chances = convolve_masses(np.bincount(places[0], one.chances), np.bincount(places[1], other.chances))
    possible = np.flatnonzero(chances > FLOAT_NOISE)
    return Atoms(one.values[0] + other.values[0] + possible * step / per_unit, chances[possible])


def _add_pairs(one: Atoms, other: Atoms) -> Atoms | None:
    if len(one) * len(other) > _MOST_PAIRS and min(len(one), len(other)) > 1:
        return None
    return _merged(np.add.outer(one.values, other.values).ravel(), np.outer(one.chances, other.chances).ravel())


def _join(separate: Distribution, continuous: Distribution) -> Distribution:
    atoms = _atoms(separate)
    if atoms and len(atoms) == 1:
        return Affine(continuous, atoms.values[0])
    if atoms and len(atoms) <= _MOST_SHIFTS:
        too_narrow_for_a_grid = sqrt(continuous.variance) < 30 * np.ptp(atoms.values) / CELLS
        if len(atoms) <= _FEW_SHIFTS or too_narrow_for_a_grid:
            return Shifted(continuous, atoms)
    return convolve(separate, continuous)
