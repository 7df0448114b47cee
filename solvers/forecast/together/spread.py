"""The distribution of one period's demand around its mean: a hurdle model, learned from all items' past errors.

A logistic regression gives the chance of any sale. The amount then has the mean that keeps the period's, an error
whose size a second regression gives, and the shape that past errors of that size had. Whole units are taken as a
continuous amount rounded up, so that one set of shapes serves fast and slow movers.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import special

from solvers.arrays import Floats, Indexes
from solvers.forecast.tables import CHANCES, EDGES, LEVELS
from solvers.forecast.together.regression import Coefficients, Inputs, fit, predict
from solvers.forecast.together.series import SMALL
from solvers.forecast.together.states import States
from solvers.forecast.together.tuning import HURDLE

_LOG_SIZES = np.linspace(np.log(0.003), np.log(1.5), 256)
"""The grid of an amount's mean relative error, on the scale of square roots."""
_POINTS = 1024
_TAILS = ((np.arange(_POINTS) + 0.5) / _POINTS) ** 2
"""A shape has a value for each of these chances of being exceeded, which lie closest in the upper tail."""
_TAIL_WEIGHTS = (2 * np.arange(_POINTS) + 1) / _POINTS**2


class _Parts(NamedTuple):
    chances: Floats
    amounts: Floats
    shapes: Indexes


