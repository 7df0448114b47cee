"""The tuning constants of the pooled forecast. One set serves all assortments.

Half-lives count periods of the calendar. `docs/forecast-accuracy.md` says what the constants were chosen on.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from solvers.tuning import ByPeriod

Priors: TypeAlias = Mapping[str, tuple[float, float]]
"""For each kind of input to a regression, the prior mean and sd of its coefficients."""


class PanelParams(NamedTuple):
    """Which items are forecast together, and how much is learned from."""

    memory: ByPeriod = {"day": 1_130, "week": 215, "month": 72}
    """The periods that are looked back over."""
    least_periods: int = 60
    """Items with fewer known periods between them are forecast alone."""
    most_sold_out: float = 0.4
    """So is an item that sold out in a larger share of its periods."""
    most_cells: int = 1_500_000
    """An assortment of more periods times items is split, which bounds the memory."""
    most_attributes: int = 6
    """Of more ways to group the items, this many are kept, from the coarsest to the finest."""
    least_noise: float = 0.02
    """Added to an item's relative variance where it is weighed in a group, so that none outweighs all others."""
    bending_share: float = 0.02
    """If more of the periods sold out, the profiles are found again from the demand."""
    most_moments: int = 20_000
    """The past moments that the regressions learn from."""
    most_outcomes: int = 250_000
    """Those moments times the periods ahead of each."""
    longest_lesson: int = 63
    """The most periods ahead that are learned about."""


class BorrowingParams(NamedTuple):
    """How calendar factors pass from all items to groups and single items."""

    weekday_half_life: float = 200.0
    """In days."""
    season_radius: ByPeriod = {"day": 12, "week": 4, "month": 1}
    """A season is smoothed over this many periods on each side."""
    least_years: float = 0.95
    """A shorter panel has no season."""
    trend_damping: float = 0.25
    """In years. It is added to the time over which the yearly level's trend was measured."""
    first_trust: float = 0.6
    """The prior slope of what came true on the correction for all items together."""
    later_trust: float = 0.1
    """The same for a group's or an item's."""
    common_trust_sds: tuple[float, float] = (0.3, 0.07)
    """Of that slope, and of its change with the log of a group's volume."""
    trust_sd: float = 0.15
    """A first guess of how far the groups' slopes differ."""
    pull: float = 0.7
    """The weighted sales by which every correction is drawn to none, so that a few zeros make no off-season."""
    half_witnesses: float = 10.0
    """With this many items, half of what they share in a period with no like is taken for its season."""
    most_trust: float = 0.99
    """Below 1, so that next to no evidence is still doubted."""
    outsider_odds: float = 0.03
    """The prior odds that a group is unlike the others."""
    outsider_sds: float = 5.0
    """By how many times the first guess it then differs."""
    prior_groups: float = 3.0
    """The number of groups that such a guess is worth."""


class EffectParams(NamedTuple):
    """The effects of features and events, as logs of factors."""

    rounds: int = 4
    """Of fitting each feature in turn."""
    own_sd: float = 0.1
    """A first guess of how far the effects of items, or of groups, differ."""
    prior_noise: float = 0.1
    """One imagined period's squared relative error."""
    noise_inflation: float = 1.5
    """Allows for errors that last several periods."""
    shared_noise: float = 0.1
    """The correlation that is assumed between two items' errors."""
    log_range: tuple[float, float] = (-4.0, 3.5)
    """Bounds on all effects together."""


class StateParams(NamedTuple):
    """The figures that describe an item at a moment."""

    half_lives: Mapping[str, tuple[float, ...]] = {
        "day": (1.0, 3.5, 10.0, 30.0, 120.0),
        "week": (0.6, 2.0, 5.0, 13.0, 40.0),
        "month": (0.5, 1.5, 3.5, 8.0, 24.0),
    }
    """Of the levels."""
    level_weights: tuple[float, ...] = (0.08, 0.2, 0.27, 0.25, 0.2)
    """Their weights in the blend that the regression then corrects."""
    fallback: float = 0.05
    """In periods: the weight of the next slower level in each."""
    log_floor: float = 0.3
    """Added to a ratio of levels before its log is taken."""
    prior_error: float = 0.27
    """The relative error of a root that an item starts with. It is worth one period."""
    agility_pull: float = 10.0
    """The noise variances by which `agility` is drawn to 0."""
    peer_pull: float = 10.0
    """The weighted sales by which a group's course is drawn to none."""
    learning_half_life: ByPeriod = {"day": 365, "week": 40, "month": 15}
    """Of the past moments' weights."""
    watched_periods: int = 100
    """The latest periods of which none is left out, for an item whose errors are to be compared."""
    sellout_rounds: int = 6
    """Of filling in sold-out periods."""


