"""What was known of an item at a moment: its levels, its zeros, the size of its errors and its peers' course.

The same figures describe past moments, from which the regressions learn, and the present, to which they are
applied.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import Floats, Indexes
from solvers.forecast.together.panel import Panel
from solvers.forecast.together.profiles import Profiles
from solvers.forecast.together.series import SMALL, sums_before
from solvers.forecast.together.tuning import STATES


class Moments(NamedTuple):
    """Pairs of an item and an origin, the first period that is not yet known."""

    origins: Indexes
    items: Indexes

    def of(self, values: Floats) -> Floats:
        return values.take(self.origins * values.shape[1] + self.items)

    def ahead(self, values: Floats, periods: range) -> Floats:
        """A row for each of the periods, counted from the origin. Beyond the panel, its last period repeats."""
        rows = np.minimum(self.origins + np.array(periods)[:, None], len(values) - 1)
        return values.take(rows * values.shape[1] + self.items)


def past_moments(panel: Panel, most: int, watched: Indexes) -> tuple[Moments, Floats]:
    """Moments that follow a sale and have a known outcome, with weights that favour the recent ones.

    If there are more than `most`, a fixed sample is drawn in proportion to those weights. It has all the latest
    moments of the `watched` items.
    """
    length = panel.length
    usable = panel.known[:length] & (sums_before(panel.sales[:length], np.inf)[:-1] > 0)
    recency = 0.5 ** (np.arange(length)[::-1] / STATES.learning_half_life[panel.period])
    counts, rate = usable.sum(axis=1), 1.0
    for _ in range(5):
        rate *= min(most / (np.minimum(rate * recency, 1) @ counts + 1), 10)
    chances = np.tile(np.minimum(rate * recency, 1).astype(np.float32)[:, None], usable.shape[1])
    chances[-STATES.watched_periods :, watched] = 1.0
    moments = Moments(*np.nonzero(usable & (np.random.default_rng(0).random(usable.shape, np.float32) < chances)))
    return moments, (recency[moments.origins] / moments.of(chances) * min(rate, 1)).astype(np.float32)


class States(NamedTuple):
    """The last axis of each array runs over the moments. Levels are net of the profile."""

    level: Floats
    """The blend of levels that the forecast starts from."""
    levels: Floats
    """For each half-life from the shortest, the log of the exponentially weighted level over that blend."""
    root_levels: Floats
    """The same for levels of square roots, which a spike moves less."""
    noise: Floats
    """The blend's relative error, on the scale of square roots."""
    agility: Floats
    """How far a quick level has been right where it differed from the slowest."""
    periods: Floats
    """The number of known ones."""
    selling: Floats
    """For each half-life, the share of periods with a sale."""
    idle_run: Floats
    """The known periods since the last sale."""
    amount: Floats
    """The level of the periods that had a sale."""
    amount_errors: Floats
    """Its relative error on the scale of square roots, for three half-lives."""
    peers: Floats
    """For each grouping, how far the group has lately sold above its items' slow levels, for two half-lives."""
    peer_sizes: Floats
    """For each grouping, the log of the group's usual level over the item's."""
    profile_means: Floats
    """The log of each profile's recent mean."""
    step: Floats
    """As in the panel."""
    size: Floats
    """The log of the level in units, less that of a usual item."""

    def part(self, moments: slice | Indexes) -> Self:
        return type(self)(*(values[..., moments] for values in self))


