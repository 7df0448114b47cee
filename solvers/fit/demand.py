"""A demand distribution from sales, by maximum likelihood.

Periods are independent draws of one demand. A period that sold out says only that demand was at least its sale.
Families are ranked by Akaike's criterion, AIC = 2 × parameters − 2 × log-likelihood, on the footing of `sample`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import isfinite

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Flags, Floats, take
from solvers.distributions import Certain, Distribution, Floored
from solvers.errors import InvalidProblemError, plain
from solvers.fit.families import USUAL
from solvers.fit.likelihood import log_likelihood, most_likely
from solvers.fit.ranged import RANGED
from solvers.fit.sample import Rounding, Sample
from solvers.tolerances import VANISHING

FAMILIES = USUAL | RANGED

_SLOW_MOVER = 5.0
"""Below this mean, rounding a continuous family to whole units would change it too much."""

_BULK = 1e4
"""From this mean, a family of whole numbers is only a slower copy of a continuous one."""

_LARGEST_COUNT = 1e7
"""Above this, the logarithm of a count's probability cancels to noise."""

_LARGEST_PARAMETER = 1e12
_WEIBULL_SHAPES = 0.02, 1e6


@dataclass(frozen=True)
class Fit:
    """`family` and `parameters` are named as a request names them; `distribution` is never negative."""

    family: str
    parameters: dict[str, float]
    distribution: Distribution
    log_likelihood: float

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood


def fit_demand(
    sales: ArrayLike, sold_out: ArrayLike | None = None, families: Sequence[str] | None = None
) -> list[Fit]:
    """The fit of each family, best first; by default, of each that suits the sales. There is at least one."""
    recorded, censored, rounding = evidence(sales, sold_out)
    names = _suitable(recorded, rounding) if families is None else _checked(families, recorded, rounding)
    largest = float(recorded.max())
    if (recorded[~censored] == largest).all() and (certain := _certain(largest, names)):
        return [certain]

    sample = Sample.of(recorded[None], censored[None], rounding)
    fits = [fit for name in names if _can_be_stated(fit := _fit(name, sample))]
    if not fits:
        raise InvalidProblemError(
            f"No {' or '.join(names)} distribution of a usable size fits these sales. Try other families, or "
            "send the sales as an empirical demand.",
            ("sales",),
        )
    return sorted(fits, key=lambda fit: fit.aic)


def evidence(sales: ArrayLike, sold_out: ArrayLike | None) -> tuple[Floats, Flags, Rounding]:
    """The periods that say something of demand. Net returns count as 0, and selling out at 0 says nothing."""
    amounts = np.maximum(np.asarray(sales, dtype=float), 0.0)
    amounts[amounts < VANISHING] = 0.0
    censored = np.zeros(amounts.shape, bool) if sold_out is None else np.asarray(sold_out, dtype=bool)
    if censored.all():
        raise InvalidProblemError(
            "Every period sold out, so the sales put no upper bound on demand. Stock more until some periods "
            "end with stock left, and send those too.",
            ("stocked_out",),
        )
    telling = ~censored | (amounts > 0)
    rounding = Rounding.of(amounts)
    return rounding.record(amounts[telling]), censored[telling], rounding


def _are_counts(sales: Floats, rounding: Rounding) -> bool:
    return rounding.step == 1 and bool(sales.max() <= _LARGEST_COUNT)


def _suitable(sales: Floats, rounding: Rounding) -> list[str]:
    if not _are_counts(sales, rounding) or sales.mean() >= _BULK:
        return [name for name, family in USUAL.items() if not family.whole]
    if sales.mean() < _SLOW_MOVER:
        return [name for name, family in USUAL.items() if family.whole]
    return [name for name in USUAL if name != "binomial"]


def _checked(names: Sequence[str], sales: Floats, rounding: Rounding) -> list[str]:
    for index, name in enumerate(names):
        if FAMILIES[name].whole and not _are_counts(sales, rounding):
            raise InvalidProblemError(
                f"The {name} family is fitted to whole numbers of up to {plain(_LARGEST_COUNT)}, which these "
                "sales are not. Choose a continuous family such as gamma, or leave out families.",
                ("families", index),
            )
    return list(dict.fromkeys(names))


def _certain(demand: float, names: Sequence[str]) -> Fit | None:
    """Sales that never vary, as the first of the families that can say so."""
    forms = {name: {"mean": demand, "sd": 0.0} for name in ("normal", "gamma", "lognormal", "negative_binomial")}
    forms["binomial"] = {"trials": demand, "probability": 1.0}
    ends = {"low": demand, "high": demand}
    forms |= {"uniform": ends, "triangular": ends | {"mode": demand}, "beta": ends | {"alpha": 1.0, "beta": 1.0}}
    forms["truncated_normal"] = forms["normal"]
    if demand == 0:
        forms |= {"poisson": {"mean": 0.0}, "exponential": {"mean": 0.0}, "weibull": {"shape": 1.0, "scale": 0.0}}
    return next((Fit(name, form, Certain(demand), 0.0) for name, form in forms.items() if name in names), None)


def _fit(name: str, sample: Sample) -> Fit:
    family = FAMILIES[name]
    columns = most_likely(family, sample)
    member = take(columns, (0, 0), (1, 1))
    if name == "binomial":
        member = replace(member, trials=np.rint(member.trials))
    parameters = {field: float(value) for field, value in family.stated(member).items()}
    floored = name == "normal" or parameters.get("low", 0.0) < 0
    return Fit(
        name, parameters, Floored(member) if floored else member, log_likelihood(family, columns, sample).item()
    )


def _can_be_stated(fit: Fit) -> bool:
    """Whether the other routes would take it. A family far from the sales can run off to any size."""
    return (
        isfinite(fit.log_likelihood)
        and all(abs(value) <= _LARGEST_PARAMETER for value in fit.parameters.values())
        and _WEIBULL_SHAPES[0] <= fit.parameters.get("shape", 1.0) <= _WEIBULL_SHAPES[1]
    )
