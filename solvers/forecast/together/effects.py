"""What features and events do to sales: log-linear effects, each item's drawn toward those of its groups.

The features take turns (backfitting). Each is judged by how it and the sales depart from the periods around them,
so that a slow drift in both is not taken for an effect.
"""

import numpy as np

from solvers.arrays import Floats, Indexes
from solvers.forecast.together.groups import Grouping, shrunk
from solvers.forecast.together.panel import Feature, Panel
from solvers.forecast.together.series import SMALL, sums_around
from solvers.forecast.together.tuning import EFFECTS
from solvers.tuning import PROFILES


def feature_factors(panel: Panel, features: list[Feature], exposure: Floats) -> Floats:
    """`exposure` is the product of the other factors, and 0 where the sales are not known."""
    radius, logs = PROFILES.local_radius[panel.period], np.zeros_like(panel.sales)
    fits = [_Fit(panel, feature, radius) for feature in features]
    for _ in range(EFFECTS.rounds):
        for fit in fits:
            if fit.inputs.size:
                logs[fit.cells] += fit.improve(
                    exposure[fit.cells] * np.exp(logs[fit.cells].clip(*EFFECTS.log_range))
                )
    return np.exp(logs.clip(*EFFECTS.log_range))


class _Fit:
    """One feature's effect on the items that have it, over the periods in which it is not at rest."""

    def __init__(self, panel: Panel, feature: Feature, radius: int) -> None:
        inputs = _standardised(feature.values, panel.known[:, feature.items])
        active = np.flatnonzero(inputs.any(axis=1))
        rows = slice(max(active[0] - 2 * radius, 0), active[-1] + 2 * radius + 1) if len(active) else slice(0)
        self.cells: tuple[slice, Indexes] = rows, feature.items
        self.inputs, self.sales, self.radius = inputs[rows], panel.sales[self.cells], radius
        self.groupings = [grouping.of_items(feature.items) for grouping in panel.groupings]
        self.effects = np.zeros(len(feature.items))

    def improve(self, exposure: Floats) -> Floats:
        """One Newton step of a quasi-Poisson regression. Returns the change in the log of the factors."""
        exposed = sums_around(exposure, self.radius) + SMALL
        expected = exposure * sums_around(self.sales, self.radius) / exposed
        departures = self.inputs - sums_around(exposure * self.inputs, self.radius) / exposed
        errors = self.sales - expected
        information = np.einsum("ti,ti->i", expected * departures, departures).astype(float)
        steps = (np.einsum("ti,ti->i", errors, departures) / (information + SMALL)).clip(-10, 10)
        # The log keeps a large effect from being overshot.
        steps = np.where(steps > 0, np.log1p(abs(steps)), steps.clip(-1))
        noise = (np.einsum("ti,ti->i", errors, errors) + EFFECTS.prior_noise) / (expected.sum(axis=0) + 1)
        before = self.effects
        self.effects = _pooled(before + steps, information / (EFFECTS.noise_inflation * noise), self.groupings)
        return (self.effects - before).astype(np.float32) * self.inputs


def _pooled(estimates: Floats, precisions: Floats, groupings: list[Grouping]) -> Floats:
    effects = np.zeros(len(estimates))
    for level, grouping in enumerate(groupings):
        alone = grouping.count == len(estimates)
        weights = precisions if alone else precisions / (1 + precisions * EFFECTS.own_sd**2)
        totals = np.bincount(grouping.labels, weights)
        means = np.bincount(grouping.labels, weights * (estimates - effects)) / (totals + SMALL)
        if level:
            effects += shrunk(means, totals, 0.0, EFFECTS.own_sd)[grouping.labels]
        else:
            # Items share their shocks, so many of them are not worth that many independent witnesses.
            certainty = means**2 * totals / (1 + EFFECTS.shared_noise * (np.count_nonzero(precisions) - 1)).clip(1)
            effects += means * certainty / (certainty + 1)
    return effects


def _standardised(values: Floats, known: Floats) -> Floats:
    """0 at rest, and about 1 for a strong departure. A value that is not known is the resting one."""
    given = ~np.isnan(values)
    values, seen = np.where(given, values, 0), given & known
    if not seen.any():
        return np.zeros_like(values)
    if values.min() >= 0 and values.max() <= 1 and (values[seen] == 0).any():
        return values
    counts = np.maximum(seen.sum(axis=0, dtype=np.float32), 1)
    means = (values * seen).sum(axis=0) / counts
    # Prices differ in size from item to item, and act by the share that they change.
    centred = (
        (values - means) / (np.maximum(means, SMALL) if values[seen].min() > 0 else 1) * (given & seen.any(axis=0))
    )
    low, high = centred[seen].min(), centred[seen].max()
    if high - low < 10 * SMALL:
        return np.zeros_like(values)
    return centred.clip(low - (high - low) / 2, high + (high - low) / 2) / max(
        3 * centred[seen].std(), (high - low) / 5
    )