class Spread(NamedTuple):
    chance: Coefficients
    error: Coefficients
    shapes: Floats
    """For each size of error, an amount over its mean at each of `_TAILS`."""

    @classmethod
    def learn(cls, states: States, means: Floats, actual: Floats, weights: Floats) -> Self:
        sold = actual > 0

        def of_chance(logits: Floats) -> tuple[Floats, Floats]:
            chances = special.expit(logits)
            return weights * (sold - chances), weights * (chances * (1 - chances) + HURDLE.least_information)

        chance = fit(_chance_inputs(states, means), HURDLE.chance_priors, of_chance, HURDLE.steps)
        states, means, trust = states.part(np.flatnonzero(sold)), means[sold], weights[sold]
        chances, amounts = _split(states, means, chance)
        unrounded = actual[sold] - states.step * np.random.default_rng(1).random(len(means), np.float32)
        errors = np.sqrt(np.maximum(unrounded, 0) / amounts) - 1

        def of_error(logs: Floats) -> tuple[Floats, Floats]:
            return trust * (np.minimum(abs(errors) / np.exp(logs), HURDLE.outlier_sizes) - 1), trust

        inputs = _error_inputs(states, means, chances, amounts)
        error = fit(inputs, HURDLE.error_priors, of_error, HURDLE.steps)
        logs = predict(inputs, error).clip(_LOG_SIZES[0], _LOG_SIZES[-1])
        return cls(chance, error, _shapes(errors / np.exp(logs), logs, trust))

    def moments(self, states: States, means: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the distributions that `tables` would give."""
        chances, amounts, shapes = self._parts(states, means)
        first, second = (amounts**power * (self.shapes**power @ _TAIL_WEIGHTS)[shapes] for power in (1, 2))
        mean = chances * (first + states.step / 2)
        return mean, np.maximum(chances * (second + first * states.step + states.step**2 / 3) - mean**2, SMALL**2)

    def tables(self, states: States, means: Floats, unit: Floats) -> Floats:
        """In units, with the axes moment, period and slice. `means` has a row for each period."""
        chances, amounts, shapes = (part.T[..., None] for part in self._parts(states, means))
        step = states.step[:, None, None]
        amounts = np.maximum(amounts - HURDLE.rounding * step * (step / (step + amounts)) ** 2, SMALL**2)
        points = np.minimum(np.sqrt(1 - LEVELS, dtype=np.float32) * (_POINTS / np.sqrt(chances)), _POINTS - 1)
        tables = self.shapes.take(shapes * _POINTS + points.astype(np.int32)) * (amounts * unit[:, None, None])
        np.ceil(tables, out=tables, where=step > 0)
        # The slice in which sales begin holds the share of them that keeps the mean.
        return tables * ((chances - (1 - EDGES[1:])) / CHANCES).clip(0, 1)

    def _parts(self, states: States, means: Floats) -> _Parts:
        chances, amounts = _split(states, means, self.chance)
        logs = predict(_error_inputs(states, means, chances, amounts), self.error)
        rows = np.rint((logs - _LOG_SIZES[0]) / (_LOG_SIZES[1] - _LOG_SIZES[0])).clip(0, len(_LOG_SIZES) - 1)
        return _Parts(chances, amounts, rows.astype(np.int32))


def _split(states: States, means: Floats, chance: Coefficients) -> tuple[Floats, Floats]:
    """The chance of a sale, and its mean amount before rounding up."""
    chances = special.expit(predict(_chance_inputs(states, means), chance))
    chances = np.minimum(chances, HURDLE.most_single_units * means / (states.step + SMALL**2)).clip(SMALL, 1)
    chances[chances > HURDLE.certain] = 1.0
    return chances, np.maximum(means / chances - states.step / 2, SMALL**2)


def _shapes(scores: Floats, log_sizes: Floats, weights: Floats) -> Floats:
    """The errors' own quantiles in a few bands of size, drawn toward a gamma's where they are few."""
    bands = np.array_split(
        log_sizes.argsort(kind="stable"), np.clip(len(scores) // HURDLE.band, 1, HURDLE.most_bands)
    )
    sizes = np.exp(_LOG_SIZES)[:, None]
    # A root's mean error of s belongs to a coefficient of variation of about 2.5 s. Wilson and Hilferty's cube.
    variation = np.minimum(2.5 * sizes, 2.0)
    usual = (np.maximum(1 - variation**2 / 9 - variation / 3 * special.ndtri(_TAILS), 0) ** 1.5 - 1) / sizes
    if len(scores):
        own = []
        for band in bands:
            order = band[scores[band].argsort(kind="stable")]
            levels = (weights[order].cumsum() - weights[order] / 2) / weights[order].sum()
            own.append(np.interp(1 - _TAILS, levels, scores[order]))
        centres = [log_sizes[band].mean() + SMALL * number for number, band in enumerate(bands)]
        nearness = np.array([np.interp(_LOG_SIZES, centres, row) for row in np.eye(len(bands))]).T
        usual += (nearness @ own - usual) * weights.sum() / (weights.sum() + HURDLE.prior_shape_weight)
    shapes = np.maximum(1 + sizes * usual, 0.01) ** 2
    # Ratios to rough forecasts average above 1 even where those are unbiased, so few of them do not move the mean.
    doubt = HURDLE.half_mean_weight / (HURDLE.half_mean_weight + float(weights.sum()))
    return shapes / (shapes @ _TAIL_WEIGHTS)[:, None] ** doubt


def _chance_inputs(states: States, means: Floats) -> Inputs:
    doubt = 1 / (states.periods + 2)
    counts = np.minimum(means / (states.step + SMALL**2), HURDLE.many_units)
    return {
        "constant": [np.ones_like(doubt), doubt],
        "Poisson": [np.log(np.expm1(counts) + SMALL)],
        "selling lately": list(special.logit(0.01 + 0.98 * (states.selling[:2] * (1 - doubt) + doubt / 2))),
        "selling": list(special.logit(0.01 + 0.98 * (states.selling[2:] * (1 - doubt) + doubt / 2))),
        "always sold": [(states.selling[-1] > 0.999).astype(np.float32)],
        "rise": [_rise(states, means)],
        "mean over amount": [np.log(means / states.amount + SMALL).clip(-4, 1)],
        "noise": [np.log(states.noise + 0.02)],
        "latest": [np.log1p(states.idle_run), np.sign(states.idle_run), states.levels[0]],
        "size": [states.size],
    }


def _error_inputs(states: States, means: Floats, chances: Floats, amounts: Floats) -> Inputs:
    rise, coarseness = _rise(states, means), states.step / (states.step + amounts)
    return {
        "constant": [np.ones_like(states.level)],
        "youth": [1 / (states.periods + 2)],
        "past errors": list(np.log(states.amount_errors + 0.005)),
        "rise": [rise],
        "counting": [np.log1p(300 * coarseness) / 3, coarseness, 1 - chances],
        "unrest": [
            np.log(states.noise / (states.amount_errors[0] + 0.005) + 0.1),
            abs(rise),
            *abs(states.levels[:2]),
            *states.levels[1::3],
            np.sign(states.idle_run),
        ],
    }


def _rise(states: States, means: Floats) -> Floats:
    return np.log(means / states.level + SMALL).clip(-3, 2)