def states_at(moments: Moments, panel: Panel, profiles: Profiles) -> States:
    length, half_lives, at = panel.length, STATES.half_lives[panel.period], moments.of
    sales, known = panel.sales[:length], panel.known[:length].astype(np.float32)
    profile = profiles.product()[:length]
    exposure, sold, roots = known * profile, (sales > 0).astype(np.float32), np.sqrt(sales)

    levels = _means(sales, exposure, half_lives)
    blend: Floats = sum(weight * level for weight, level in zip(STATES.level_weights, levels, strict=True))
    level, periods = at(blend) + SMALL, sums_before(known, np.inf)

    def relative(values: Floats) -> Floats:
        return np.log((values / level + STATES.log_floor) / (1 + STATES.log_floor))

    def total(values: Floats) -> Floats:
        return at(sums_before(values, half_lives[-1]))

    forecasts = blend[:-1] * exposure
    root_forecasts = np.sqrt(forecasts)
    misses = (roots - root_forecasts) * (forecasts > 0)
    variance = (total(misses**2) + STATES.prior_error**2 * level) / (total(forecasts) + level)
    swings = np.sqrt(levels[1][:-1] * exposure) - np.sqrt(levels[-1][:-1] * exposure)
    agility = total(swings * misses) / (total(swings**2) + STATES.agility_pull * variance * level + SMALL)

    last_sale = np.maximum.accumulate(np.vstack([periods[:1], periods[1:] * sold]), axis=0)
    recent = at(sums_before(known, half_lives[2])) + SMALL
    unit, sizes = panel.unit.astype(np.float32), np.log(level * panel.unit[moments.items] + 0.1, dtype=np.float32)
    return States(
        level,
        np.array([relative(at(each)) for each in levels]),
        np.array([relative(each**2) for each in _means(roots, np.sqrt(exposure), half_lives, moments)]),
        np.sqrt(variance),
        agility.clip(-1, 1),
        at(periods),
        np.array(_means(sold, known, half_lives, moments)),
        at(periods) - at(last_sale),
        *_amounts(moments, sales, exposure * sold, half_lives),
        _peers(moments, panel, sales, exposure * levels[-1][:-1]),
        _peer_sizes(moments, panel, blend * unit),
        np.log([(at(sums_before(known * each[:length], half_lives[2])) + SMALL) / recent for each in profiles]),
        panel.step[moments.items],
        (sizes - sizes.mean()).clip(-5, 5),
    )


def _means(
    values: Floats, weights: Floats, half_lives: Sequence[float], moments: Moments | None = None
) -> list[Floats]:
    """For each half-life, at the `moments` or everywhere. Where data is thin, a slower one stands in."""
    means: list[Floats] = []
    for half_life in reversed(half_lives):
        sums, weight = sums_before(values, half_life), sums_before(weights, half_life)
        if moments:
            sums, weight = moments.of(sums), moments.of(weight)
        means.append(
            (sums + STATES.fallback * means[-1]) / (weight + STATES.fallback)
            if means
            else sums / (weight + SMALL**2)
        )
    return means[::-1]


def _amounts(
    moments: Moments, sales: Floats, exposure: Floats, half_lives: Sequence[float]
) -> tuple[Floats, Floats]:
    """`amount` and `amount_errors`, from an exposure that is 0 wherever nothing sold."""
    amounts = _means(sales, exposure, half_lives[2:])[0]
    expected = np.sqrt(amounts[:-1] * exposure)
    misses, amount = abs(np.sqrt(sales) - expected) * (expected > 0), moments.of(amounts) + SMALL
    errors, pull = [np.full_like(amount, STATES.prior_error)], np.sqrt(amount)
    for half_life in half_lives[:1:-1]:
        missed, due = (moments.of(sums_before(each, half_life)) for each in (misses, expected))
        errors.append((missed + pull * errors[-1]) / (due + pull))
    return amount, np.array(errors[1:])


def _peers(moments: Moments, panel: Panel, sales: Floats, due: Floats) -> Floats:
    ratios, sales = [], sales * (due > 0)
    for grouping in panel.groupings[:-1]:
        at, sums = (
            Moments(moments.origins, grouping.labels[moments.items]).of,
            (grouping.sums(sales), grouping.sums(due)),
        )
        for half_life in STATES.half_lives[panel.period][:3:2]:
            actual, expected = (at(sums_before(each, half_life)) + STATES.peer_pull for each in sums)
            ratios.append(np.log(actual / expected).clip(-1, 1))
    return np.array(ratios).reshape(-1, len(moments.items))


def _peer_sizes(moments: Moments, panel: Panel, levels: Floats) -> Floats:
    selling = (levels > 0).astype(np.float32)
    logs, ratios = np.log(levels + SMALL) * selling, []
    for grouping in panel.groupings[:-1]:
        at = Moments(moments.origins, grouping.labels[moments.items]).of
        weight = at(grouping.sums(selling))
        ratios.append(((at(grouping.sums(logs)) - moments.of(logs) * weight) / (weight + SMALL)).clip(-3, 3))
    return np.array(ratios).reshape(-1, len(moments.items))
