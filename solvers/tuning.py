"""The tuning constants of screening and of forecasting one item. One set serves all histories.

Half-lives count known periods unless they say otherwise. `docs/forecast-accuracy.md` says what they were chosen on.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

ByPeriod: TypeAlias = Mapping[str, int]


class ZeroRuleParams(NamedTuple):
    """When zeros are taken for a closure, a launch, a stock-out or the end of sales."""

    closure_chance: float = 0.005
    """A weekday or a flag means closed if chance would leave it always idle less often than this."""
    closure_memory_days: int = 182
    """Opening days are judged on this many latest days."""
    too_idle_to_tell: float = 0.7
    """An item idle on more than this share of open days misses a whole weekday too easily to show a closure."""
    shortest_run: ByPeriod = {"day": 5, "week": 2, "month": 2}
    """Shorter runs of zeros are always ordinary demand."""
    stopped_run: ByPeriod = {"day": 14, "week": 3, "month": 3}
    """An unlikely run this long at the end means that the item stopped selling; a shorter one, that it paused."""
    run_chance: float = 0.003
    """A run is unlikely below this chance."""
    launch_chance: float = 0.02
    """The same for leading zeros when every period since has sold, where a launch is the likelier cause."""
    steady_sales: int = 5
    """From this many sales, their size is evidence of how rare a zero is."""
    neighbours: int = 50
    """The sales on each side of a run from which the usual rate of zeros is taken."""
    off_season_zeros: float = 0.7
    """A run is an off-season if this share of the same periods in a neighbouring year was zero."""


class SpikeRuleParams(NamedTuple):
    """When a sale is a one-off."""

    ratio: float = 4.0
    """It is this many times all but the few largest sales."""
    same_time_of_year: ByPeriod = {"day": 7, "week": 1, "month": 0}
    """A high sale within this many periods of the same date in another year makes it a season."""
    unusual_feature_sds: float = 2.5
    """A feature this many standard deviations from its mean explains it."""


class MethodParams(NamedTuple):
    """Which method a history gets, and what is said about it."""

    memory: int = 1_480
    """The periods that a forecast looks back over: four years of days, and few enough for no weight to
    underflow."""
    forecast_possible: int = 4
    """The known periods that a forecast needs."""
    forecast_better: ByPeriod = {"day": 14, "week": 8, "month": 8}
    """From this many, `auto` prefers a forecast to a fitted family."""
    steady_chance: float = 0.02
    """But not for monthly counts whose spread and trend chance would each exceed more often than this."""
    ceiling: float = 4.0
    """A period's demand stops at this multiple of the largest sale, as the tail beyond is only a guess."""
    few_units: float = 3.0
    """A demand that has lately averaged fewer units is kept in whole ones, packs or not."""
    recent_periods: int = 90
    """What "lately" means there."""
    least_windows: int = 8
    """The `empirical` method uses past totals if the history holds this many that do not overlap."""
    short_history: ByPeriod = {"day": 21, "week": 13, "month": 12}
    """Fewer known periods draw a warning."""
    few_sales: int = 3
    """So do this many periods with a sale, or fewer."""


class SlowMoverParams(NamedTuple):
    """Items that are forecast as a chance of a sale times an amount."""

    zero_share: float = 0.4
    """More than this share of recent periods is zero."""
    scattered_zeros: float = 0.3
    """And a sale is followed by a zero more often than this."""
    half_life: float = 60.0
    """Of the weights in those two shares."""
    sales_for_a_profile: int = 20
    """With fewer sales, the calendar is ignored."""
    amount_half_life: float = 40.0
    """In sales."""
    least_chance: float = 0.2
    """The chance of a sale never falls below this share of its long-run rate."""


class LevelParams(NamedTuple):
    """The point forecast: a blend of exponentially weighted levels, with prior weights that the errors then
    move."""

    half_lives: tuple[float, ...] = (1.5, 5.0, 18.0, 80.0)
    """Of the levels, in days."""
    weights: tuple[float, ...] = (0.12, 0.23, 0.3, 0.35)
    """Their prior weights."""
    prior_sd: float = 0.2
    """Of each weight."""
    paces: Mapping[str, tuple[float, float]] = {
        "day": (1.0, 0.0),
        "week": (0.8, 0.1),
        "month": (0.6, 0.3),
        "slow": (6.0, 0.0),
    }
    """For each kind of history, a factor on the half-lives and the trend's prior weight."""
    variants: tuple[tuple[str, int, float, float], ...] = (
        ("recent_cycle", 2, 0.15, 0.2),
        ("season", 2, 0.2, 0.3),
        ("season", 3, 0.1, 0.3),
        ("date", 2, 0.15, 0.25),
    )
    """A further profile, the level that it multiplies, and the prior mean and sd of its weight."""
    steady_odds: Mapping[str, float] = {"month": 2.0}
    """For some kinds of history, the prior odds that the level never moves."""
    trend_prior_sd: float = 0.3
    """Of the trend's weight."""
    bias_prior_sd: float = 0.02
    """Of a factor on the whole forecast."""
    blend_half_life: float = 500.0
    """Of the errors that the weights are fitted to."""


