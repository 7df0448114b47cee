"""Expected demand: an item's level times its profile, corrected by a regression over all items' past moments.

The corrections differ with the distance, as the latest sales say much about tomorrow and little about next quarter.
So the first period, the next two, the next four and so on each have a regression of their own.
"""

from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import Floats
from solvers.forecast.together.panel import Panel
from solvers.forecast.together.profiles import Profiles
from solvers.forecast.together.regression import Coefficients, Inputs, fit, predict
from solvers.forecast.together.series import SMALL
from solvers.forecast.together.states import Moments, States
from solvers.forecast.together.tuning import MEANS


class Means(NamedTuple):
    profiles: Profiles
    profile: Floats
    """Their product."""
    blocks: list[tuple[range, Coefficients]]
    """Periods ahead, and their regression. The last also serves all periods after it."""

    @classmethod
    def learn(
        cls, panel: Panel, profiles: Profiles, moments: Moments, weights: Floats, states: States, reach: int
    ) -> Self:
        profile, blocks, inputs, first = profiles.product(), [], _inputs(states), 0
        while first < reach:
            periods = range(first, min(2 * first + 1, reach))
            exposure = moments.ahead(profile, periods) * moments.ahead(panel.known, periods)
            exposed = exposure.sum(axis=0) + SMALL
            changes = [
                (change * exposure).sum(axis=0) / exposed for change in _changes(profiles, moments, states, periods)
            ]
            actual = moments.ahead(panel.sales, periods).sum(axis=0)
            # Windows overlap, and their periods err together.
            trust = weights * (exposed > 2 * SMALL) * MEANS.row_weight / len(periods) ** 0.5
            blocks.append((periods, _fit({**inputs, "profile": changes}, states, actual, exposed, trust)))
            first = periods.stop
        return cls(profiles, profile, blocks)

    def at(self, moments: Moments, states: States, count: int) -> Floats:
        """A row for each of `count` periods from the moments' origins."""
        inputs, means = _inputs(states), []
        for block, coefficients in self.blocks:
            periods = range(block.start, count if block is self.blocks[-1][0] else min(block.stop, count))
            if periods:
                changes = _changes(self.profiles, moments, states, periods)
                logs = predict({**inputs, "profile": changes}, coefficients).clip(*MEANS.log_range)
                means.append(states.level * moments.ahead(self.profile, periods) * np.exp(logs))
        return np.vstack(means)


def _fit(inputs: Inputs, states: States, actual: Floats, exposure: Floats, weights: Floats) -> Coefficients:
    """By quasi-likelihood with a log link, each row's variance from its item's noise, and Huber's weights."""
    # A relative error in a root is twice as large in its square.
    noise = 4 * (states.noise**2 + MEANS.least_noise)

    def score(logs: Floats) -> tuple[Floats, Floats]:
        factors = np.exp(logs.clip(*MEANS.log_range))
        ratios = actual / (exposure * states.level * factors) - 1
        precisions = 2 * exposure * factors / (noise * (1 + factors))
        robust = np.minimum(1, MEANS.outlier_sds / (abs(ratios) * np.sqrt(precisions) + SMALL))
        return weights * precisions * robust * ratios, weights * precisions

    return fit(inputs, MEANS.priors, score, MEANS.steps)


def _changes(profiles: Profiles, moments: Moments, states: States, periods: range) -> list[Floats]:
    """The log of each profile against its recent mean. Their coefficients correct a profile that overstates."""
    return [
        np.log(moments.ahead(profile, periods)) - recent
        for profile, recent in zip(profiles, states.profile_means, strict=True)
    ]


def _inputs(states: States) -> Inputs:
    roughness, youth = np.log(states.noise.clip(*MEANS.noise_range) / 0.3), 1 / np.sqrt(states.periods + 1)
    # The relative variance of the level itself, which says how far it should yield to that of its like.
    doubt = 4 * states.noise**2 * (youth**2 + 1 / MEANS.level_periods)
    return {
        "constant": [np.ones_like(youth), roughness],
        "size": [states.size],
        "youth": [youth],
        "zeros": [
            np.log1p(states.idle_run),
            np.sign(states.idle_run),
            *(1 - states.selling[2::2]),
            np.log(states.amount / states.level).clip(-3, 3),
        ],
        "level": [
            *states.levels,
            *states.root_levels,
            *np.maximum(states.levels[::2], 0),
            *(states.levels * youth),
        ],
        "level by roughness": list(states.levels * roughness),
        "level by agility": list(states.levels * states.agility),
        "peers": list(states.peers),
        "peers' size": list(states.peer_sizes * doubt / (1 + doubt)),
    }
