"""The methods that take every period as alike: the sales themselves, or a family fitted to them."""

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.distributions import Distribution
from solvers.errors import Caution, InvalidProblemError, plain
from solvers.fit.demand import Fit, fit_demand
from solvers.forecast.censoring import kaplan_meier
from solvers.forecast.interval import ProtectionInterval
from solvers.forecast.tables import CHANCES, EDGES, LEVELS, are_whole, merged, to_digits
from solvers.forecast.totals import Outlook, Windows, shared_variance
from solvers.history.smoothing import window_sums
from solvers.tolerances import ROUNDING, TINY
from solvers.tuning import METHODS


def best_fit(sales: Floats, sold_out: Flags) -> Fit:
    known = ~np.isnan(sales)
    if sold_out[known].all():
        raise InvalidProblemError(
            "Every period sold out, so the sales put no upper bound on demand. Stock more until some periods end "
            "with stock left, or send at least 4 periods to the forecast method, which steps the order up.",
            ("history", "stocked_out"),
        )
    try:
        return fit_demand(sales[known], sold_out[known])[0]
    except InvalidProblemError:
        message = "No family of a usable size fits these sales. Use another method, or larger units."
        raise InvalidProblemError(message, ("history", "sales")) from None


def table_of(distribution: Distribution) -> Floats:
    """The mean of each slice, from the expected shortage at the slices' edges."""
    edges = np.broadcast_to(distribution.quantile(EDGES[1:-1]), len(EDGES) - 2)
    above = distribution.shortage(edges) + edges * (1 - EDGES[1:-1])
    means = -np.diff(np.concatenate([[distribution.mean], above, [0.0]])) / CHANCES
    return means.clip(np.append(0.0, edges), np.append(edges, np.inf))


def empirical(sales: Floats, sold_out: Flags) -> tuple[Floats, Floats, list[Caution]]:
    """Values and probabilities: Kaplan-Meier's, with a fitted tail if the largest sale sold out."""
    known = ~np.isnan(sales)
    values, chances, rest = kaplan_meier(sales[known], sold_out[known], np.ones(np.count_nonzero(known)))
    if rest == 0:
        return *merged(values, chances), []
    largest, fit, whole = float(np.nanmax(sales)), best_fit(sales, sold_out), are_whole(sales)
    reaching = fit.distribution.survival(largest - (0.5 if whole else 0.0))
    tail = np.maximum(fit.distribution.inverse_survival(max(reaching, ROUNDING) * (1 - LEVELS)), largest)
    tail = np.broadcast_to(np.rint(tail) if whole else tail, len(LEVELS))
    message = (
        f"The largest sale, {plain(largest)}, sold out, so {rest:.0%} of demand lies at or beyond it, where "
        f"nothing was observed. That part follows a fitted {fit.family} distribution."
    )
    return *merged(np.append(values, tail), np.append(chances, rest * CHANCES)), [Caution("fitted_tail", message)]


def past_totals(sales: Floats, lead_time: int, horizon: int, stock: float) -> Floats | None:
    """min(lead-time demand, stock) + covered demand from each past starting period, if there are enough."""
    span = lead_time + horizon
    if len(sales) < METHODS.least_windows * span:
        return None
    complete = window_sums(np.isnan(sales), span) == 0
    if complete.sum() < (METHODS.least_windows - 1) * span:
        return None
    known = np.nan_to_num(sales)
    totals = window_sums(known, horizon)[lead_time:]
    if lead_time:
        totals = totals + np.minimum(window_sums(known, lead_time)[:-horizon], stock)
    return to_digits(totals[complete], 13)


def alike(table: Floats, sales: Floats, interval: ProtectionInterval) -> Outlook:
    """Every period has the same table, and they share as much as past periods did."""
    seen = sales[~np.isnan(sales)]
    mean = seen.mean()
    noise = seen.var() / (mean**2 + TINY)

    def shared(width: int) -> float:
        if width < 2:
            return 0.0
        errors, alone = window_sums(np.array([seen - mean, (seen - mean) ** 2]), width)
        forecasts, usable = np.full(len(errors), width * mean), np.ones(len(errors), bool)
        return shared_variance(Windows(errors, forecasts, alone, usable, 0, width), noise, len(seen))

    return Outlook(np.tile(table, (interval.reach, 1)), shared(interval.lead_time), shared(interval.horizon))