class ProfileParams(NamedTuple):
    """The factors for weekdays, seasons and features."""

    local_radius: ByPeriod = {"day": 14, "week": 6, "month": 6}
    """A period is compared with the mean of this many on each side."""
    season_radius: ByPeriod = {"day": 12, "week": 2}
    """A season is smoothed over this many periods on each side."""
    cycle_half_life: float = 40.0
    """In cycles: weeks for weekdays, years for months."""
    recent_cycle_half_life: float = 4.0
    """In weeks."""
    cycle_shrinkage: float = 1.3
    """A factor on the noise-to-signal ratio by which a cycle is drawn toward 1."""
    season_odds: float = 2.0
    """The prior odds that an item's months differ."""
    erratic_change: float = 0.25
    """Those odds fall quickly once the median change from month to month passes this share of the mean root."""
    season_strengths: tuple[float, ...] = (0.3, 1.0, 3.0, 10.0)
    """If they do, the equally likely ratios of the months' variance to the noise."""
    feature_half_life: float = 730.0
    """In periods."""
    effect_prior_sd: float = 0.1
    """Of a feature's relative effect."""
    recent_values: int = 7
    """A feature's unknown coming value is the mean of this many latest ones."""
    standing_out: float = 4.0
    """A date stands out at this many mean departures from the local level."""
    yearly_decay: float = 0.8
    """Each earlier year's weight over the next one's."""
    least_factor: float = 0.05
    """No factor is smaller."""


class SpreadParams(NamedTuple):
    """The size and shape of one period's error, on the scale of square roots with a mean sale of 1."""

    half_life: float = 250.0
    """Of the past errors."""
    proportional_share: float = 0.3
    """The part of an error's size that grows with the forecast."""
    recent_half_lives: tuple[float, ...] = (5.0, 30.0)
    """Of two means of recent errors, which may show a calm or a restless spell."""
    recent_weights: tuple[float, ...] = (0.15, 0.3)
    """Their prior weights."""
    prior_sds: tuple[float, ...] = (0.4, 0.25, 0.3, 0.3)
    """Of the effects on an error's size of the forecast, those two means and the features."""
    slot_prior_sd: float = 0.15
    """Of the effect of a weekday or month."""
    factor_range: tuple[float, float] = (0.4, 4.0)
    """Bounds on all those effects together."""
    degrees_of_freedom: int = 7
    """Of the Student's t that is the prior shape."""
    prior_shape_weight: float = 80.0
    """The number of errors that the prior shape is worth."""
    censored_error: float = 0.1
    """A first guess of an error's size, where sold-out periods hide it."""
    censoring_rounds: int = 2
    """Rounds of filling in sold-out periods and fitting again."""


class LastYearParams(NamedTuple):
    """Monthly histories of under two years that are forecast as last year times growth."""

    advantage: float = 2.0
    """How many times smaller last year's errors must be than those of the best recent mean."""
    prior_error: float = 0.12
    """Relative, on the scale of square roots."""
    prior_months: int = 3
    """The number of months that this prior is worth."""
    shared_variance: float = 0.02
    """Of the factor that the coming months share."""


class PersistenceParams(NamedTuple):
    """The variance of the factor that several coming periods share."""

    prior_windows: float = 4.0
    """The number of past windows that the prior is worth."""
    window_half_life: float = 365.0
    """In periods."""
    level_memory: int = 40
    """In the prior, the level is known as well as from this many periods."""
    drift: float = 0.002
    """In the prior, the level's variance grows by this share of the noise each period."""
    outlier_square: float = 12.0
    """In an assortment, a squared error counts as at most this many variances."""
    square_variance: float = 2.0
    """Of a squared error over its variance."""


ZERO_RULES = ZeroRuleParams()
SPIKE_RULES = SpikeRuleParams()
METHODS = MethodParams()
SLOW_MOVERS = SlowMoverParams()
LEVEL = LevelParams()
PROFILES = ProfileParams()
SPREAD = SpreadParams()
LAST_YEAR = LastYearParams()
PERSISTENCE = PersistenceParams()