class MeanParams(NamedTuple):
    """The regression that corrects the log of the expected demand."""

    priors: Priors = {
        "constant": (0.0, 0.03),
        "size": (0.0, 0.01),
        "youth": (0.0, 0.1),
        "zeros": (0.0, 0.1),
        "level": (0.0, 0.1),
        "level by roughness": (0.0, 0.075),
        "level by agility": (0.0, 0.3),
        "peers": (0.0, 0.1),
        "peers' size": (0.0, 0.3),
        "profile": (0.0, 0.05),
    }
    level_periods: float = 10.0
    """A level is known about as well as the mean of this many periods."""
    row_weight: float = 0.5
    """Below 1, as moments of the same period err together."""
    least_noise: float = 0.002
    """Added to an item's squared relative error where its rows are weighed."""
    noise_range: tuple[float, float] = (0.03, 2.0)
    """Beyond it, items count as equally smooth or rough."""
    outlier_sds: float = 3.5
    """A larger error counts as one of this size."""
    log_range: tuple[float, float] = (-4.0, 2.0)
    """Bounds on the correction."""
    steps: int = 3
    """Of Newton's method."""


class HurdleParams(NamedTuple):
    """The chance of a sale, and the size and shape of the amount's error."""

    chance_priors: Priors = {
        "constant": (0.0, 1.0),
        "Poisson": (0.0, 0.3),
        "selling lately": (0.0, 0.2),
        "selling": (0.3, 0.2),
        "always sold": (1.0, 0.5),
        "rise": (0.5, 0.5),
        "mean over amount": (0.0, 0.5),
        "noise": (-0.5, 0.5),
        "latest": (0.0, 0.3),
        "size": (0.0, 0.1),
    }
    error_priors: Priors = {
        "constant": (0.0, 0.5),
        "youth": (0.0, 1.0),
        "past errors": (0.33, 0.2),
        "rise": (-0.2, 0.2),
        "counting": (0.0, 0.3),
        "unrest": (0.0, 0.2),
    }
    steps: int = 6
    """Of Newton's method."""
    least_information: float = 0.001
    """Added to each row's, which steadies the fit where all periods sell."""
    many_units: float = 5.0
    """Beyond this mean, a Poisson count's chance of a zero is no guide."""
    most_single_units: float = 0.98
    """The chance of a sale is at most this share of the mean in whole units."""
    rounding: float = 0.13
    """Rounding a small amount up adds more than half a unit: this much more, as the amount nears 0."""
    certain: float = 0.998
    """A greater chance of a sale counts as 1."""
    outlier_sizes: float = 6.0
    """An error counts as at most this many times its expected size."""
    band: int = 1_000
    """The least number of errors that make a shape of their own."""
    most_bands: int = 8
    """Of sizes of error."""
    prior_shape_weight: float = 60.0
    """The number of errors that the gamma's shape is worth."""
    half_mean_weight: float = 1_000.0
    """With this many errors, half of what their shape adds to the mean is believed."""


class BlendParams(NamedTuple):
    """The weight of an item's own forecast beside the pooled one."""

    items: int = 30
    """This many items get a forecast of their own: those whose profiles are least like the others'."""
    share: float = 0.005
    """And this share of all."""
    prior_weight: float = 0.5
    """Before any error is seen."""
    common_sd: float = 0.2
    """Of the weight that suits the assortment."""
    own_sd: float = 0.15
    """Of an item's weight around that."""
    half_evidence: float = 250.0
    """With this many past moments, the pooled forecast gets half of the weight that its errors earn."""
    memory: int = 730
    """The periods whose errors count."""
    warm_up: int = 4
    """The first errors, which are left out."""
    noise_inflation: float = 2.0
    """Allows for errors that last several periods."""


PANELS = PanelParams()
BORROWING = BorrowingParams()
EFFECTS = EffectParams()
STATES = StateParams()
MEANS = MeanParams()
HURDLE = HurdleParams()
BLEND = BlendParams()
